// The wiki as `init --wiki` makes it, which answers every mail with a signed and encrypted receipt.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { moinspoolPath } from '#support/programs.js';
import { startSmtp } from '#support/smtp.js';
import { againstRow, otherMethod, perSecond, wikiLike, wikiWithoutReceipts } from './backlogs.js';
import { keysOf, mailOf, nameOf, siteWith } from './corpus.js';
import { figure, median, ratioRow, timed } from './timing.js';

const count = 5000;

/** One `run`, for each message: until the last page has its name, and until the last receipt has left. */
async function timesOf(template, mail, settings = '') {
  const root = siteWith(template, mail);
  const messages = fs.readdirSync(mail).length;
  if (settings) fs.appendFileSync(`${root}/config/site.yaml`, settings);
  const start = Date.now();
  // Not in the foreground, since the SMTP server runs in this process.
  const child = spawn(process.execPath, [moinspoolPath, '--site', root, 'run', '--json']);
  const [output, [code]] = await Promise.all([child.stdout.toArray(), once(child, 'close')]);
  const all = (Date.now() - start) / messages;
  assert.deepEqual([code, output.join('').match(/"status":"applied"/gm)?.length], [0, messages]);
  if (fs.existsSync(`${root}/spool/outbox`))
    assert.deepEqual(
      fs
        .readdirSync(`${root}/spool/outbox`, { recursive: true })
        .filter((name) => name.endsWith('.moinspool')),
      [],
    );
  const pages = fs
    .readdirSync(`${root}/spool/pages`)
    .map((name) => fs.statSync(`${root}/spool/pages/${name}`).ctimeMs);
  return { all, onPages: (Math.max(...pages) - start) / messages };
}

async function medianOf(template, mail, settings) {
  const runs = [];
  while (runs.length < 3) runs.push(await timesOf(template, mail, settings));
  return { all: median(runs.map(({ all }) => all)), onPages: median(runs.map(({ onPages }) => onPages)) };
}

function oneMailRow(wiki, mail) {
  const root = siteWith(wiki);
  const rounds = Array.from({ length: 41 }, (_, round) => {
    fs.copyFileSync(`${mail}/${nameOf(round)}`, `${root}/spool/incoming/new/${nameOf(round)}`);
    const { time, stdout } = timed([moinspoolPath, '--site', root, 'run', '--json']);
    assert.match(stdout, /"status":"applied"/);
    return [time, timed(['-e', '0']).time];
  });
  const [one, node] = [0, 1].map((at) => median(rounds.map((times) => times[at])));
  return ratioRow('`run` with one mail on a wiki, receipt included, against `node -e 0`', one, node, 4);
}

export async function receipts() {
  const keys = await keysOf('ecc');
  const [mail, few] = [await mailOf(keys, count), await mailOf(keys, count / 10)];
  const sendmail = "\nsendmail: [/bin/sh, -c, 'cat > /dev/null', sendmail]\n";
  const wiki = await wikiLike(keys.site, 'default-wiki', (text) => text + sendmail);
  const silent = await wikiWithoutReceipts(keys.site);
  const [piped, small, without] = [
    await medianOf(wiki, mail),
    await medianOf(wiki, few),
    await medianOf(silent, mail),
  ];
  const endings = [];
  const { port, received } = await startSmtp(
    { after: (end) => endings.push(end) },
    { onRcptTo: (_, __, done) => done() },
  );
  const spoken = await medianOf(wiki, mail, `smtp: smtp://127.0.0.1:${port}\n`);
  for (const end of endings) end();
  assert.equal(received.length, 3 * count);
  const gpg = otherMethod('receipts', keys, mail, 500) / 500;
  const title = `A wiki's backlog of ${figure(count)} with receipts`;
  return [
    againstRow(`${title}, through sendmail`, piped.all, 'gpg', gpg, 3),
    [`${title}, by SMTP`, perSecond(1, spoken.all), '', true],
    ratioRow(`${title}, against a tenth, per message`, piped.all, small.all, 1.2),
    [
      `${title}, until it is on its pages`,
      `${perSecond(1, piped.onPages)}; ${perSecond(1, without.onPages)} without receipts`,
      '',
      true,
    ],
    oneMailRow(wiki, mail),
  ];
}
