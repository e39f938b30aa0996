import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { alice, multipart, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';
import { dora, emil, keysIn, makeHolder, siteOf, smimeSigned } from '#support/smime.js';

test("stray files with a certificate's ending hold up no mail, and none becomes the site's own", async () => {
  const site = await makeSite();
  fs.symlinkSync('nowhere', site.path('config/keys/fullchain.pem'));
  fs.mkdirSync(site.path('config/keys/old.pem'));
  site.write('config/keys/notes.crt', 'no certificate');
  site.write('config/keys/server.pem', emil.publicKey + emil.secretKey);
  await site.applies(signed(update('x'), alice));
  assert.equal((await keysIn(site)).find(({ fingerprint }) => fingerprint === emil.fingerprint).site, false);
  assert.match((await site.call(['check'])).stderr, /notes\.crt holds no certificate/);
});

test('mail waits while an imported certificate is damaged', async () => {
  const site = await siteOf();
  const file = `config/keys/${dora.fingerprint}.pem`;
  site.write(file, dora.publicKey.slice(0, 200));
  const { status, detail } = await site.send(smimeSigned(update('x')));
  assert.deepEqual([status, detail.includes(`${file} is damaged`)], ['deferred', true]);
  site.write(file, dora.publicKey);
  assert.equal((await site.run())[0].status, 'applied');
});

test('removing a certificate names the others that its key still has', async () => {
  const renewed = makeHolder('dora', { keys: dora.keys });
  const site = await siteOf([dora, renewed]);
  const { stderr } = await site.call(['key', 'remove', renewed.fingerprint]);
  assert.match(stderr, new RegExp(`${dora.fingerprint} has the same key`));
  assert.equal((await site.call(['key', 'remove', dora.fingerprint])).stderr, '');
});

test('without certificates, S/MIME beside OpenPGP is left out like any other text', async () => {
  const site = await makeSite();
  const parts = [await signed(update('Mine')), smimeSigned(update('Hers'))];
  assert.match(
    (await site.applies(multipart('mixed', parts, { Date: new Date().toUTCString() }))).detail,
    /left out/,
  );
  assert.equal(site.page(), 'Mine\n');
});
