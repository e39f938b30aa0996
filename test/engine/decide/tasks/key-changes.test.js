import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import * as openpgp from 'openpgp';
import { withFileCalls } from '#support/disk-trace.js';
import { filesBelow, temporaryFile } from '#support/files.js';
import {
  ago,
  alice,
  bob,
  carol,
  day,
  encrypted,
  makePerson,
  multipart,
  part,
  personOf,
  signed,
  update,
} from '#support/mail.js';
import { until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const keyMail = (site, publicKey, secret) =>
  site.prints(['key', 'export', temporaryFile(publicKey), '--mime', ...(secret ? ['--secret'] : [])], {
    input: secret,
  });
const configOf = (site) =>
  filesBelow(site.path('config')).map((file) => `${file} ${site.read('config', file)}`);

async function refusesKeys(site, mail, reason, options = {}) {
  const before = configOf(site);
  const outcome = await site.refuses(mail, reason, options);
  assert.deepEqual(configOf(site), before);
  return outcome;
}

suite('an invitation', () => {
  const invite = async (site, ...args) => (await site.prints(['key', 'invite', 'carol', ...args])).trim();

  for (const isSigned of [false, true]) {
    test(`it enrols the key of ${isSigned ? 'a signed' : 'an unsigned'} bundle once, for the mail right behind it, and grants no rights`, async () => {
      const site = await makeSite();
      const secret = await invite(site);
      const bundle = await keyMail(site, carol.publicKey, secret);
      site.drop(await encrypted(isSigned ? await signed(bundle, carol) : bundle, site));
      site.drop(await signed(update('x'), carol));
      const outcomes = await site.run();
      assert.deepEqual(
        outcomes.map(({ status, reason, user }) => [reason ?? status, user]),
        [
          ['applied', 'carol'],
          ['not-permitted', 'carol'],
        ],
      );
      assert.match(
        site.read('config/users.yaml'),
        new RegExp(`^# fingerprint[^]*^${carol.fingerprint}: carol$`, 'm'),
      );
      const everything =
        filesBelow(site.root)
          .map((file) => file + site.read(file))
          .join() + JSON.stringify(outcomes);
      assert.ok(!everything.includes(secret) && !everything.includes(secret.replaceAll('-', '')));
      await refusesKeys(
        site,
        encrypted(await keyMail(site, (await makePerson('mallory')).publicKey, secret), site),
        'not-permitted',
      );
    });
  }

  test('of two uses in one batch only the first counts', async () => {
    const site = await makeSite();
    const secret = await invite(site);
    for (const person of [carol, await makePerson('mallory')])
      site.drop(await encrypted(await keyMail(site, person.publicKey, secret), site));
    assert.deepEqual(
      (await site.run()).map(({ status }) => status),
      ['applied', 'rejected'],
    );
  });

  test('it leaves alone a line that the key has got by hand since the scan read users.yaml', async (t) => {
    const site = await makeSite();
    site.drop(await encrypted(await keyMail(site, carol.publicKey, await invite(site)), site));
    const users = `${site.read('config/users.yaml')}${carol.fingerprint}: dave\n`;
    const { readFileSync } = fs;
    const reading = t.mock.method(fs, 'readFileSync', (file, options) => {
      if (String(file).includes('/invitations/')) site.write('config/users.yaml', users);
      return readFileSync(file, options);
    });
    const [outcome] = await site.run();
    reading.mock.restore();
    assert.equal(site.read('config/users.yaml'), users);
    assert.equal(outcome.status, 'deferred');
    assert.match((await site.run())[0].detail, /belongs to someone else/);
  });

  test('a wrong, expired or unencrypted secret is refused', async () => {
    const site = await makeSite({ settings: 'default_page: Notes' });
    const secret = await invite(site);
    await refusesKeys(
      site,
      encrypted(await keyMail(site, carol.publicKey, `${secret}0`), site),
      'not-permitted',
    );
    const brief = await invite(site, '--expires', '1ms');
    const end = Date.now() + 1;
    await until(() => Date.now() > end);
    await refusesKeys(site, encrypted(await keyMail(site, carol.publicKey, brief), site), 'not-permitted');
    const bundle = await keyMail(site, carol.publicKey, secret);
    for (const mail of [bundle, signed(bundle, alice)])
      assert.match((await refusesKeys(site, mail, 'not-permitted')).detail, /unencrypted/);
    await refusesKeys(site, signed(multipart('mixed', [part('See this'), bundle])), 'unsupported');
  });

  test('a secret that was sent unencrypted is of no use to someone who read it, and a repeat is a duplicate', async () => {
    const site = await makeSite();
    const secret = await invite(site);
    const bundle = await keyMail(site, carol.publicKey, secret);
    site.drop(bundle);
    await refusesKeys(
      site,
      encrypted(await keyMail(site, (await makePerson('eve')).publicKey, secret), site),
      'not-permitted',
    );
    await site.applies(encrypted(multipart('mixed', [bundle]), site));
    await site.ignoresAsDuplicate(encrypted(bundle, site));
  });

  test("it cannot take over someone's key, or enrol several or an expired one, and stays valid after such a try", async () => {
    const site = await makeSite();
    const secret = await invite(site);
    const tries = [
      [alice.publicKey, 'not-permitted'],
      [site.publicKey, 'not-permitted'],
      [carol.publicKey + bob.publicKey, 'unsupported'],
      [(await makePerson('old', { keyExpirationTime: 60 })).publicKey, 'key-expired'],
    ];
    for (const [publicKey, reason] of tries)
      await refusesKeys(site, encrypted(await keyMail(site, publicKey, secret), site), reason);
    await site.applies(encrypted(await keyMail(site, carol.publicKey, secret), site));
  });
});

suite("a copy of one's own key", () => {
  test('a renewed one is merged, even after the held one has expired', async () => {
    const lapsed = await makePerson('alice', { keyExpirationTime: day / 1000 });
    const { privateKey } = await openpgp.reformatKey({
      privateKey: lapsed.key,
      userIDs: [{ name: 'alice' }],
      date: ago(day),
      format: 'object',
    });
    const renewed = personOf('alice', await privateKey.addSubkey({ sign: true, date: ago(day) }));
    const site = await makeSite({ people: [lapsed] });
    await site.refuses(signed(update('x'), personOf('alice', privateKey)), 'key-expired');
    await site.applies(signed(await keyMail(site, renewed.publicKey), renewed));
    await site.applies(signed(update('x'), renewed));
  });

  test('a revoked one is merged, and counts for the mail right behind it', async () => {
    const site = await makeSite();
    const { publicKey } = await openpgp.revokeKey({ key: alice.key });
    site.drop(await signed(await keyMail(site, publicKey)));
    site.drop(await signed(update('x')));
    site.drop(await signed(await keyMail(site, alice.publicKey)));
    assert.deepEqual(
      (await site.run()).map(({ status, reason }) => reason ?? status),
      ['applied', 'key-revoked', 'key-revoked'],
    );
  });

  test('while one cannot be written, the mail that it bears on waits behind it', async () => {
    const site = await makeSite({ actions: 'alice: Update:*\nbob: Update:*' });
    site.drop(await signed(await keyMail(site, (await openpgp.revokeKey({ key: alice.key })).publicKey)));
    for (const person of [alice, carol, bob])
      site.drop(await signed(update('x', { 'Update-Page': person.name }), person));
    const readOnlyKeys = (call, args, proceed) => {
      if (call === 'openSync' && args[1] === 'wx' && args[0].includes('/config/keys/'))
        throw Object.assign(new Error('EROFS'), { syscall: 'open' });
      return proceed();
    };
    assert.deepEqual(
      (await withFileCalls(readOnlyKeys, () => site.run())).map(({ status }) => status),
      ['deferred', 'deferred', 'deferred', 'applied'],
    );
    assert.deepEqual(
      (await site.run()).map(({ status, reason }) => reason ?? status),
      ['applied', 'key-revoked', 'unknown-signer'],
    );
  });

  test('one with very many packets is too large', async () => {
    const site = await makeSite();
    const flooded = Buffer.concat([
      alice.key.toPublic().write(),
      Buffer.alloc(3000, Buffer.of(0xcd, 1, 0x78)),
    ]);
    await refusesKeys(
      site,
      signed(
        part(openpgp.armor(openpgp.enums.armor.publicKey, flooded), {
          'Content-Type': 'application/pgp-keys',
        }),
      ),
      'too-large',
    );
  });

  test("another's key, a stranger's own, and an unsigned one are refused", async () => {
    const site = await makeSite();
    for (const { publicKey } of [bob, carol])
      await refusesKeys(site, signed(await keyMail(site, publicKey)), 'not-permitted');
    await refusesKeys(site, signed(await keyMail(site, carol.publicKey), carol), 'unknown-signer');
    await refusesKeys(site, await keyMail(site, alice.publicKey), 'unsigned');
  });
});
