// The quick way against openpgp and gpg, on what gpg writes.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { Gpg } from '#support/gpg.js';
import { inline } from '#support/mail.js';
import { formIn, Judges } from '#support/pgp-judges.js';
import { entity } from '#support/pgp-samples.js';

const passphrase = 'Grüße';
const gpg = new Gpg();

const sealing = (cipher, compression, hash) => (person, site) =>
  gpg.encrypted(entity, site, {
    signedBy: person,
    args: ['--cipher-algo', cipher, '--compress-algo', compression, '--digest-algo', hash],
  });

const mails = {
  detached: (person) => gpg.signed(entity, person),
  'detached, text mode, SHA-384': (person) =>
    gpg.signed(entity, person, ['--textmode', '--digest-algo', 'SHA384']),
  'detached, with the sender named': (person) => gpg.signed(entity, person, ['--sender', person.address]),
  cleartext: (person) => inline(gpg.sign(`${entity}\n`, person, ['--clearsign'])),
  'one pass': (person) => inline(gpg.sign(entity, person, ['--sign'])),
  'encrypted, text mode, also to the sender': (person, site) =>
    gpg.encrypted(entity, site, {
      signedBy: person,
      args: ['--textmode', '--recipient', person.fingerprint],
    }),
  'AES-128, no compression, SHA-256': sealing('AES128', 'none', 'SHA256'),
  'AES-192, ZIP, SHA-384': sealing('AES192', 'zip', 'SHA384'),
  'AES-256, ZLIB, SHA-512': sealing('AES256', 'zlib', 'SHA512'),
};

for (const kind of ['Ed25519', 'RSA-3072']) {
  const [person, site] = [
    gpg.makePerson(`ann-${kind}`, { kind }),
    gpg.makePerson(`site-${kind}`, { kind, passphrase }),
  ];
  if (kind === 'Ed25519') gpg.addSubkey(person, 'ed25519', 'sign');
  const keys = [gpg.exportKey(site, '--export-secret-keys'), gpg.exportKey(person)];
  // Like the site, this one lacks the sender's secret.
  const reader = new Gpg();
  reader.importKey(keys.join(''));
  const judges = await Judges.knowing(keys, { gpg: reader, passphrase });

  suite(`the quick way, with ${kind} keys from gpg, of which the site's is locked`, () => {
    for (const [name, make] of Object.entries(mails)) {
      test(`takes mail, and no damaged copy that another refuses or reads otherwise: ${name}`, async () => {
        const form = formIn(make(person, site));
        const { content, signatures } = await judges.take(form);
        assert.deepEqual([content, signatures[0]?.split(' ')[0]], [entity, person.fingerprint]);
        await judges.agreeOnDamageTo(form, 12, kind === 'Ed25519' ? 1 : 6);
      });
    }

    test('signs and encrypts what gpg verifies and decrypts', async () => {
      const [{ keyring }, now] = [judges, Date.now()];
      assert.ok(await keyring.cards.signWith(site.fingerprint, now));
      const encrypter = await keyring.cards.encrypter(person.fingerprint, now);
      const signed = await (await keyring.secret(site.fingerprint)).sign('', Buffer.from(entity), now);
      const { content } = gpg.open(String(await encrypter.encrypt('', signed)));
      assert.deepEqual(gpg.verify(content), { content: entity, signers: [site.fingerprint] });
      assert.deepEqual(gpg.open(await keyring.clearsignAsSite('One\r\n-Two\r\n', now)), {
        content: 'One\n-Two\n',
        signers: [site.fingerprint],
      });
    });

    test('takes both layers of mail that is signed and then encrypted', async (t) => {
      const outer = await judges.take(formIn(gpg.encrypted(gpg.signed(entity, person), site)));
      assert.deepEqual(outer.signatures, []);
      assert.equal((await judges.take(formIn(outer.content))).content, entity);
      t.diagnostic(judges.tally);
    });
  });
}
