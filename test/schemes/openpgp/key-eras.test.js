import assert from 'node:assert/strict';
import { test } from 'node:test';
import { refusalOfKey } from '#dist/schemes/openpgp/keys/status.js';
import { day, makePerson } from '#support/mail.js';

test('a remembered answer does not outlive an expiry, to the second', async () => {
  const { key } = await makePerson('alice', {
    keyExpirationTime: (500 * day) / 1000,
    subkeys: [{ sign: true, keyExpirationTime: (450 * day) / 1000 }],
  });
  const born = key.getCreationTime().getTime();
  const verdicts = async (held, part, end) => {
    const found = [];
    for (const now of [born + day, end - 1, end, end - 1000])
      found.push((await refusalOfKey(held, part, born + day, now))?.reason);
    return found;
  };
  assert.deepEqual(await verdicts(key, key, born + 500 * day), [
    undefined,
    undefined,
    'key-expired',
    undefined,
  ]);
  assert.deepEqual(await verdicts(key, key.subkeys[0], born + 450 * day), [
    undefined,
    undefined,
    'key-expired',
    undefined,
  ]);
});
