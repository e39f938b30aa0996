// The quick way to a session key, held against openpgp.
import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import * as openpgp from 'openpgp';
import { framePacket, splitPackets } from '#dist/schemes/openpgp/packets/framing.js';
import { unwrapSessionKeys } from '#dist/schemes/openpgp/mail/unwrap.js';
import { alice, encrypted, makePerson, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

// openpgp refuses a cipher that the key does not list.
const config = { preferredSymmetricAlgorithm: openpgp.enums.symmetric.aes192 };
const [ecc, rsa] = [
  await makePerson('ecc', { config }),
  await makePerson('rsa', { type: 'rsa', rsaBits: 2048, config }),
];
const plain = (keys) =>
  keys.map(
    ({ algorithm, cipher = openpgp.enums.symmetric[algorithm], data }) =>
      `${cipher} ${Buffer.from(data).toString('hex')}`,
  );

async function wrap(person, sessionKey, wildcard = false) {
  const bytes = await openpgp.encryptSessionKey({
    ...sessionKey,
    encryptionKeys: person.key.toPublic(),
    wildcard,
    format: 'binary',
  });
  return splitPackets(Buffer.from(bytes), () => undefined)[0].body;
}

async function reference(person, body) {
  try {
    const message = await openpgp.readMessage({
      binaryMessage: framePacket({ tag: 1, body }),
      config: { enforceGrammar: false },
    });
    return plain(await openpgp.decryptSessionKeys({ message, decryptionKeys: person.key }));
  } catch {
    return [];
  }
}

const sessionKeys = fc.constantFrom(16, 24, 32).chain((length) =>
  fc.record({
    algorithm: fc.constant(`aes${length * 8}`),
    data: fc.uint8Array({ minLength: length, maxLength: length }),
  }),
);
const changes = fc.option(fc.noBias(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 }))), { freq: 2 });

for (const person of [ecc, rsa]) {
  test(`for ${person === rsa ? 'RSA' : 'Cv25519'} it finds the key that openpgp finds, and never the right one where openpgp finds none`, async () => {
    const property = fc.asyncProperty(
      sessionKeys,
      fc.boolean(),
      changes,
      async (sessionKey, wildcard, change) => {
        const body = await wrap(person, sessionKey, wildcard);
        if (change) body[change[0] % body.length] ^= change[1];
        const expected = await reference(person, body);
        const { found, askOpenpgp } = await unwrapSessionKeys(body, person.key);
        if (!change)
          assert.deepEqual(
            [plain(found), expected, askOpenpgp],
            [plain([sessionKey]), plain([sessionKey]), false],
          );
        else if (expected.length === 0) assert.ok(!plain(found).includes(plain([sessionKey])[0]));
        else if (!askOpenpgp) assert.deepEqual(plain(found), expected);
      },
    );
    await fc.assert(property, { seed: 25519, numRuns: person === rsa ? 120 : 300 });
  });
}

test('each flaw in RSA padding gives a substitute key, the same every time, and never an error or a second try', async () => {
  const { publicParams } = rsa.key.subkeys[0].keyPacket;
  const [n, e] = [publicParams.n, publicParams.e].map((bytes) => Buffer.from(bytes).toString('base64url'));
  const key = crypto.createPublicKey({ format: 'jwk', key: { kty: 'RSA', n, e } });
  const data = Buffer.alloc(32, 7);
  const good = Buffer.concat([
    Buffer.of(0, 2),
    Buffer.alloc(218, 0xaa),
    Buffer.of(0, 9),
    data,
    Buffer.of(0, 224),
  ]);
  const head = (await wrap(rsa, { algorithm: 'aes256', data })).subarray(0, 10);
  const unwrap = (block) => {
    const ciphertext = crypto.publicEncrypt({ key, padding: crypto.constants.RSA_NO_PADDING }, block);
    return unwrapSessionKeys(Buffer.concat([head, Buffer.of(8, 0), ciphertext]), rsa.key);
  };
  const right = plain([{ algorithm: 'aes256', data }]);
  assert.deepEqual(plain((await unwrap(good)).found), right);

  const substitutes = new Set(right);
  const flaws = [
    [0, 1],
    [1, 1],
    [2, 0],
    [100, 0],
    [219, 0],
    [220, 1],
    [221, 7],
    [221, 99],
    [230, 8],
    [255, 0],
  ];
  for (const [at, byte] of flaws) {
    const block = Buffer.from(good).fill(byte, at, at + 1);
    const [first, second] = [await unwrap(block), await unwrap(block)];
    assert.deepEqual([first.found.length, first.askOpenpgp, first], [1, false, second]);
    substitutes.add(plain(first.found)[0]);
  }
  assert.equal(substitutes.size, flaws.length + 1);
});

test('a key that is only for signing unwraps nothing', async () => {
  const body = await wrap(rsa, { algorithm: 'aes256', data: new Uint8Array(32) });
  body.write(rsa.key.getKeyID().toHex(), 1, 'hex');
  assert.deepEqual(await unwrapSessionKeys(body, rsa.key), { found: [], askOpenpgp: false });
});

test('other curves are left to openpgp and still open, and other ciphers do not', async () => {
  const site = await makeSite();
  const nist = await makePerson('nist', { curve: 'nistP256' });
  await site.api.importKey(nist.secretKey);
  await site.applies(encrypted(update('curve'), nist, { signedBy: alice }));
  const sessionKey = { algorithm: 'tripledes', data: new Uint8Array(24).fill(1) };
  await site.refuses(encrypted(update('cipher'), site, { signedBy: alice, sessionKey }), 'undecryptable');
});
