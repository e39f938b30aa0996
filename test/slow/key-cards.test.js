// A card stands in for openpgp's judgement of a key, and must never outlive it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { Site } from '#dist/site/site.js';
import { verdictsOf } from '#support/card-verdicts.js';
import { filesBelow, projectRoot, temporaryFile } from '#support/files.js';
import {
  ago,
  alice,
  bob,
  bytesOf,
  day,
  encrypted,
  makePerson,
  minute,
  personOf,
  signed,
  update,
} from '#support/mail.js';
import { join, number, packet, signerWith, subpacket } from '#support/pgp-packets.js';
import { succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const cards = 'spool/state/key-cards.cache';
const cardOf = ({ fingerprint }) => `${cards}/${fingerprint}.cache`;
const keyFileOf = ({ fingerprint }) => `config/keys/${fingerprint}.asc`;

const saved = async (mail) => temporaryFile(bytesOf(await mail));

/** A site that stays open as under `watch`, with a mail by `person` that it has judged, unless that is left to openpgp. */
async function watched(person, options = {}) {
  const site = await makeSite({ people: [person, bob], actions: `${person.name}: Update:*\n` });
  const mail = options.encrypted
    ? encrypted(update('x'), site, { signedBy: person })
    : signed(update('x'), person);
  const first = await saved(mail);
  const running = new Site(site.root);

  /** Asserts openpgp's verdict, and that the quick way takes the mail only if that is good. The new process goes first. */
  async function gives(
    thorough,
    {
      now = Date.now(),
      quick = thorough === 'good' ? 'good' : 'not mine',
      root = site.root,
      file = first,
    } = {},
  ) {
    const fresh = succeed(process.execPath, [
      `${projectRoot}/test/support/card-verdicts.js`,
      root,
      file,
      `${now}`,
    ]);
    assert.deepEqual(JSON.parse(fresh.stdout), { quick, thorough }, 'in a new process');
    if (root === site.root)
      assert.deepEqual(await verdictsOf(running, file, now), { quick, thorough }, 'in the running site');
  }

  assert.deepEqual(await verdictsOf(running, first, Date.now()), {
    quick: options.quick ?? 'good',
    thorough: 'good',
  });
  assert.ok(fs.existsSync(site.path(cardOf(person))));
  return { site, gives, file: first };
}

const revoked = (await alice.key.revoke()).toPublic().armor();

for (const [title, change, verdict] of [
  ['an imported revocation', (site) => site.api.importKey(alice.revocationCertificate), 'key-revoked'],
  [
    'a revocation that is copied in',
    (site) => site.write('config/keys/a.rev', alice.revocationCertificate),
    'key-revoked',
  ],
  ['a revoked copy beside the key', (site) => site.write('config/keys/z.asc', revoked), 'key-revoked'],
  ['a revoked copy written over the key', (site) => site.write(keyFileOf(alice), revoked), 'key-revoked'],
  [
    'another key written over the key',
    (site) => site.write(keyFileOf(alice), bob.publicKey),
    'unknown-signer',
  ],
  ['the removal of the key file', (site) => fs.rmSync(site.path(keyFileOf(alice))), 'unknown-signer'],
]) {
  test(`${String(title)} counts at once`, async () => {
    const { site, gives } = await watched(alice);
    await change(site);
    await gives(verdict);
  });
}

test('a revoked signing subkey counts at once', async () => {
  const person = await makePerson('ann', { subkeys: [{ sign: true }] });
  const { site, gives } = await watched(person);
  person.key.subkeys[0] = await person.key.subkeys[0].revoke(person.key.keyPacket);
  await site.api.importKey(person.key.toPublic().armor());
  await gives('key-revoked');
});

const lifetime = 401 * day;

for (const [part, options] of Object.entries({
  key: { keyExpirationTime: lifetime / 1000 },
  subkey: { subkeys: [{ sign: true, keyExpirationTime: lifetime / 1000 }] },
})) {
  test(`the expiry of a ${part} counts to the second, and so does its renewal`, async () => {
    const person = await makePerson('ann', options);
    const end = person.key.getCreationTime().getTime() + lifetime;
    const { site, gives } = await watched(person);
    await gives('key-expired', { now: end });
    await gives('good', { now: end - 1000, quick: 'not mine' });
    await gives('good', { now: end - 11 * minute });
    const userIDs = [{ name: 'ann', email: 'ann@example.org' }];
    const renewed = await openpgp.reformatKey({
      privateKey: person.key,
      userIDs,
      date: ago(day),
      format: 'object',
    });
    await site.api.importKey(renewed.publicKey.armor());
    const later = new Date(end + minute);
    const file = await saved(signed(update('x'), { key: renewed.privateKey }, { date: later }));
    await gives('good', { now: later.getTime(), file });
  });
}

test('a revocation with a later date counts at once', async () => {
  const { site, gives } = await watched(alice);
  const date = ago(-3 * day);
  const retired = await alice.key.revoke({ flag: openpgp.enums.reasonForRevocation.keyRetired }, date);
  site.write('config/keys/later.rev', await retired.getRevocationCertificate(date));
  await gives('key-revoked');
});

test("a key with a designated revoker is left to openpgp, so that the revoker's word counts at once", async () => {
  const { key } = await makePerson('ann');
  const revoker = signerWith(bob.key.keyPacket);
  const own = signerWith(key.keyPacket);
  const body = key.keyPacket.writePublicKey();
  const hashedKey = join(0x99, number(body.length, 2), body);
  const naming = subpacket(12, join(0x80, 22, revoker.fingerprint));
  const direct = own.sign(hashedKey, { type: 0x1f, hashed: [own.usual.created, naming] });
  const rest = key
    .toPublic()
    .toPacketList()
    .slice(1)
    .map((one) => packet(one.constructor.tag, one.write()));
  const armored = (...packets) => openpgp.armor(openpgp.enums.armor.publicKey, join(...packets));
  const person = { ...personOf('ann', key), publicKey: armored(packet(6, body), packet(2, direct), ...rest) };
  const { site, gives } = await watched(person, { quick: 'not mine' });
  site.write('config/keys/by-bob.rev', armored(packet(2, revoker.sign(hashedKey, { type: 0x20 }))));
  await gives('key-revoked');
});

test("without the site's secret, its card opens nothing", async () => {
  const { site, gives } = await watched(alice, { encrypted: true });
  site.write('config/keys/site.asc', site.publicKey);
  for (const name of filesBelow(site.path('config/keys/private')))
    if (name.endsWith('.asc')) fs.rmSync(site.path('config/keys/private', name));
  await gives('closed');
});

const edited = (change) => (text) =>
  text.replace(/\{.*/, (json) => JSON.stringify({ ...JSON.parse(json), ...change }));

for (const [title, damage] of Object.entries({
  'is empty': () => '',
  'is cut short': (text) => text.slice(0, -40),
  'is null': () => 'null',
  'lacks its signers': edited({ signers: undefined }),
  'has a number for its key': edited({ key: 5 }),
  'has a changed user ID': edited({ userId: 'mallory' }),
  'has a changed span of time': edited({ until: 2 ** 52 }),
})) {
  test(`a card that ${title} is made again`, async () => {
    const { site, file } = await watched(alice);
    const whole = site.read(cardOf(alice));
    site.write(cardOf(alice), damage(whole));
    assert.equal((await verdictsOf(new Site(site.root), file, Date.now())).quick, 'good');
    assert.equal(site.read(cardOf(alice)), whole);
  });
}

test('the card of another key is not believed, even of one in the same file', async () => {
  const site = await makeSite({ people: [], actions: '' });
  site.write('config/keys/both.asc', alice.publicKey + bob.publicKey);
  const addresses = async ({ fingerprint }) =>
    (await new Site(site.root).keyring()).openpgp.addressesOn(fingerprint, Date.now());
  assert.deepEqual(await addresses(bob), ['bob@example.org']);
  site.write(cardOf(alice), site.read(cardOf(bob)));
  assert.deepEqual(await addresses(alice), ['alice@example.org']);
});

test('a copy of a site goes by its own keys, whichever cards it has', async () => {
  const { site, gives } = await watched(alice, { encrypted: true });
  const copy = site.clone();
  await gives('good', { root: copy.root });
  await copy.api.importKey(alice.revocationCertificate);
  copy.write(cardOf(alice), site.read(cardOf(alice)));
  await gives('key-revoked', { root: copy.root });
  await gives('good');
});

test('no card holds a secret number or the passphrase', async () => {
  const passphrase = 'a passphrase of the site';
  const site = await makeSite({ passphrase });
  await site.applies(encrypted(update('x'), site, { signedBy: alice }));
  const keyring = (await new Site(site.root, { passphrase }).keyring()).openpgp;
  const fingerprint = keyring.siteFingerprint();
  const numbers = (await keyring.secretKey(fingerprint))
    .getKeys()
    .flatMap(({ keyPacket }) => Object.values(keyPacket.privateParams));
  assert.equal(numbers.length, 2);
  const texts = filesBelow(site.path(cards)).map((name) => site.read(cards, name));
  assert.ok(texts.includes(site.read(cardOf({ fingerprint }))));
  const runs = texts.join().match(/[\w+/]{20,}/g) ?? [];
  const held = join(
    ...texts,
    ...runs.flatMap((run) => [Buffer.from(run, 'base64'), Buffer.from(run, 'hex')]),
  );
  for (const secret of [passphrase, ...numbers.flatMap((bytes) => [join(bytes), join(bytes).reverse()])])
    assert.ok(!held.includes(secret));
  const card = JSON.parse(site.read(cardOf({ fingerprint })).split('\n')[1]);
  assert.equal((await openpgp.readKey({ binaryKey: Buffer.from(card.key, 'base64') })).isPrivate(), false);
});

test('a site that has run for days puts no stale reading of a key on a card', async (t) => {
  const person = await makePerson('ann');
  const shortened = await openpgp.reformatKey({
    privateKey: person.key,
    userIDs: [{ name: 'ann', email: 'ann@example.org' }],
    keyExpirationTime: lifetime / 1000,
    date: ago(-3 * day),
    format: 'object',
  });
  const site = await makeSite({ people: [person] });
  site.write('config/keys/later.asc', shortened.publicKey.armor());
  const [running, file] = [new Site(site.root), await saved(signed(update('x'), person))];
  assert.deepEqual(await verdictsOf(running, file, Date.now()), { quick: 'good', thorough: 'good' });
  const later = Date.now() + 4 * day;
  t.mock.method(Date, 'now', () => later);
  assert.deepEqual(await verdictsOf(running, file, later), { quick: 'not mine', thorough: 'key-expired' });
});
