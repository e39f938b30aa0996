// Many messages at once.
import assert from 'node:assert/strict';
import { createPrivateKey } from 'node:crypto';
import fs from 'node:fs';
import { openSite } from 'moinspool';
import { habits, vouched } from '#support/dkim.js';
import { temporaryFolder } from '#support/files.js';
import { bytesOf, part, signed, update } from '#support/mail.js';
import { succeed } from '#support/programs.js';
import { startProvider } from '#support/provider.js';
import { certifiedSite, encrypt, holder, sign } from '#support/smime-openssl.js';
import { makeSshKey, sshMessage } from '#support/ssh.js';
import { addUsers, benchFolder, kept, keysOf, mailOf, nameOf, pageOf, siteWith, textOf } from './corpus.js';
import { command, figure, mediansOf, perSecond, report, run, sized, timed } from './timing.js';
import { wikiWithoutReceipts } from './wikis.js';

/** Reports the median of three runs on fresh copies, and gives the milliseconds for a message. */
export async function backlog(title, site, mail) {
  const count = fs.readdirSync(mail).length;
  const [cost] = await mediansOf(3, async () => {
    const root = siteWith(site, mail);
    const result = await run(root);
    const pages = fs
      .readdirSync(`${root}/spool/pages`)
      .map((page) => fs.readFileSync(`${root}/spool/pages/${page}`, 'latin1'));
    assert.equal(pages.join('\n').match(/^Message \d+\.$/gm)?.length, count);
    return result;
  });
  report(`${figure(count)} ${title}`, cost, perSecond(count, cost.time));
  return cost.time / count;
}

/** Reports one of other-methods.js on the first `most` messages. `ours` is moinspool's time for one. */
export async function peer(method, home, mail, most, ours) {
  const [pages, count] = [`${benchFolder}/pages`, Math.min(most, fs.readdirSync(mail).length)];
  fs.rmSync(pages, { recursive: true, force: true });
  fs.mkdirSync(pages);
  const args = [`${import.meta.dirname}/other-methods.js`, method, home, mail, String(count), pages];
  let printed = '';
  const whole = await timed(() => (printed = succeed(process.execPath, args).stdout));
  const time = Number(printed) || whole.time;
  report(
    `${figure(count)} of those by the method "${method}"`,
    { time },
    `${perSecond(count, time)}; ${figure(time / count / ours)}× moinspool's time`,
  );
}

async function sideBySide(kind, title, count, sample) {
  const keys = await keysOf(kind);
  const mail = await mailOf(keys, sized(count));
  const ours = await backlog(`signed and encrypted, ${title}`, keys.site, mail);
  for (const method of ['gpg', 'loop', 'floor']) await peer(method, keys.home, mail, sample, ours);
}

/** A folder of what `make(text, page)` gives. */
async function mailBy(make) {
  const folder = temporaryFolder();
  for (let number = 0; number < sized(5000); number++)
    fs.writeFileSync(
      `${folder}/${nameOf(number)}`,
      bytesOf(await make(textOf(number, 2000), pageOf(number))),
    );
  return folder;
}

async function copyOfSite() {
  const site = temporaryFolder();
  succeed('cp', ['-a', `${(await keysOf('ecc')).site}/.`, site]);
  return site;
}

/** As Thunderbird writes it, with the page in an opening line, so that a plain site takes it too. */
function typed(text, page) {
  return part(`Update-Page: ${page}\n\n${text}\n`, {
    'Content-Type': 'text/plain; charset=UTF-8; format=flowed; protected-headers="v1"',
    From: 'The Author <author@example.org>',
    To: 'Wiki <wiki@example.org>',
    Subject: page,
    Date: new Date().toUTCString(),
  });
}

export const measures = {
  ecc: () => sideBySide('ecc', 'Ed25519 and Cv25519', 5000, 1000),
  rsa: () => sideBySide('rsa', 'RSA-3072', 1500, 300),

  async signed() {
    const { site, author } = await keysOf('ecc');
    const mail = await mailBy((text, page) => signed(update(text, { 'Update-Page': page }), author));
    await backlog('signed, OpenPGP with Ed25519', site, mail);
  },

  async ssh() {
    const [site, key] = [await copyOfSite(), makeSshKey()];
    await openSite(site).importKey(key.line, { user: 'author' });
    const mail = await mailBy((text, page) => key.signed(sshMessage(text, { 'Update-Page': page })));
    await backlog('signed, SSH with Ed25519', site, mail);
  },

  async dkim(t) {
    const [site, provider] = [await copyOfSite(), await startProvider(t)];
    fs.appendFileSync(`${site}/config/site.yaml`, `addresses: wiki@example.org\ndns: ['${provider.dns}']\n`);
    fs.appendFileSync(`${site}/config/users.yaml`, 'carol@mail.example: author\n');
    const key = { type: 'rsa', privateKey: createPrivateKey(fs.readFileSync(provider.rsaKeyFile)) };
    const mail = await mailBy((text, page) =>
      vouched(`Update-Page: ${page}\n\n${text}\n`, {}, { key, selector: 'rsa', names: habits.gmail }),
    );
    await backlog('signed, DKIM with RSA-2048', site, mail);
  },

  async smime() {
    const count = sized(500);
    const folder = await kept(`smime-mail-${count}`, async (made) => {
      const [author, own] = ['dora', 'wiki'].map((name) => holder(name, 'rsa:3072'));
      succeed('cp', [
        '-a',
        (await certifiedSite(own, [author], { settings: 'max_age: 10y\n' })).root,
        `${made}/site`,
      ]);
      fs.copyFileSync(own.keyFile, `${made}/site.key`);
      for (const form of ['signed', 'encrypted']) fs.mkdirSync(`${made}/${form}`);
      for (let number = 0; number < count; number++) {
        const mail = sign(update(textOf(number, 2000), { 'Update-Page': pageOf(number) }), author);
        fs.writeFileSync(`${made}/signed/${nameOf(number)}`, mail);
        fs.writeFileSync(`${made}/encrypted/${nameOf(number)}`, encrypt(mail, own));
      }
    });
    await backlog('signed, S/MIME with RSA-3072', `${folder}/site`, `${folder}/signed`);
    const ours = await backlog(
      'signed and encrypted, S/MIME with RSA-3072',
      `${folder}/site`,
      `${folder}/encrypted`,
    );
    await peer('openssl', folder, `${folder}/encrypted`, 500, ours);
  },

  async wiki() {
    const keys = await keysOf('ecc');
    const mail = await mailOf(keys, sized(5000), { first: 600_000, contentOf: typed, quickly: true });
    await backlog('typed mails to a wiki without receipts', await wikiWithoutReceipts(keys.site), mail);
    await backlog('typed mails to a plain site', keys.site, mail);
  },

  async keys() {
    const [keys, count] = [await keysOf('ecc'), sized(10_000)];
    const crowd = await kept(`crowd-${count}`, async (folder) => {
      succeed('cp', ['-a', `${keys.site}/.`, folder]);
      await addUsers(folder, count, (name) => `Update:${name}/* Fetch:${name}`);
    });
    const [root, mail] = [temporaryFolder(), await mailOf(keys, 5000)];
    succeed('cp', ['-a', `${crowd}/.`, root]);
    report(`Indexing ${figure(count)} keys that were copied in`, await command(root, ['key', 'export']));
    await backlog(`messages beside ${figure(count)} keys and users`, root, mail);
    await backlog('messages beside one', keys.site, mail);
  },
};
