import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import * as openpgp from 'openpgp';
import { filesBelow, temporaryFile, temporaryFolder } from '#support/files.js';
import { alice, bob, carol, encrypted, signed, update } from '#support/mail.js';
import { moinspool } from '#support/programs.js';
import { makeSite } from '#support/site.js';

suite('init', () => {
  test('it makes a site with a private version 4 Ed25519 and Cv25519 key, and is safe to repeat', async () => {
    const root = `${temporaryFolder()}/new/site`;
    const run = (...args) => moinspool(args, { env: { MOINSPOOL_SITE: root } }).stdout;
    const first = JSON.parse(run('init', '--json'));
    const key = await openpgp.readKey({ armoredKey: run('key', 'export') });
    assert.deepEqual(
      [key.isPrivate(), key.keyPacket.version, key.getFingerprint().toUpperCase()],
      [false, 4, first.fingerprint],
    );
    assert.deepEqual(
      key.getKeys().map((part) => part.getAlgorithmInfo().curve),
      ['ed25519Legacy', 'curve25519Legacy'],
    );
    const modes = ['', `/${first.fingerprint}.asc`].map(
      (name) => fs.statSync(`${root}/config/keys/private${name}`).mode & 0o777,
    );
    assert.deepEqual(modes, [0o700, 0o600]);

    fs.writeFileSync(`${root}/config/site.yaml`, 'max_age: 2d\n');
    const config = () =>
      filesBelow(`${root}/config`).map((file) => fs.readFileSync(`${root}/config/${file}`, 'utf8'));
    const before = config();
    assert.deepEqual(JSON.parse(run('init', '--json')), { ...first, created: false });
    assert.deepEqual(config(), before);
    assert.equal(run('check'), 'No problems found.\n');
  });

  test('it does not replace a key whose secret half is lost', async () => {
    const site = await makeSite();
    fs.rmSync(site.path('config/keys/private'), { recursive: true });
    const { status, stderr } = site.cli(['init']);
    assert.equal(status, 75);
    assert.match(stderr, /is missing\. Restore it/);
  });

  test('a folder that is no site, or a site of a later format, is a configuration error', async () => {
    const nowhere = moinspool(['run'], { cwd: temporaryFolder() });
    assert.equal(nowhere.status, 78);
    assert.match(nowhere.stderr, /not a site\. Run "moinspool init"/);
    const site = await makeSite();
    assert.equal(site.read('spool/state/format'), '1\n');
    site.write('spool/state/format', '2\n');
    for (const command of ['run', 'init'])
      assert.match(site.cli([command]).stderr, /format 2.*Install a newer/);
  });
});

