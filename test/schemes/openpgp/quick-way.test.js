// A small share of the differential test. test/interop has the whole, with RSA, gpg and Thunderbird.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { alice, makePerson } from '#support/mail.js';
import { unusualCopies } from '#support/pgp-damage.js';
import { formIn, Judges } from '#support/pgp-judges.js';
import { signerWith } from '#support/pgp-packets.js';
import { entity, fromOpenpgp, listingAll } from '#support/pgp-samples.js';

const site = await makePerson('site', { config: listingAll });
const judges = await Judges.knowing([site.secretKey, alice.publicKey]);

suite('the quick way through OpenPGP', () => {
  for (const [name, make] of Object.entries(fromOpenpgp)) {
    test(`takes mail from openpgp: ${name}`, async () => {
      const { content, signatures } = await judges.take(formIn(await make(alice, site)));
      assert.deepEqual([content, signatures[0]?.split(' ')[0]], [entity, alice.fingerprint]);
    });
  }

  for (const name of ['detached, text mode', 'AES-128, ZIP']) {
    test(`takes no damaged copy that openpgp refuses or reads otherwise: ${name}`, async () => {
      await judges.agreeOnDamageTo(formIn(await fromOpenpgp[name](alice, site)), 4);
    });
  }

  test('takes no unusual signature that openpgp refuses or reads otherwise', async () => {
    await judges.agreeOn(unusualCopies(signerWith(alice.key.keyPacket), [2, 3, 16, 100]));
  });
});
