// gpg judges odd keys as a site does, and accepts the proof of mail that was changed where nothing signs it.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { evidenceAsText } from '#dist/schemes/openpgp/proofs.js';
import { temporaryFolder } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { bytesOf, crlf, stored, update } from '#support/mail.js';
import {
  armoredKey,
  criticalSubpacket,
  revokingFiles,
  spoilings,
  takenApart,
  withSignature,
} from '#support/odd-keys.js';
import { join, literal, packet, subpacket } from '#support/pgp-packets.js';
import { execute } from '#support/programs.js';
import { allRights, makeSite } from '#support/site.js';

const ann = await takenApart('ann');
const siteWith = (publicKey) => makeSite({ people: [{ ...ann, publicKey }], actions: `ann: ${allRights}\n` });
const message = join(packet(2, ann.signer.sign('Hello.')), literal('Hello.'));

/** The status lines of a gpg that has imported just these files. */
function verdictOn(signedData, ...keyFiles) {
  const env = { GNUPGHOME: temporaryFolder() };
  const run = (command, input) =>
    execute('gpg', ['--batch', '--no-autostart', '--status-fd', '1', command], {
      env,
      input: bytesOf(input),
    });
  for (const file of keyFiles) run('--import', file);
  return run('--verify', signedData).stdout;
}

suite('gpg too heeds a revocation', () => {
  for (const [title, packets] of Object.entries(revokingFiles(ann))) {
    test(title, () => assert.match(verdictOn(message, ann.publicKey, armoredKey(...packets)), /REVKEYSIG/));
  }
});

test('gpg too takes only a signature of type 0x19 for the consent of a subkey', () => {
  const keyWith = (type) => armoredKey(ann.primary, ann.users, ann.first[0], ann.binding(type));
  assert.match(verdictOn(message, keyWith(0x19)), /GOODSIG/);
  assert.doesNotMatch(verdictOn(message, keyWith(0x00)), /GOODSIG/);
});

suite('gpg accepts the proof of a signature that came with', () => {
  const gpg = new Gpg();
  gpg.importKey(ann.publicKey);
  for (const [title, options] of Object.entries(spoilings(ann))) {
    test(title, async () => {
      const site = await siteWith(ann.publicKey);
      const [text, letter] = [update('Hello.'), stored('Hello.')];
      const spoiled = (content) => ann.signer.sign(crlf(content), options);
      for (const content of [text, letter]) await site.applies(withSignature(content, spoiled(content)));
      await site.prints(['audit']);
      const keptAsItCame = join(packet(2, spoiled(text)), literal(crlf(text)));
      for (const proof of [
        await site.prints(['log', 'Notes', '--proof', '1']),
        await evidenceAsText(keptAsItCame, 'original'),
      ])
        assert.deepEqual(gpg.open(proof), { content: crlf(text), signers: [ann.fingerprint] });
      assert.deepEqual(gpg.verify(site.store()[0]).signers, [ann.fingerprint]);
    });
  }
});

test("gpg accepts the signer's key, though that came with spoiled signatures", async () => {
  const long = subpacket(101, Buffer.alloc(11_000));
  const forged = packet(2, ann.signatureOn('key', 0x1f, { by: ann.key.subkeys[1].keyPacket, more: [long] }));
  for (const [direct, added] of [
    ['', [criticalSubpacket]],
    ['', [long]],
    [forged, []],
  ]) {
    const key = armoredKey(ann.primary, direct, ann.users, ann.first[0], ann.binding(0x19, added));
    assert.doesNotMatch(verdictOn(message, key), /GOODSIG/);
    const site = await siteWith(key);
    await site.applies(ann.mail(update('Hello.')));
    const kept = (option) => site.prints(['log', 'Notes', option, '1']);
    assert.match(verdictOn(await kept('--proof'), await kept('--signer-key')), /GOODSIG/);
  }
});
