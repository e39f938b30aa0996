import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import * as openpgp from 'openpgp';
import { call } from '#support/call.js';
import { filesBelow, temporaryFolder } from '#support/files.js';
import { makeSite } from '#support/site.js';

suite('init', () => {
  test('it makes a site with a private version 4 Ed25519 and Cv25519 key, and is safe to repeat', async () => {
    const root = `${temporaryFolder()}/new/site`;
    const run = async (...args) => (await call(args, { env: { MOINSPOOL_SITE: root } })).stdout;
    const first = JSON.parse(await run('init', '--json'));
    const key = await openpgp.readKey({ armoredKey: await run('key', 'export') });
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
    assert.deepEqual(JSON.parse(await run('init', '--json')), { ...first, created: false });
    assert.deepEqual(config(), before);
    assert.equal(await run('check'), 'No problems found.\n');
  });

  test('it does not replace a key whose secret half is lost', async () => {
    const site = await makeSite();
    fs.rmSync(site.path('config/keys/private'), { recursive: true });
    const { status, stderr } = await site.call(['init']);
    assert.equal(status, 75);
    assert.match(stderr, /is missing\. Restore it/);
  });

  test('a folder that is no site, or a site of a later format, is a configuration error', async () => {
    const nowhere = await call(['run'], { cwd: temporaryFolder() });
    assert.equal(nowhere.status, 78);
    assert.match(nowhere.stderr, /not a site\. Run "moinspool init"/);
    const site = await makeSite();
    assert.equal(site.read('spool/state/format'), '8\n');
    site.write('spool/state/format', '9\n');
    for (const command of ['run', 'init'])
      assert.match((await site.call([command])).stderr, /format 9.*Install a newer/);
  });
});
