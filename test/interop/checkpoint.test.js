// Checkpoints and receipts through the real gpg and openssl, and by HTTP.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { call } from '#support/call.js';
import { scriptedEditor } from '#support/editor.js';
import { temporaryFile } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { alice, bytesOf, update } from '#support/mail.js';
import { request, startServer } from '#support/server.js';
import { decrypt, giveCertificate, holder, sign, verify } from '#support/smime-openssl.js';
import { addSshUser, sshMessage } from '#support/ssh.js';
import { makeWiki } from '#support/wiki.js';

const gpg = new Gpg();

function assertCovers(site, saved, size) {
  const said = site.output(['audit', '--against', temporaryFile(bytesOf(saved))]);
  assert.match(said, new RegExp(`entries=${size}\n`));
}

test('gpg verifies a checkpoint, and that of a receipt which it has decrypted', async () => {
  const erin = gpg.makePerson('erin');
  const site = await makeWiki({ receipts: true }, { people: [erin], actions: 'erin: Update:*\n' });
  gpg.importKey(site.publicKey);
  await site.applies(gpg.signed(update('Hello.'), erin));
  const { origin, root, checkpoint } = JSON.parse(site.output(['checkpoint', '--json']));
  const { output: receipt } = gpg.run(['--decrypt'], site.sent()[0].mail);
  assertCovers(site, receipt, 1);
  const own = receipt
    .match(/^\|.*/gm)
    .map((line) => line.slice(2).replace(/^(?:BEGIN|END) PGP .*/, '-----$&-----'));
  for (const signed of [checkpoint, `${own.join('\n')}\n`]) {
    assert.match(gpg.run(['--verify'], signed).stderr, /GOODSIG/);
    assert.equal(gpg.run(['--decrypt'], signed).output, `${origin}\n1\n${root}\n`);
  }
});

test('a receipt counts as openssl decrypts it, and as it verifies it', async () => {
  const [dora, own] = [holder('dora'), holder('wiki')];
  const site = await makeWiki({ receipts: true }, { people: [dora], actions: 'dora: Update:*\n' });
  await giveCertificate(site, own);
  await site.applies(sign(update('Hello.'), dora));
  const { mail } = site.sent()[0];
  for (const saved of [decrypt(mail, dora), verify(decrypt(mail, dora), own)]) assertCovers(site, saved, 1);
  assert.match(site.cli(['audit', '--against', temporaryFile(mail)]).stderr, /still encrypted/);
});

test('an SSH key gets a checkpoint in the answer to its upload, and a copy of that gets none', async (t) => {
  const site = await makeWiki({ receipts: true }, { actions: 'dave: Update:*\n' });
  const [key, { url }] = [await addSshUser(site), await startServer(t, site)];
  const message = key.signed(sshMessage());
  const { status, checkpoint } = await request(url, '/', message);
  assertCovers(site, JSON.stringify({ status, checkpoint }), 1);
  const again = await request(url, '/', message);
  assert.deepEqual([again.status, again.checkpoint], ['duplicate', undefined]);
});

test('send and edit with --json keep the checkpoint of the answer', async (t) => {
  const site = await makeWiki({ receipts: true });
  const { url } = await startServer(t, site);
  const keys = ['--sign', temporaryFile(alice.secretKey), '--encrypt', temporaryFile(site.publicKey)];
  assertCovers(site, await site.prints(['send', `${url}/Notes`, 'Hello.', ...keys, '--json']), 1);
  const editor = await scriptedEditor(site, [{ text: 'Goodbye.\n' }]);
  assertCovers(site, (await call(['edit', `${url}/Notes`, ...keys, '--json'], editor)).stdout, 2);
});
