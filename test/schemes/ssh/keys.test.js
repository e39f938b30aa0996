import assert from 'node:assert/strict';
import { test } from 'node:test';
import { call } from '#support/call.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { allRights, makeSite, TestSite } from '#support/site.js';
import { addSshUser, makeSshKey, sshMessage, sshStrings } from '#support/ssh.js';

const makeDavesSite = () => makeSite({ actions: `dave: ${allRights}\n` });
const importing = (site, input) => site.call(['key', 'import', '-', '--user', 'dave', '--json'], { input });
const fingerprintsIn = ({ stdout }) => JSON.parse(stdout).map(({ fingerprint }) => fingerprint);
const lineOf = (type, ...rest) => `${type} ${sshStrings(type, ...rest).toString('base64')}\n`;

function keyWithSlashAndPlus() {
  for (;;) {
    const key = makeSshKey();
    if (key.fingerprint.includes('/') && key.fingerprint.includes('+')) return key;
  }
}

test('a key is imported, listed, exported and removed by its fingerprint', async () => {
  const [site, key] = [await makeDavesSite(), keyWithSlashAndPlus()];
  assert.deepEqual(fingerprintsIn(await importing(site, key.line)), [key.fingerprint]);
  await importing(site, key.line.replace(/ \S+$/m, ''));
  const listed = await site.prints(['key', 'list']);
  assert.ok(
    listed.includes(`${key.fingerprint}  valid, SSH, Ed25519, user dave  dave@laptop.example\n`),
    listed,
  );
  for (const name of ['dave', key.fingerprint])
    assert.equal(await site.prints(['key', 'export', name]), key.line);
  const checked = await site.call(['check']);
  assert.equal(checked.status, 0);
  assert.doesNotMatch(checked.stdout + checked.stderr, /dave|SHA256/);

  const input = key.signed(sshMessage());
  const inspected = JSON.parse(await site.prints(['inspect', '--json'], { input }));
  assert.deepEqual(
    [inspected.signature, inspected.signer, inspected.text],
    ['good', key.fingerprint, 'Hello.\n'],
  );
  assert.match(await site.prints(['verify', temporaryFile(key.line)], { input }), /\n\nHello\.\n$/);
  assert.equal((await site.call(['verify', temporaryFile(makeSshKey().line)], { input })).status, 65);

  await site.applies(input);
  assert.equal((await site.call(['key', 'remove', key.fingerprint.toUpperCase()])).status, 65);
  await site.prints(['key', 'remove', key.fingerprint]);
  await site.refuses(key.signed(sshMessage()), 'unknown-signer');
  assert.match(await site.prints(['audit']), /no longer in the keyring/);
});

test('files of keys are read as people have them', async () => {
  const site = await makeDavesSite();
  const [first, second, other] = [makeSshKey(), makeSshKey('ecdsa-sha2-nistp256'), makeSshKey()];
  const lines = (a, b) => `# Keys\n\n${a}${first.line}${b}${second.line}`;
  const plain = lines('', '  ');
  for (const input of [
    plain.trimEnd(),
    `\uFEFF${plain.replaceAll('\n', ' \r\n')}`,
    Buffer.from(`\uFEFF${plain}`, 'utf16le'),
    lines('no-pty,restrict ', `command="echo \\" ${other.line.trim()}",from="10.0.0.1"\t`),
    lines('dave@example.org ', '"Dave D",dave@example.org namespaces="git,file" '),
  ])
    assert.deepEqual(fingerprintsIn(await importing(site, input)), [first.fingerprint, second.fingerprint]);
  assert.match((await importing(site, lines('a@example.org ', 'b@example.org '))).stderr, /several people/);
  assert.match((await importing(site, lines('', 'from="10.0.0.1" '))).stderr, /options.*do not count/);
});

