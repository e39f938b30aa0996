import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import * as openpgp from 'openpgp';
import { filesBelow, temporaryFile } from '#support/files.js';
import { alice, bob, carol, encrypted, signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

suite('key', () => {
  test('import takes armored or binary keys, one or many, and maps them to a user', async () => {
    const site = await makeSite({ people: [] });
    site.write('config/users.yaml', '# Our people\n');
    await site.prints(['key', 'import', temporaryFile(alice.publicKey + bob.publicKey), '--user', 'no']);
    await site.prints(['key', 'import', '-', '--user', 'carol'], { input: carol.key.toPublic().write() });
    const users = JSON.parse(await site.prints(['key', 'list', '--json'])).map(({ fingerprint, user }) => [
      fingerprint,
      user,
    ]);
    assert.deepEqual(
      [alice, bob, carol].map(({ fingerprint }) => new Map(users).get(fingerprint)),
      ['no', 'no', 'carol'],
    );
    assert.match(site.read('config/users.yaml'), /^# Our people\n/);
  });

  test('import merges with what is held', async () => {
    const site = await makeSite();
    const grown = await alice.key.addSubkey({ sign: true });
    for (const key of [grown, alice.key])
      await site.prints(['key', 'import', '-'], { input: key.toPublic().armor() });
    const held = await openpgp.readKey({ armoredKey: await site.prints(['key', 'export', 'alice']) });
    assert.equal(held.subkeys.length, 2);
  });

  test('import refuses what is no key, and a revocation for a key that is not held', async () => {
    const site = await makeSite();
    for (const input of ['hello', alice.publicKey.slice(0, 200), carol.revocationCertificate]) {
      assert.equal((await site.call(['key', 'import', '-'], { input })).status, 65);
    }
    assert.match(await site.prints(['key', 'import', '-'], { input: bob.revocationCertificate }), /revoked/);
  });

  test('remove takes the key and its user entry, keeps comments, and guards secret keys', async () => {
    const site = await makeSite();
    site.write(
      'config/users.yaml',
      `# People\n${alice.fingerprint}: alice\n${bob.fingerprint}: bob # visitor\n`,
    );
    await site.prints(['key', 'remove', alice.fingerprint.slice(-16)]);
    assert.equal(site.read('config/users.yaml'), `# People\n${bob.fingerprint}: bob # visitor\n`);
    await site.refuses(signed(update('x')), 'unknown-signer');

    assert.match(
      (await site.call(['key', 'remove', site.read('config/keys/site').trim(), '--secret'])).stderr,
      /site's own key/,
    );
    const [{ fingerprint }] = JSON.parse(
      await site.prints(['key', 'generate', 'Robot <robot@example.org>', '--json']),
    );
    assert.match((await site.call(['key', 'remove', fingerprint])).stderr, /Add --secret/);
    await site.prints(['key', 'remove', fingerprint, '--secret']);
    assert.doesNotMatch(filesBelow(site.path('config')).join(), new RegExp(fingerprint));
  });

  test('after a new site key, mail for the old one is still read', async () => {
    const site = await makeSite();
    await site.prints(['key', 'generate', '--site-key']);
    const publicKey = await site.prints(['key', 'export']);
    assert.notEqual(publicKey, site.publicKey);
    await site.applies(encrypted(update('old'), site, { signedBy: alice }));
    await site.applies(encrypted(update('new'), { publicKey }, { signedBy: alice }));
  });
});

test('importing a stub does not cost a secret that is held', async () => {
  const site = await makeSite();
  const stub = await openpgp.readPrivateKey({ armoredKey: alice.secretKey });
  stub.keyPacket.makeDummy();
  for (const input of [alice.secretKey, stub.armor()]) await site.prints(['key', 'import', '-'], { input });
  await site.applies(
    await site.prints(['sign', 'alice'], {
      input: 'Update-Page: Notes\nDate: Thu, 1 Jan 2026 00:00:00 +0000\n\nx',
    }),
  );
});
