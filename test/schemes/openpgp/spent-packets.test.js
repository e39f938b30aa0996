import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Entity } from '#dist/mime/entity.js';
import { defaultLimits } from '#dist/mime/limits.js';
import { quickOpener } from '#dist/schemes/openpgp/quick/opener.js';
import { Site } from '#dist/site/site.js';
import { armored } from '#support/limits.js';
import { bytesOf, wrapEncrypted } from '#support/mail.js';
import { literal, sealed } from '#support/pgp-packets.js';
import { makeSite } from '#support/site.js';

test('packets that were deciphered in place and failed their check are not looked at again', async () => {
  const site = await makeSite();
  const packets = await sealed(literal(Buffer.alloc(100)), site, {});
  packets[packets.length - 1] ^= 1;
  const keyring = (await new Site(site.root).keyring()).openpgp;
  async function asksForKeysAgain(seen) {
    let asked = false;
    const held = { secretKeys: (id) => ((asked = true), keyring.secretKeys(id)) };
    const entity = Entity.parseMessage(bytesOf(wrapEncrypted(armored(packets))), defaultLimits);
    const opener = quickOpener(keyring.cards, held);
    await assert.rejects(opener.peel(opener.formOf(entity), defaultLimits, Date.now(), seen), {
      reason: 'undecryptable',
    });
    return asked;
  }
  assert.equal(await asksForKeysAgain({ encrypted: false }), true);
  assert.equal(await asksForKeysAgain({ encrypted: false, free: () => undefined }), false);
});