test('what cannot be used is named with its remedy', async () => {
  const [site, key] = [await makeDavesSite(), makeSshKey()];
  const weak = makeSshKey('ssh-rsa', { bits: 1024 }).line;
  for (const [input, message] of [
    ['-----BEGIN OPENSSH PRIVATE KEY-----\nb3Bl\n-----END OPENSSH PRIVATE KEY-----\n', /private.*"\.pub"/],
    ['PuTTY-User-Key-File-3: ssh-ed25519\n', /private key of PuTTY/],
    ['---- BEGIN SSH2 PUBLIC KEY ----\nAAAA\n', /ssh-keygen -i/],
    [lineOf('ssh-dss', 'p', 'q', 'g', 'y'), /DSA.*ssh-keygen -t ed25519/],
    [weak, /RSA 1024.*ssh-keygen -t ed25519/],
    [lineOf('ssh-ed25519-cert-v01@openssh.com', 'nonce'), /certificate.*without "-cert"/],
    [`cert-authority ${key.line}`, /certificate authority/],
    [key.line.slice(0, 60), /damaged/],
    [lineOf('ssh-rsa', '\x01', 'n'.repeat(300)), /damaged/],
    [lineOf('ecdsa-sha2-nistp256', 'nistp256', `\x04${'x'.repeat(64)}`), /damaged/],
  ]) {
    const { status, stderr } = await importing(site, input);
    assert.equal(status, 65, input);
    assert.match(stderr, message);
  }
  const asSiteKey = await site.call(['key', 'import', '-', '--site-key'], { input: key.line });
  assert.match(asSiteKey.stderr, /cannot be the site's own/);
  assert.doesNotMatch(await site.prints(['key', 'list']), /SHA256/);

  const mixed = await importing(site, weak + key.line);
  assert.deepEqual(fingerprintsIn(mixed), [key.fingerprint]);
  assert.match(mixed.stderr, /line 1, was not taken.*RSA 1024/);
});

test('a key is admitted from the refused mail that it signed', async () => {
  const [site, key] = [await makeDavesSite(), keyWithSlashAndPlus()];
  const carriedBy = async (mail) => {
    const { file } = await site.refuses(mail, 'unknown-signer');
    return { file, ...JSON.parse(await site.prints(['rejected', 'show', file, '--json'])) };
  };
  const forged = await carriedBy(`${sshMessage('Other.\n').toString()}${key.signature(sshMessage())}`);
  assert.deepEqual(forged.keys, []);
  const { file, keys } = await carriedBy(key.signed(sshMessage()));
  assert.deepEqual(
    keys.map(({ fingerprint }) => fingerprint),
    [key.fingerprint],
  );
  const admit = (fingerprint) =>
    site.call(['key', 'import', '--from-rejected', file, '--user', 'dave', '--fingerprint', fingerprint]);
  assert.equal((await admit(makeSshKey().fingerprint)).status, 65);
  assert.equal((await admit(key.fingerprint)).status, 0);
  await site.prints(['rejected', 'retry', file]);
  assert.equal(site.page(), 'Hello.\n');
});

test('a backup keeps the keys and the proofs', async () => {
  const [site, key] = [await makeDavesSite(), keyWithSlashAndPlus()];
  await site.applies((await addSshUser(site, 'dave', key)).signed(sshMessage()));
  const [archive, root] = [`${temporaryFolder()}/backup.tgz`, `${temporaryFolder()}/site`];
  await site.prints(['backup', archive]);
  assert.equal((await call(['--site', root, 'restore', archive])).status, 0);
  const restored = new TestSite(root);
  await restored.applies(key.signed(sshMessage()));
  await restored.prints(['audit', '--strict']);
});

test('mail waits while the file of a key is damaged', async () => {
  const site = await makeDavesSite();
  const key = await addSshUser(site);
  site.write(
    `config/keys/${encodeURIComponent(key.fingerprint.replace(':', '-'))}.ssh`,
    'ssh-ed25519 AAAA\n',
  );
  site.drop(key.signed(sshMessage()));
  assert.match((await site.call(['run'])).stderr, /\.ssh is damaged/);
  assert.equal(site.mailIn('incoming').length, 1);
});
