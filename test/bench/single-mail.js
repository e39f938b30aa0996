// One message, small or large, and the commands that start once for each.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { crlf, multipart, part, wrapEncrypted, wrapSigned } from '#support/mail.js';
import { moinspoolPath, succeed } from '#support/programs.js';
import { html, read, wiki } from '#support/typed.js';
import { backlog, peer } from './backlogs.js';
import { gpg, kept, keysOf, mailOf, nameOf, siteWith } from './corpus.js';
import { figure, mediansOf, report, rounds, sized, timed } from './timing.js';
import { defaultWiki } from './wikis.js';

/** By what they are called in the report, the arguments with which gpg encrypts. Mail on disk has LF line ends. */
const forms = { signed: undefined, 'encrypted and compressed': [], encrypted: ['--compress-algo', 'none'] };

function mailWithAttachment({ home }, bytes, form) {
  return kept(`attachment-${bytes}-${form.replaceAll(' ', '-')}`, async (folder) => {
    const file = part(
      randomBytes(bytes)
        .toString('base64')
        .replace(/.{1,76}/g, '$&\n'),
      {
        'Content-Type': 'application/octet-stream',
        'Content-Disposition': 'attachment; filename=data.bin',
        'Content-Transfer-Encoding': 'base64',
      },
    );
    const content = multipart('mixed', [part('Message 0.\n'), file], { 'Update-Page': 'Page0' });
    const signature = await gpg(home, ['-u', 'author', '--armor', '--detach-sig'], crlf(content));
    const mail = wrapSigned(content, String(signature));
    const sealed =
      forms[form] && (await gpg(home, ['-r', 'site', '--armor', ...forms[form], '--encrypt'], crlf(mail)));
    fs.writeFileSync(`${folder}/mail`, sealed ? wrapEncrypted(String(sealed)) : mail);
  });
}

/** The reader alone, in this process. */
async function timeToRead(markup) {
  const [cost] = await mediansOf(3, async () => {
    const before = process.cpuUsage();
    const { time } = await timed(() => {
      try {
        read(html(markup), wiki);
      } catch (error) {
        assert.equal(error.reason, 'too-large');
      }
    });
    const { user, system } = process.cpuUsage(before);
    return { time, processor: (user + system) / 1000 };
  });
  return cost;
}

export const measures = {
  /** It has no size. Nothing is loaded into these processes to measure them. */
  async start() {
    const keys = await keysOf('ecc');
    const mail = await mailOf(keys, 500);
    for (const [kind, site] of [
      ['a plain site', keys.site],
      ['a wiki with receipts', await defaultWiki(keys.site)],
    ]) {
      const root = siteWith(site);
      const commands = {
        '`node -e 0`': ['-e', '0'],
        '`--help`': [moinspoolPath, '--help'],
        '`run` on an empty spool': [moinspoolPath, '--site', root, 'run'],
        '`deliver`': [moinspoolPath, '--site', root, 'deliver'],
        '`run` with one mail': [moinspoolPath, '--site', root, 'run'],
      };
      const jobs = Object.values(commands).map((args) => (round) => {
        const input = fs.readFileSync(`${mail}/${nameOf(round)}`);
        return timed(() => succeed(process.execPath, args, { input }));
      });
      const costs = await mediansOf(41, ...jobs);
      assert.equal(fs.readdirSync(`${root}/spool/pages`).length, rounds(41));
      for (const [index, title] of Object.keys(commands).entries())
        report(`${title}, ${kind}`, costs[index], `${figure(costs[index].time / costs[0].time)}× Node`);
    }
  },

  async attachment() {
    const [keys, bytes] = [await keysOf('ecc'), sized(25e6)];
    for (const form of Object.keys(forms)) {
      const mail = await mailWithAttachment(keys, bytes, form);
      const size = fs.statSync(`${mail}/mail`).size;
      await backlog(
        `mail of ${figure(size / 1e6)} MB with a file of ${figure(bytes / 1e6)} MB, ${form}`,
        keys.site,
        mail,
      );
    }
  },

  async large() {
    const [keys, size] = [await keysOf('ecc'), sized(40e6)];
    const mail = await mailOf(keys, 1, { first: 500_000, size });
    const ours = await backlog(`mail with ${figure(size / 1e6)} MB of text, encrypted`, keys.site, mail);
    await peer('gpg', keys.home, mail, 1, ours);
  },

  async html() {
    const section = '<h2>Beds</h2><p>Sow <b>beans</b> in May.<br>Water.</p><ul><li>One<li>Two</ul>';
    const many = (markup, count) => markup.repeat(sized(count));
    const kinds = {
      'everyday markup': many(section, 10_000),
      'one word': many('x', 3e6),
      'nested elements': many('<div>', 400_000),
      'bold words': many('<b>x</b>', 200_000),
      'deep quotes': many('<p>x</p>', 90_000) + '<blockquote>'.repeat(190) + many('x<br>', 9500),
      'preformatted lines': `<pre>${many('x\n', 1e6)}`,
    };
    for (const [kind, markup] of Object.entries(kinds))
      report(
        `Reading or refusing ${figure(markup.length / 1000)} KB of HTML, ${kind}`,
        await timeToRead(markup),
      );
  },
};
