// Mail that gpg compresses in a way that Node lacks.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import crypto from 'node:crypto';
import { test } from 'node:test';
import { Gpg } from '#support/gpg.js';
import { armored } from '#support/limits.js';
import { alice, crlf, replacement, wrapEncrypted } from '#support/mail.js';
import { join, packet, sealed, signerWith } from '#support/pgp-packets.js';
import { allRights, makeSite } from '#support/site.js';

const gpg = new Gpg();
const ann = gpg.makePerson('ann');
const site = await makeSite({ people: [ann], actions: `ann: ${allRights}\n` });

test('mail opens that gpg made with BZip2, in several blocks and over 1 MiB', async () => {
  const text = crypto.randomBytes(1_200_000).toString('base64').replace(/.{76}/g, '$&\n');
  const args = ['--compress-algo', 'bzip2'];
  await site.applies(gpg.encrypted(replacement(text), site, { signedBy: ann, args }));
  assert.ok(site.page() === `${text}\n`);
});

test('BZip2 in two streams is read to its end', async () => {
  const inner = signerWith(alice.key.keyPacket).around(crlf(replacement('Both halves')));
  const streams = [inner.subarray(0, 50), inner.subarray(50)].map((input) =>
    execFileSync('bzip2', { input }),
  );
  const own = await makeSite();
  await own.applies(wrapEncrypted(armored(await sealed(packet(8, join(3, ...streams)), own, {}))));
  assert.equal(own.page(), 'Both halves\n');
});
