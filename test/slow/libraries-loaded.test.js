// Loading openpgp, yaml or zod takes longer than all the rest of a run with one mail.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { projectRoot, temporaryFile, temporaryFolder } from '#support/files.js';
import { alice, encrypted, signed, stored, update, part } from '#support/mail.js';
import { jsonLines, moinspool, moinspoolPath, succeed } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { TestSite } from '#support/site.js';

const sendmail = recordingSendmail();

/** A site as its administrator leaves it, before any mail has come. */
function setUp({ init = [], env = {} } = {}) {
  const root = temporaryFolder();
  const { status, stderr } = moinspool(['init', '--name', 'Wiki <wiki@example.org>', ...init], {
    cwd: root,
    env,
  });
  assert.equal(status, 0, stderr);
  const site = new TestSite(root, moinspool(['key', 'export'], { cwd: root }).stdout);
  site.write('config/site.yaml', `${site.read('config/site.yaml')}\nsendmail: [${sendmail.program}]\n`);
  site.output(['key', 'import', '-', '--user', 'alice'], { input: alice.publicKey, env });
  site.output(['allow', 'alice', 'Update:*', 'Store:*'], { env });
  return site;
}

/** Runs the executable on mail that must all be applied. Gives the heavy libraries loaded, and whether a worker started. */
async function loadedBy(site, mails, env = {}) {
  for (const mail of mails) site.drop(await mail);
  const file = temporaryFile('');
  const args = [
    '--require',
    `${projectRoot}/test/support/load-recorder.cjs`,
    moinspoolPath,
    '--site',
    site.root,
    'run',
    '--json',
  ];
  const outcomes = jsonLines(succeed(process.execPath, args, { env: { ...env, LOADED_FILE: file } }).stdout);
  assert.deepEqual(
    outcomes.map(({ status }) => status),
    mails.map(() => 'applied'),
  );
  const loaded = fs.readFileSync(file, 'utf8');
  assert.match(loaded, /\/node_modules\/fs-native-extensions\//);
  assert.doesNotMatch(loaded, /\/cli\/main\.js$/m);
  const libraries = ['openpgp', 'asn1js', 'imapflow', 'yaml', 'zod'].filter((name) =>
    loaded.includes(`/node_modules/${name}/`),
  );
  return { libraries, hasWorker: loaded.includes('/worker.cjs') };
}

const light = { libraries: [], hasWorker: false };
const sealed = (content, site) => encrypted(content, site, { signedBy: alice });
const site = setUp();

for (const [title, make] of Object.entries({
  'the first mail after "key import" and "allow"': () => sealed(update('First'), site),
  'a signed update': () => signed(update('Second')),
  'a message to store': () => sealed(stored('Kept'), site),
  'mail to a subaddress': () => signed(part('Third\n', { To: 'wiki+Plans@example.org' })),
})) {
  test(`${title} loads neither openpgp, asn1js, yaml nor zod`, async () => {
    assert.deepEqual(await loadedBy(site, [make()]), light);
  });
}

test('nor does mail for a locked site key', async () => {
  const env = { MOINSPOOL_PASSPHRASE: 'open sesame' };
  const locked = setUp({ env });
  assert.deepEqual(await loadedBy(locked, [sealed(update('x'), locked)], env), light);
  locked.drop(await sealed(update('y'), locked));
  assert.equal(jsonLines(locked.cli(['run', '--json']).stdout)[0]?.status, 'deferred');
});

test('nor does mail for a wiki, with its receipt', async () => {
  const wiki = setUp({ init: ['--wiki'] });
  const mail = signed(
    part('Hello.\n', { Subject: 'Notes', To: 'wiki@example.org', From: 'alice@example.org' }),
  );
  assert.deepEqual(await loadedBy(wiki, [mail]), light);
  assert.match(sendmail.sent()[0].mail, /BEGIN PGP MESSAGE/);
});

test('nor does a backlog, on any thread', async () => {
  const mails = Array.from({ length: 320 }, (_, number) =>
    number % 8 ? signed(update(`${number}`)) : sealed(update(`${number}`), site),
  );
  // Only a worker opens a mail of this size.
  mails.push(sealed(update('large\n'.repeat(100_000)), site));
  assert.deepEqual(await loadedBy(site, mails), { libraries: [], hasWorker: true });
});

for (const [thread, text] of Object.entries({
  'the main thread': 'x',
  'a worker': 'other\n'.repeat(100_000),
})) {
  test(`mail to a hidden recipient does load openpgp, on ${thread}`, async () => {
    const mail = encrypted(update(text), site, { signedBy: alice, wildcard: true });
    assert.deepEqual(await loadedBy(site, [mail]), { libraries: ['openpgp'], hasWorker: text !== 'x' });
  });
}

test('changed settings do load yaml and zod', async () => {
  fs.appendFileSync(site.path('config/site.yaml'), 'receipts: false\n');
  assert.deepEqual((await loadedBy(site, [signed(update('Last'))])).libraries, ['yaml', 'zod']);
});
