// A revocation counts wherever it stands and whatever its date. A signature counts only as what its type says.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { Site } from '#dist/site/site.js';
import { ago, alice, bob, day, signed, update } from '#support/mail.js';
import { armoredKey, revokingFiles, takenApart } from '#support/odd-keys.js';
import { join, number, packet, subpacket } from '#support/pgp-packets.js';
import { makeSite } from '#support/site.js';

const [ann, ben] = await Promise.all(['ann', 'ben'].map(takenApart));
const { primary, users, first, last, whole, revocationOf, signatureOn } = ann;
const siteWith = (publicKey = ann.publicKey) =>
  makeSite({ people: [{ ...ann, publicKey }, { ...alice, name: 'ann' }, ben], actions: 'ann: Update:*\n' });

const ways = {
  imported: (site, file) => site.api.importKey(file),
  'put into the key folder': (site, file) => site.write('config/keys/more.asc', file),
  mailed: (site, file) => site.applies(signed(`Content-Type: application/pgp-keys\n\n${file}`, alice)),
};

const files = {
  ...revokingFiles(ann),
  'of a subkey, in a copy that lacks the subkey': [primary, users, ...last, revocationOf('subkey')],
  'of a subkey that stands twice': [whole, first[0], revocationOf('subkey')],
  'of a subkey, by itself': [revocationOf('subkey')],
  'of a subkey, before the user IDs': [primary, revocationOf('subkey'), users, ...first],
  'of a subkey, after one that cannot be read': [whole, packet(14, join(5, 0)), revocationOf('subkey')],
};

for (const [way, bring] of Object.entries(ways)) {
  suite(`a revocation counts that is ${way},`, () => {
    for (const [title, packets] of Object.entries(files)) {
      if (way !== 'imported' && !/at the end|by itself/.test(title)) continue;
      test(title, async () => {
        const site = await siteWith();
        await site.applies(ann.mail(update('Before.')));
        await bring(site, armoredKey(...packets));
        await site.refuses(ann.mail(update('After.')), 'key-revoked');
      });
    }
  });
}

test("a subkey's revocation counts after another key, and for that subkey alone", async () => {
  for (const bring of [ways.imported, ways['put into the key folder']]) {
    const site = await siteWith();
    await bring(site, armoredKey(ben.whole, revocationOf('subkey')));
    await site.refuses(ann.mail(update('x')), 'key-revoked');
    await site.refuses(ben.mail(update('x')), 'not-permitted');
    await site.applies(ann.mail(update('x'), ann.key));
  }
});

test("a designated revoker's revocation counts though it is dated ahead or out of place", async () => {
  const naming = subpacket(12, join(0x80, 22, Buffer.from(bob.fingerprint, 'hex')));
  const designation = packet(2, signatureOn('key', 0x1f, { more: [naming] }));
  for (const part of ['key', 'subkey']) {
    const site = await siteWith(armoredKey(primary, designation, users, ...first, ...last));
    await site.api.importKey(bob.publicKey);
    await site.applies(ann.mail(update('Before.')));
    await site.api.importKey(
      armoredKey(whole, revocationOf(part, { by: bob.key.keyPacket, date: ago(-day) })),
    );
    await site.refuses(ann.mail(update('After.')), 'key-revoked');
  }
});

test("a user ID's revocation counts at the end of the key, and dated ahead", async () => {
  const ahead = revocationOf('userId', { date: ago(-3 * day) });
  for (const packets of [
    [whole, revocationOf('userId')],
    [primary, users, ahead],
  ]) {
    const site = await siteWith();
    const addresses = async () =>
      (await new Site(site.root).keyring()).openpgp.addressesOn(ann.fingerprint, Date.now());
    assert.equal((await addresses()).length, 2);
    await site.api.importKey(armoredKey(...packets));
    assert.deepEqual(await addresses(), ['ann@example.org']);
  }
});

test('the revocation of an unknown subkey is passed over beside a key, and refused by itself', async () => {
  const site = await siteWith(armoredKey(primary, users, ...last, revocationOf('subkey')));
  await site.applies(ann.mail(update('x'), ann.key));
  await assert.rejects(site.api.importKey(armoredKey(revocationOf('subkey'))), /import the whole key/);
});

test('only a signature of type 0x19 is the consent of a subkey', async () => {
  const siteFor = (type) => siteWith(armoredKey(primary, users, first[0], ann.binding(type)));
  await (await siteFor(0x19)).applies(ann.mail(update('x')));
  for (const type of [0x00, 0x01, 0x18, 0x28])
    await (await siteFor(type)).refuses(ann.mail(update('x')), 'bad-signature');
});

test('the revocation of a direct signature does not stand in for one', async () => {
  const expiry = signatureOn('key', 0x1f, { date: ago(2 * day), more: [subpacket(9, number(60, 4))] });
  const site = await siteWith();
  site.write(
    `config/keys/${ann.fingerprint}.asc`,
    armoredKey(primary, packet(2, expiry), packet(2, signatureOn('key', 0x30)), users, ...first),
  );
  await site.refuses(ann.mail(update('x')), 'key-expired');
});