suite('key', () => {
  test('import takes armored or binary keys, one or many, and maps them to a user', async () => {
    const site = await makeSite({ people: [] });
    site.write('config/users.yaml', '# Our people\n');
    site.output(['key', 'import', temporaryFile(alice.publicKey + bob.publicKey), '--user', 'no']);
    site.output(['key', 'import', '-', '--user', 'carol'], { input: carol.key.toPublic().write() });
    const users = JSON.parse(site.output(['key', 'list', '--json'])).map(({ fingerprint, user }) => [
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
      site.output(['key', 'import', '-'], { input: key.toPublic().armor() });
    const held = await openpgp.readKey({ armoredKey: site.output(['key', 'export', 'alice']) });
    assert.equal(held.subkeys.length, 2);
  });

  test('import refuses what is no key, and a revocation for a key that is not held', async () => {
    const site = await makeSite();
    for (const input of ['hello', alice.publicKey.slice(0, 200), carol.revocationCertificate]) {
      assert.equal(site.cli(['key', 'import', '-'], { input }).status, 65);
    }
    assert.match(site.output(['key', 'import', '-'], { input: bob.revocationCertificate }), /revoked/);
  });

  test('remove takes the key and its user entry, keeps comments, and guards secret keys', async () => {
    const site = await makeSite();
    site.write(
      'config/users.yaml',
      `# People\n${alice.fingerprint}: alice\n${bob.fingerprint}: bob # visitor\n`,
    );
    site.output(['key', 'remove', alice.fingerprint.slice(-16)]);
    assert.equal(site.read('config/users.yaml'), `# People\n${bob.fingerprint}: bob # visitor\n`);
    await site.refuses(signed(update('x')), 'unknown-signer');

    assert.match(
      site.cli(['key', 'remove', site.read('config/keys/site').trim(), '--secret']).stderr,
      /site's own key/,
    );
    const [{ fingerprint }] = JSON.parse(
      site.output(['key', 'generate', 'Robot <robot@example.org>', '--json']),
    );
    assert.match(site.cli(['key', 'remove', fingerprint]).stderr, /Add --secret/);
    site.output(['key', 'remove', fingerprint, '--secret']);
    assert.doesNotMatch(filesBelow(site.path('config')).join(), new RegExp(fingerprint));
  });

  test('after a new site key, mail for the old one is still read', async () => {
    const site = await makeSite();
    site.output(['key', 'generate', '--site-key']);
    const publicKey = site.output(['key', 'export']);
    assert.notEqual(publicKey, site.publicKey);
    await site.applies(encrypted(update('old'), site, { signedBy: alice }));
    await site.applies(encrypted(update('new'), { publicKey }, { signedBy: alice }));
  });
});

suite('allow and deny', () => {
  test('they change rights and keep comments, lines and lists', async () => {
    const site = await makeSite({
      actions:
        '# Rights\nalice: Update:Notes # editor\n\n# Visitors\nbob:\n  - fetch:Inbox # reads\n  - delete:Inbox\n',
    });
    site.output(['allow', 'alice', "store:Bob's own page", 'Update:Notes']);
    site.output(['allow', 'bob', 'Update:Logs/*']);
    site.output(['deny', 'bob', 'Delete:*']);
    assert.equal(
      site.read('config/actions.yaml'),
      `# Rights\nalice: Update:Notes Store:"Bob's own page" # editor\n\n# Visitors\nbob:\n  - fetch:Inbox # reads\n  - Update:Logs/*\n`,
    );
    await site.applies(signed(update('x', { 'Update-Page': 'Logs/a' }), bob));
    site.output(['deny', 'bob']);
    await site.refuses(signed(update('y', { 'Update-Page': 'Logs/a' }), bob), 'not-permitted');
    assert.match(site.read('config/actions.yaml'), /# reads/);
  });

  test('deny says when a wider right would still allow it', async () => {
    const site = await makeSite();
    const { status, stderr } = site.cli(['deny', 'alice', 'Update:Notes']);
    assert.equal(status, 65);
    assert.match(stderr, /Update:\* would still allow it/);
  });

  test('a bad permission changes nothing', async () => {
    const site = await makeSite({ actions: 'alice: Update:A\n' });
    for (const bad of ['Write:A', 'Update', 'Update:../x', 'Update:a\nbob: Update:*'])
      assert.notEqual(site.cli(['allow', 'alice', 'Store:A', bad]).status, 0);
    assert.equal(site.read('config/actions.yaml'), 'alice: Update:A\n');
  });
});

suite('rejected', () => {
  test('list and show tell the reason, and retry applies the message once its cause is mended', async () => {
    const site = await makeSite();
    const mail = await signed(update('from Bob'), bob);
    await site.refuses(mail, 'not-permitted', { name: 'bob.eml' });
    await site.refuses(signed(update('x'), carol), 'unknown-signer');
    const [entry] = JSON.parse(site.output(['rejected', 'list', '--json']));
    assert.deepEqual([entry.file, entry.reason, entry.user], ['bob.eml', 'not-permitted', 'bob']);
    assert.match(site.output(['rejected', 'show', 'bob.eml']), /Update:Notes.*moinspool allow[^]*from Bob/);
    assert.equal(site.output(['rejected', 'show', 'bob.eml', '--raw']), mail);

    site.output(['allow', 'bob', 'Update:Notes']);
    assert.match(site.output(['rejected', 'retry', 'bob.eml']), /^applied /);
    assert.equal(site.page(), 'from Bob\n');
    assert.equal(site.mailIn('rejected').length, 1);
    assert.equal(site.cli(['rejected', 'retry', 'bob.eml']).status, 65);
    site.output(['rejected', 'purge', '--older-than', '1d']);
    assert.equal(site.mailIn('rejected').length, 1);
    site.output(['rejected', 'purge']);
    assert.deepEqual(filesBelow(site.path('spool/rejected')), []);
  });

  test('refused files of the same name are all kept', async () => {
    const site = await makeSite();
    for (const text of ['one', 'two']) await site.send(`Subject: ${text}\n\n${text}\n`, { name: 'mail' });
    assert.deepEqual(
      site.mailIn('rejected').map((file) => site.read(file)),
      ['Subject: one\n\none\n', 'Subject: two\n\ntwo\n'],
    );
  });
});

test('a wrong command line ends with 64 and says what is wrong', () => {
  const cases = {
    frobnicate: /not a command/,
    key: /key import/,
    'run --fast': /--fast/,
    'allow alice': /ACTION:PAGE is missing/,
    'check now': /too many/,
  };
  for (const [line, pattern] of Object.entries(cases)) {
    const { status, stdout, stderr } = moinspool(line.split(' '));
    assert.deepEqual([status, stdout], [64, '']);
    assert.match(stderr, pattern);
  }
});

test('importing a stub does not cost a secret that is held', async () => {
  const site = await makeSite();
  const stub = await openpgp.readPrivateKey({ armoredKey: alice.secretKey });
  stub.keyPacket.makeDummy();
  for (const input of [alice.secretKey, stub.armor()]) site.output(['key', 'import', '-'], { input });
  await site.applies(
    site.output(['sign', 'alice'], {
      input: 'Update-Page: Notes\nDate: Thu, 1 Jan 2026 00:00:00 +0000\n\nx',
    }),
  );
});
