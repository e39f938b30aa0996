import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { ago, alice, bob, day, encrypted, makePerson, signed, update } from '#support/mail.js';
import { jsonLines, moinspool } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const secretFile = temporaryFile(alice.secretKey);
const publicFile = temporaryFile(alice.publicKey);
const nowhere = { cwd: temporaryFolder() };

function pipe(site, commands, input = '') {
  return commands.reduce((data, command) => site.output(command, { input: data }), input);
}

function withoutSite(args, input, options = {}) {
  return moinspool(args, { ...nowhere, input, ...options });
}

test('message | sign | encrypt | deliver changes a page', async () => {
  const site = await makeSite();
  const text = 'From the café \n-- \nends in a space ';
  pipe(site, [
    ['message', text, '--page', 'Café/Notes'],
    ['sign', secretFile],
    ['encrypt', temporaryFile(site.publicKey)],
    ['deliver'],
  ]);
  assert.doesNotMatch(site.read(site.mailIn('incoming')[0]), /Update-Page/);
  assert.deepEqual(site.cli(['run']), { status: 0, bytes: Buffer.alloc(0), stdout: '', stderr: '' });
  assert.equal(site.page('Café/Notes'), `${text}\n`);
});

test('Date, Message-ID and the page are inside what gets signed', () => {
  const mail = withoutSite(
    ['sign', secretFile],
    withoutSite(['message', 'x', '--page', 'Notes']).stdout,
  ).stdout;
  const covered = withoutSite(['verify', publicFile], mail).stdout;
  for (const header of [/^Date: \w+, /m, /^Message-ID: <.+@.+>$/m, /^Update-Page: Notes$/m])
    assert.match(covered, header);
});

test('several texts make a collection, --action applies to each, and stdin serves as a text', async () => {
  const site = await makeSite();
  const send = (args, input) => pipe(site, [['message', ...args], ['sign', secretFile], ['deliver']], input);
  send(['one', '-', '--page', 'Notes', '--', '-3'], 'two\n');
  send(['a', 'b', '--page', 'Inbox', '--action', 'store']);
  send(['--page', 'Other', '--action', 'replace'], '0x10\n');
  await site.run();
  assert.deepEqual(
    [site.page(), site.store().length, site.page('Other')],
    ['one\n\ntwo\n\n-3\n', 2, '0x10\n'],
  );
});

test('text that is passed along cannot choose another action or page', async () => {
  const site = await makeSite();
  await site.applies(signed(update('keep')));
  await site.applies(
    pipe(
      site,
      [
        ['message', '--page', 'Notes', '--subject', 'a\nUpdate-Action: replace'],
        ['sign', secretFile],
      ],
      'Update-Action: replace\n\nx',
    ),
  );
  assert.equal(site.page(), 'keep\n\nUpdate-Action: replace\n\nx\n');
});

test('sign takes bare text, and a KEY may be a user or key ID in the keyring', async () => {
  const site = await makeSite({ actions: 'robot: Update:Notes' });
  const [{ fingerprint }] = JSON.parse(site.output(['key', 'generate', '--user', 'robot', '--json']));
  pipe(site, [['sign', 'robot'], ['encrypt'], ['deliver', '--page', 'Notes']], 'Note: bare text\n');
  pipe(
    site,
    [
      ['sign', fingerprint.slice(-16)],
      ['deliver', '--recipient', 'wiki+Notes@example.org'],
    ],
    'more\n',
  );
  await site.run();
  assert.equal(site.page(), 'Note: bare text\n\nmore\n');
});

test('a locked key takes its passphrase from a file or the environment', async () => {
  const locked = temporaryFile(
    (await openpgp.encryptKey({ privateKey: alice.key, passphrase: 'sesame' })).armor(),
  );
  assert.match(withoutSite(['sign', locked], 'x').stderr, /is locked\. Give its passphrase/);
  assert.equal(withoutSite(['sign', locked], 'x', { env: { MOINSPOOL_PASSPHRASE: 'sesame' } }).status, 0);
  assert.equal(withoutSite(['sign', locked, '--passphrase-file', temporaryFile('sesame\n')], 'x').status, 0);
});

test('decrypt | verify gives back the signed content, also from one OpenPGP message', async () => {
  for (const mail of [
    await encrypted(await signed(update('Hello'), bob), alice),
    await encrypted(update('Hello'), alice, { signedBy: bob }),
  ]) {
    const { status, stdout, stderr } = withoutSite(
      ['verify', temporaryFile(bob.publicKey)],
      withoutSite(['decrypt', secretFile], mail).stdout,
    );
    assert.deepEqual([status, stdout], [0, update('Hello')]);
    assert.ok(stderr.includes(bob.fingerprint));
  }
});

test('decrypt | verify reads a fetch response', async () => {
  const site = await makeSite();
  pipe(site, [
    ['message', 'STAT', '--action', 'fetch', '--page', 'Inbox'],
    ['sign', secretFile],
    ['deliver'],
  ]);
  const [{ response }] = jsonLines(site.output(['run', '--json']));
  assert.match(
    pipe(site, [['decrypt', secretFile], ['verify']], site.read(response)),
    /Request-Type: STAT\nRequest-Status: OK\n\n0\n/,
  );
});

test('bad input ends with 65, a cause, and no output', async () => {
  const mail = await signed(update('Hello'));
  const fails = (args, input, pattern) => {
    const { status, stdout, stderr } = withoutSite(args, input);
    assert.deepEqual([status, stdout], [65, '']);
    assert.match(stderr, pattern);
  };
  fails(['verify', publicFile], mail.replace('Hello', 'Jello'), /bad-signature/);
  fails(['decrypt', secretFile], mail, /not encrypted/);
  fails(['decrypt', secretFile], await encrypted(mail, bob), /cannot be decrypted/);
  fails(['sign', publicFile], 'x', /only a public key/);
  fails(['sign', 'missing.asc'], 'x', /no file "missing\.asc"/);
  fails(['sign', secretFile], '', /input is empty/);
  fails(['message', 'x', '--page', 'a/../b'], '', /page name/);
  fails(['message'], Buffer.from([0xe9]), /not UTF-8/);
});

test('inspect needs no site with --key, judges keys as at --at, and ignores rights and age', async () => {
  const lapsed = await makePerson('old', { keyExpirationTime: (100 * day) / 1000 });
  const mail = await encrypted(await signed(update('Hello'), lapsed, { date: ago(350 * day) }), alice);
  const keys = ['--key', temporaryFile(lapsed.publicKey), '--key', secretFile];
  const inspect = (...args) => JSON.parse(withoutSite(['inspect', '--json', ...keys, ...args], mail).stdout);
  const { signature, signer, encrypted: wasEncrypted, text } = inspect('--at', ago(301 * day).toISOString());
  assert.deepEqual([signature, signer, wasEncrypted, text], ['good', lapsed.fingerprint, true, 'Hello\n']);
  assert.deepEqual([inspect().signature, inspect().text], ['key-expired', undefined]);
});

test('inspect on a site changes nothing', async () => {
  const site = await makeSite();
  const input = await encrypted(update('Hello'), site, { signedBy: bob });
  assert.match(
    site.output(['inspect'], { input }),
    /^signature: good\n[^]*request: insert Notes\n\nHello\n$/,
  );
  assert.deepEqual([site.effects(), site.mailIn('incoming')], [{}, []]);
});
