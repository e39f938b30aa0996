import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { call } from '#support/call.js';
import { aliceKey, home } from '#support/client.js';
import { filesBelow, temporaryFile } from '#support/files.js';
import { installSite, recipes } from '#support/installation.js';
import { startPostfix } from '#support/postfix.js';
import { succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';
import { startSmtp } from '#support/smtp.js';

const settings = 'addresses: [wiki@example.org]\nrequire_signed_target: true\n';
const bytes = Buffer.from('\0\xff\r\n.\nFrom \r', 'latin1');
const sending = (...more) => [
  ...['send', 'mailto:wiki+Team%20Notes@example.org', 'One.\n.\nFrom here. ', '--sign', aliceKey],
  ...['--attach', temporaryFile(bytes, 'Größe.bin'), '--config', temporaryFile(''), ...more],
];

async function assertArrived(site) {
  await site.run();
  assert.match(site.page('Team Notes'), /^One\.\n\.\nFrom here\. \n\nAttachment: \w+-Größe\.bin\n$/);
  const folder = site.path('spool/attachments');
  assert.deepEqual(fs.readFileSync(`${folder}/${filesBelow(folder)[0]}`), bytes);
}

test("send mailto: reaches a site through Postfix's sendmail", async (t) => {
  const site = await installSite({ settings });
  succeed('sh', ['-ec', recipes('delivery.md', 'Two users', site)[0]]);
  const [master, main] = recipes('delivery.md', 'Through a pipe', site);
  const postfix = await startPostfix(t, { master, main });
  const { stdout, stderr } = await call(
    sending('--sendmail', `/usr/sbin/sendmail -C ${postfix.config}`),
    home(),
  );
  assert.equal(stdout, 'mailed\n', stderr);
  await postfix.logs('sent');
  await assertArrived(site);
});

test('send mailto: goes by SMTP, encrypted', async (t) => {
  const [site, { port, received }] = [await makeSite({ settings }), await startSmtp(t)];
  await call(
    sending('--smtp', `smtp://127.0.0.1:${port}`, '--encrypt', temporaryFile(site.publicKey)),
    home(),
  );
  assert.deepEqual(received[0].to, ['wiki+Team%20Notes@example.org']);
  assert.doesNotMatch(received[0].mail, /From here/);
  site.drop(received[0].mail);
  await assertArrived(site);
});
