// Signatures and keys that GnuPG 2.2 does not make.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import * as openpgp from 'openpgp';
import { framePacket } from '#dist/schemes/openpgp/packets/framing.js';
import { temporaryFile } from '#support/files.js';
import {
  ago,
  alice,
  bob,
  bytesOf,
  carol,
  crlf,
  day,
  encrypted,
  makePerson,
  part,
  personOf,
  signed,
  stored,
  update,
  wrapSigned,
} from '#support/mail.js';
import { allRights, makeSite } from '#support/site.js';

const armored = (type, packets) =>
  openpgp.armor(openpgp.enums.armor[type], Buffer.concat(packets.map(framePacket)));
const withSignatures = (content, ...bodies) =>
  wrapSigned(
    content,
    armored(
      'signature',
      bodies.map((body) => ({ tag: 2, body })),
    ),
  );

/** The body of a signature packet with more hashed subpackets, each given as its type and content. */
async function signatureWith(content, person, subpackets) {
  const extra = subpackets.map((bytes) => Buffer.concat([Buffer.of(bytes.length), bytes]));
  const packet = new openpgp.SignaturePacket();
  const usual = Reflect.get(packet, 'writeHashedSubPackets').bind(packet);
  Object.assign(packet, {
    signatureType: openpgp.enums.signature.binary,
    publicKeyAlgorithm: person.key.keyPacket.algorithm,
    hashAlgorithm: openpgp.enums.hash.sha512,
    writeHashedSubPackets() {
      const area = Buffer.concat([usual(), ...extra]);
      area.writeUInt16BE(area.length - 2);
      return area;
    },
  });
  const [literal] = (await openpgp.createMessage({ binary: bytesOf(crlf(content)) })).packets;
  await Reflect.get(packet, 'sign').call(
    packet,
    person.key.keyPacket,
    literal,
    new Date(),
    true,
    openpgp.config,
  );
  return Buffer.from(packet.write());
}

suite('intended recipients', () => {
  async function naming({ publicKey }, type = 0x80 | 35) {
    const key = await openpgp.readKey({ armoredKey: publicKey });
    return Buffer.concat([Buffer.of(type, 4), Buffer.from(key.getFingerprint(), 'hex')]);
  }
  const signedFor = async (content, recipients, type) =>
    withSignatures(
      content,
      await signatureWith(content, alice, await Promise.all(recipients.map((one) => naming(one, type)))),
    );

  test('mail counts if the site is among them, and stays provable', async () => {
    const site = await makeSite();
    await site.applies(encrypted(await signedFor(update('critical'), [alice, site, bob]), site));
    await site.applies(encrypted(await signedFor(update('not critical'), [site], 35), site));
    await site.prints(['key', 'generate', '--site-key']);
    await site.applies(encrypted(await signedFor(stored('for the former key'), [site]), site));
    await site.prints(['audit']);
    await site.prints(['verify', temporaryFile(alice.publicKey)], { input: site.store()[0] });
  });

  test('mail for others is wrong-target, however it is passed on, and still verifies', async () => {
    const site = await makeSite();
    const content = update('For Bob.');
    const forBob = await signatureWith(content, alice, [await naming(bob, 35), await naming(alice)]);
    const mail = withSignatures(content, forBob);
    await site.refuses(mail, 'wrong-target');
    await site.refuses(
      withSignatures(content, await signatureWith(content, bob, []), forBob),
      'wrong-target',
    );
    await site.prints(['verify'], { input: mail });
    await site.api.importKey(alice.secretKey);
    await site.refuses(encrypted(mail, site), 'wrong-target');
  });

  test('sealed mail is stored, whomever its forwarder names', async () => {
    const site = await makeSite();
    const sealed = await encrypted(part('Secret.'), bob, { headers: { 'Update-Page': 'Inbox' } });
    await site.applies(signedFor(sealed, [bob]));
    assert.equal(site.store().length, 1);
  });
});

test('a signature that cannot be checked is unsupported, with its cause, unless a good one is beside it', async () => {
  const [site, content] = [await makeSite(), update('Hello.')];
  const good = await signatureWith(content, alice, []);
  const changed = (at, byte) => Buffer.from(good).fill(byte, at, at + 1);
  const causes = {
    'obsolete version 3': changed(0, 3),
    'version 5': changed(0, 5),
    'unknown algorithm 30': changed(2, 30),
    'hash that is not known': changed(3, 99),
    'critical subpacket': await signatureWith(content, alice, [Buffer.of(0x80 | 101, 1)]),
  };
  for (const [cause, body] of Object.entries(causes))
    assert.match(
      (await site.refuses(withSignatures(content, body), 'unsupported')).detail,
      new RegExp(cause),
    );
  await site.applies(withSignatures(content, changed(0, 3), good));
});

