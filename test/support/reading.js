// Tables of mail and the text that it gives. Alice may sign it, and it may be encrypted to Bob or `modern`.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import iconv from 'iconv-lite';
import { inspectMessage } from 'moinspool';
import { alice, bob, bytesOf, makePerson } from './mail.js';

export const modern = await makePerson('modern', {
  type: 'curve25519',
  config: { v6Keys: true, aeadProtect: true },
});
const keys = [alice.publicKey, bob.secretKey, modern.secretKey];
export const base64 = (data) => `${bytesOf(data).toString('base64').replace(/.{76}/g, '$&\n')}\n`;
export const legacy = (text, charset) => iconv.encode(text, charset).toString('latin1');
export const inspect = async (mail) => inspectMessage(bytesOf(await mail), { keys });

/** `make` gives a mail that must put `text` on a page. */
export function reads(title, text, make, leftOut = false) {
  test(title, async () => {
    const found = await inspect(make());
    assert.deepEqual([found.signature, found.text], ['good', text], found.detail);
    assert.equal(/left out/.test(found.detail ?? ''), leftOut);
  });
}

export function refuses(title, reason, make) {
  test(title, async () => {
    const { signature, text } = await inspect(make());
    assert.deepEqual([signature, text], [reason, undefined]);
  });
}
