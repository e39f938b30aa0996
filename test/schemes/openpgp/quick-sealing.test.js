// What the quick way signs and encrypts, against what openpgp does with the same keys.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { asMpi } from '#dist/schemes/openpgp/quick/fields.js';
import { ago, alice, day, makePerson, minute, personOf } from '#support/mail.js';
import { Judges } from '#support/pgp-judges.js';

const content = Buffer.from('Content-Type: text/plain\r\n\r\nGrüße\r\n');
const cardsOf = async (...keys) => (await Judges.knowing(keys)).keyring.cards;
const orNothing = (promise) => promise.catch(() => undefined);

/** For whom a message is, and its cipher and text. */
async function opened(armoredMessage, { key }) {
  const message = await openpgp.readMessage({ armoredMessage });
  const to = message.getEncryptionKeyIDs().map((id) => id.toHex());
  const sessionKeys = await openpgp.decryptSessionKeys({ message, decryptionKeys: key });
  const { data } = await openpgp.decrypt({ message, sessionKeys, format: 'binary' });
  return { to, algorithm: sessionKeys[0].algorithm, data: Buffer.from(data) };
}

/** All of a good signature but its salt and numbers. */
async function verified(binarySignature, { key }, date) {
  const signature = await openpgp.readSignature({ binarySignature });
  const message = await openpgp.createMessage({ binary: content });
  await openpgp.verify({ message, signature, verificationKeys: key, date, expectSigned: true });
  return Buffer.from(signature.packets[0].signatureData)
    .toString('latin1')
    .replace(/(?<=\.org).{32}/s, '');
}

/** Tells which of the two the quick way does, and asserts that openpgp then does the same. */
async function compare(person, cards, now = Date.now()) {
  const [date, message] = [new Date(now), await openpgp.createMessage({ binary: content })];
  const [encrypter, sign] = [
    await cards.encrypter(person.fingerprint, now),
    await cards.signWith(person.fingerprint, now),
  ];
  const encrypted = await orNothing(
    openpgp.encrypt({ message, encryptionKeys: person.key.toPublic(), date }),
  );
  const signature = await orNothing(
    openpgp.sign({ message, signingKeys: person.key, detached: true, format: 'binary', date }),
  );
  if (encrypter) {
    const [armored] =
      /-----BEGIN.*END PGP MESSAGE-----/s.exec(String(await encrypter.encrypt('', content))) ?? [];
    assert.deepEqual(await opened(armored, person), await opened(encrypted, person));
  }
  if (sign)
    assert.equal(await verified(await sign(content), person, date), await verified(signature, person, date));
  return [encrypter && 'encrypts', sign && 'signs'].filter(Boolean).join(' and ');
}

/** Alice's key, with other preferences in its self-signature. */
async function aliceWith(preferences) {
  const key = await openpgp.readPrivateKey({ armoredKey: alice.secretKey });
  const [
    {
      userID,
      selfCertifications: [signature],
    },
  ] = key.users;
  Object.assign(signature, preferences, { rawNotations: [] });
  await signature.sign(
    key.keyPacket,
    { userID, key: key.keyPacket },
    signature.created,
    false,
    openpgp.config,
  );
  return personOf('alice', key);
}

const [both, neither] = ['encrypts and signs', ''];
const older = ago(401 * day);
const kinds = {
  'Ed25519 and Cv25519': [both, () => alice],
  RSA: [both, () => makePerson('ann', { type: 'rsa', rsaBits: 2048 })],
  'several subkeys': [
    both,
    () =>
      makePerson('ann', {
        date: older,
        subkeys: [{}, { sign: true }, { date: ago(day) }, { sign: true, date: ago(day) }],
      }),
  ],
  'a key that lists only AES-128': [both, () => aliceWith({ preferredSymmetricAlgorithms: [7] })],
  'a key that lists no SHA-512': ['encrypts', () => aliceWith({ preferredHashAlgorithms: [8] })],
  'a key that asks for AEAD': ['signs', () => aliceWith({ features: [9] })],
  'a key that only signs': ['signs', () => makePerson('ann', { subkeys: [] })],
  'NIST P-256': [neither, () => makePerson('ann', { curve: 'nistP256' })],
  'version 6': [neither, () => makePerson('ann', { type: 'curve25519', config: { v6Keys: true } })],
};

for (const [title, [expected, make]] of Object.entries(kinds)) {
  test(`the quick way seals as openpgp does, or not at all: ${title}`, async () => {
    const person = await make();
    assert.equal(await compare(person, await cardsOf(person.secretKey)), expected);
  });
}

test('it stops using a subkey, and then a key, before that expires', async () => {
  const person = await makePerson('ann', {
    keyExpirationTime: (500 * day) / 1000,
    subkeys: [{ keyExpirationTime: (450 * day) / 1000 }],
  });
  const [cards, born] = [await cardsOf(person.secretKey), Number(person.key.getCreationTime())];
  const found = [];
  for (const age of [449 * day, 450 * day - minute, 450 * day, 500 * day, 449 * day])
    found.push(await compare(person, cards, born + age));
  assert.deepEqual(found, [both, neither, 'signs', neither, both]);
});

test('it encrypts to no revoked key, and passes over a revoked subkey', async () => {
  const revoked = await cardsOf(alice.publicKey, (await openpgp.revokeKey({ key: alice.key })).publicKey);
  assert.equal(await revoked.encrypter(alice.fingerprint, Date.now()), undefined);
  const { key } = await makePerson('ann', { subkeys: [{}, { date: ago(day) }] });
  key.subkeys[1] = await key.subkeys[1].revoke(key.keyPacket);
  const person = personOf('ann', key);
  const encrypter = await (await cardsOf(person.publicKey)).encrypter(person.fingerprint, Date.now());
  assert.equal(encrypter?.keyId, key.subkeys[0].getKeyID().toHex().toUpperCase());
});

test('it does not sign with a secret that belongs to another key', async () => {
  const [{ key }, other] = [await makePerson('ann'), await makePerson('bea')];
  key.keyPacket.privateParams = other.key.keyPacket.privateParams;
  key.keyPacket.keyMaterial = null;
  const { secretKey, fingerprint } = personOf('ann', key);
  assert.equal(await (await cardsOf(secretKey)).signWith(fingerprint, Date.now()), undefined);
});

test('a number is written without its leading zeros', () => {
  const written = ['0001', '00ff00', '000140', '80', '0000'].map((hex) =>
    asMpi(Buffer.from(hex, 'hex')).toString('hex'),
  );
  assert.deepEqual(written, ['000101', '0010ff00', '00090140', '000880', '0000']);
});
