import assert from 'node:assert/strict';
import crypto from 'node:crypto';
import { test } from 'node:test';
import { decryptByRsa } from '#dist/schemes/smime/decryption.js';

const { publicKey, privateKey } = crypto.generateKeyPairSync('rsa', { modulusLength: 2048 });
const [key, iv] = [Buffer.alloc(32, 7), Buffer.alloc(16, 9)];
const text = Buffer.from('Sixteen letters.'.repeat(3));
const goodBlock = Buffer.concat([Buffer.of(0, 2), Buffer.alloc(221, 1), Buffer.of(0), key]);

/** `plain` has its padding already, and so has `block`. */
function decrypted(plain, block = goodBlock) {
  const cipher = crypto.createCipheriv('aes-256-cbc', key, iv).setAutoPadding(false);
  const wrapped = crypto.publicEncrypt({ key: publicKey, padding: crypto.constants.RSA_NO_PADDING }, block);
  return decryptByRsa(privateKey, wrapped, { cipher: 'aes-256-cbc', iv, ciphertext: cipher.update(plain) });
}

const padded = (count) => Buffer.concat([text.subarray(0, -count), Buffer.alloc(count, count)]);

test('a padding of each length comes off, and a change to any of its bytes is a flaw', () => {
  for (let count = 1; count <= 16; count++) {
    assert.deepEqual(decrypted(padded(count)), { content: text.subarray(0, -count), flaws: 0 });
    for (let back = 1; back <= count; back++)
      assert.notEqual(decrypted(padded(count).with(-back, 0)).flaws, 0, `${count} ${back}`);
  }
  assert.notEqual(decrypted(padded(17)).flaws, 0);
});

test('a lone block is flawed even if its padding is right', () => {
  assert.notEqual(decrypted(padded(4).subarray(-16)).flaws, 0);
});

test('a wrong RSA padding throws nothing, and gives noise that depends only on the ciphertext', () => {
  const wrongBytes = [
    [0, 1],
    [1, 1],
    [2, 0],
    [222, 0],
    [223, 1],
  ];
  const noises = wrongBytes.map(([at, byte]) => {
    const [first, second] = [1, 2].map(() => decrypted(padded(4), goodBlock.with(at, byte)));
    assert.deepEqual(first, second);
    assert.ok(!first.content.includes('Sixteen'));
    return first.content.toString('hex', 0, 16);
  });
  assert.equal(new Set(noises).size, wrongBytes.length);
});

test('a wrong RSA padding gives the same noise with and without the leading zero, as a right one would', () => {
  const wrapped = Buffer.alloc(256, 5).fill(0, 0, 1);
  const sealed = { cipher: 'aes-256-cbc', iv, ciphertext: text };
  assert.deepEqual(
    decryptByRsa(privateKey, wrapped.subarray(1), sealed),
    decryptByRsa(privateKey, wrapped, sealed),
  );
});