suite('copies of a key', () => {
  const packetsOf = ({ key }) =>
    [...key.toPublic().toPacketList()].map((packet) => ({
      tag: packet.constructor.tag,
      body: Buffer.from(packet.write()),
    }));

  test('a user ID that was revoked counts again once it is certified anew', async () => {
    const revoked = personOf('carol', carol.key.clone());
    const [user] = revoked.key.users;
    revoked.key.users = [await user.revoke(carol.key.keyPacket, undefined, ago(2 * day))];
    const site = await makeSite({
      people: [personOf('carol', revoked.key)],
      actions: `carol: ${allRights}\n`,
    });
    const mail = await signed(update('Back.'), carol);
    assert.match((await site.refuses(mail, 'key-revoked')).detail, /Add a user ID/);
    const again = {
      privateKey: carol.key,
      userIDs: [{ name: 'carol', email: 'carol@example.org' }],
      date: ago(day),
    };
    await site.api.importKey((await openpgp.reformatKey(again)).publicKey);
    await site.applies(mail);
  });

  test('a forged binding does not displace the one that is held', async () => {
    const person = await makePerson('alice', { subkeys: [{ sign: true }] });
    const site = await makeSite({ people: [person] });
    const packets = packetsOf(person);
    // The first subpacket holds the time of creation.
    packets.at(-1)?.body.writeUInt32BE(Math.floor(ago(day).getTime() / 1000), 8);
    await site.api.importKey(armored('publicKey', packets));
    await site.applies(signed(update('Hello.'), person));
  });

  test('a key or revocation that cannot be read is named, and such a revocation in the folder makes mail wait', async () => {
    const site = await makeSite();
    const [primary, ...rest] = packetsOf(carol);
    const unread = { tag: 6, body: Buffer.from(primary.body).fill(5, 0, 1) };
    const importing = (packets) => site.call(['key', 'import', temporaryFile(armored('publicKey', packets))]);
    const [alone, beside] = [
      await importing([unread, ...rest]),
      await importing([unread, ...rest, primary, ...rest]),
    ];
    assert.deepEqual([alone.status, beside.status], [65, 0]);
    for (const { stderr } of [alone, beside]) assert.match(stderr, /a key of version 5/);

    const revoked = [primary, { tag: 2, body: Buffer.of(3, 5, 0x20) }, ...rest];
    assert.match((await importing(revoked)).stderr, /revocation of version 3/);
    site.write('config/keys/copied.asc', armored('publicKey', revoked));
    assert.equal((await site.call(['check'])).status, 78);
  });

  const keyMail = (packets) => `Content-Type: application/pgp-keys\n\n${armored('publicKey', packets)}`;

  async function revocationOf({ key }) {
    const { publicKey } = await openpgp.revokeKey({ key, format: 'object' });
    return { tag: 2, body: Buffer.from(publicKey.revocationSignatures[0]?.write() ?? []) };
  }

  test('a mailed signature is kept as it came, so its file can be read', async () => {
    const site = await makeSite();
    const [primary, ...rest] = packetsOf(alice);
    const { body } = await revocationOf(bob);
    const unhashed = 6 + body.readUInt16BE(4);
    // openpgp would write each of these empty subpackets in two bytes, which is more than the area holds.
    const area = Buffer.alloc(2 + 40_000);
    area.writeUInt16BE(40_000);
    const padded = Buffer.concat([body.subarray(0, unhashed), area, body.subarray(unhashed + 2)]);
    await site.applies(signed(keyMail([primary, { tag: 2, body: padded }, ...rest])));
    await site.applies(signed(update('Hello.')));
  });

  test('a mailed revocation that cannot be read is refused, unless a good one is beside it', async () => {
    const site = await makeSite();
    const [primary, ...rest] = packetsOf(alice);
    const unread = { tag: 2, body: Buffer.of(3, 5, 0x20) };
    const { detail } = await site.refuses(signed(keyMail([primary, unread, ...rest])), 'unsupported');
    assert.match(detail, /revocation that cannot be read/);
    await site.applies(signed(keyMail([primary, unread, await revocationOf(alice), ...rest])));
    await site.refuses(signed(update('Hello.')), 'key-revoked');
  });

  test('the revocation of a key that cannot be read itself makes no mail wait', async () => {
    const site = await makeSite();
    const [primary, ...rest] = packetsOf(carol);
    const unread = [
      { tag: 6, body: Buffer.from(primary.body).fill(5, 0, 1) },
      { tag: 2, body: Buffer.of(5, 0x20) },
      ...rest,
      { tag: 2, body: Buffer.of(5, 0x28) },
    ];
    site.write('config/keys/ring.asc', armored('publicKey', [primary, ...rest, ...unread]));
    await site.applies(signed(update('Hello.')));
  });

  test("removing a key does not take another's revocation with it", async () => {
    const site = await makeSite();
    site.write(
      'config/keys/both.asc',
      armored('publicKey', [...packetsOf(carol), await revocationOf(alice)]),
    );
    assert.match((await site.call(['key', 'remove', carol.fingerprint])).stderr, /both\.asc holds/);
    await site.refuses(signed(update('Hello.')), 'key-revoked');
  });

  test("a stranger's copy costs a few checks for each signature, not one for each pair", async (t) => {
    const site = await makeSite();
    const [primary, ...rest] = packetsOf(alice);
    const designation = await signatureWith('', alice, [
      Buffer.concat([Buffer.of(12, 0x80, 22), Buffer.alloc(20)]),
    ]);
    const forged = [await revocationOf(bob), { tag: 2, body: designation.fill(0x1f, 1, 2) }].flatMap(
      ({ tag, body }) =>
        Array.from({ length: 30 }, (_, index) => ({
          tag,
          body: Buffer.from(body).fill(index, body.length - 1),
        })),
    );
    const mail = await signed(
      keyMail([primary, ...forged, ...rest, { ...packetsOf(carol)[0], tag: 14 }]),
      carol,
    );
    const { mock } = t.mock.method(openpgp.SignaturePacket.prototype, 'verify');
    await site.refuses(mail, 'bad-signature');
    assert.ok(mock.callCount() < 5 * forged.length, `${mock.callCount()} checks`);
  });
});
