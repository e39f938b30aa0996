import assert from 'node:assert/strict';
import { test } from 'node:test';
import { temporaryFile } from '#support/files.js';
import { stored, update } from '#support/mail.js';
import { dora, emil, importFor, smimeSigned } from '#support/smime.js';
import { makeWebWiki } from '#support/web.js';

test('the web view shows S/MIME mail, and how to write and check it', async () => {
  const site = await makeWebWiki("{public: ['*'], proofs: true}");
  const linkToAdd = async () =>
    (await site.get('/Notes')).elements.find(({ attribs }) => /^mailto:/.test(attribs.href)).attribs.href;
  await site.writes(['Notes', 'First.']);
  assert.match(await linkToAdd(), /&html-body=/);
  assert.equal((await site.get('/?action=certificate')).status, 404);

  const hint = async () => (await site.get('/?action=login&sent=1')).words;
  assert.match(await hint(), /its subject as “\.\.\.”\. /);

  await importFor(site, 'alice', dora);
  assert.match(await hint(), /“\.\.\.” with OpenPGP, or “An answer from the wiki” with S\/MIME/);
  await site.prints(['key', 'import', temporaryFile(emil.publicKey + emil.secretKey)]);
  assert.match(await linkToAdd(), /&body=Update-Page%3A%20Notes%0D%0A%0D%0A$/);
  const help = await site.get('/?action=help');
  assert.match(help.words, /start each new mail with the line Update-Page:/);
  assert.deepEqual(
    (await site.get(help.href("Download the wiki's S/MIME certificate"))).bytes,
    emil.certificate,
  );

  await site.applies(smimeSigned(update('Second.')));
  assert.match(
    (await site.get('/Notes?action=diff&to=2')).words,
    /openssl cms -verify -in Notes-\w+-proof-2\.eml/,
  );
  assert.equal((await site.get('/Notes?action=signer-key&rev=2')).text, dora.publicKey);
  const proof = await site.get('/Notes?action=proof&rev=2');
  assert.match(proof.headers['content-disposition'], /proof-2\.eml/);
  assert.equal(proof.text, await site.prints(['log', 'Notes', '--proof', '2']));

  await site.applies(smimeSigned(stored('The gate code.')));
  const visitor = await site.signIn('alice');
  const link = (await site.get('/Inbox?action=store', visitor)).href('Message from alice');
  const message = await site.get(link, visitor);
  assert.deepEqual([message.all('.plain'), message.all('.attachment')], [['The gate code.'], []]);
});
