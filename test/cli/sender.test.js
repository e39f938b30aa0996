import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { call } from '#support/call.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { ago, alice, bob, day, encrypted, makePerson, signed, update } from '#support/mail.js';
import { jsonLines } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const secretFile = temporaryFile(alice.secretKey);
const publicFile = temporaryFile(alice.publicKey);
const nowhere = { cwd: temporaryFolder() };

async function pipe(site, commands, input = '') {
  let data = input;
  for (const command of commands) data = await site.prints(command, { input: data });
  return data;
}

function withoutSite(args, input, options = {}) {
  return call(args, { ...nowhere, input, ...options });
}

test('message | sign | encrypt | deliver changes a page', async () => {
  const site = await makeSite();
  const text = 'From the café \n-- \nends in a space ';
  const commands = [
    ['message', text, '--page', 'Café/Notes'],
    ['sign', secretFile],
    ['encrypt', temporaryFile(site.publicKey)],
    ['deliver'],
  ];
  commands.reduce((input, command) => site.output(command, { input }), '');
  assert.doesNotMatch(site.read(site.mailIn('incoming')[0]), /Update-Page/);
  assert.deepEqual(site.cli(['run']), { status: 0, bytes: Buffer.alloc(0), stdout: '', stderr: '' });
  assert.equal(site.page('Café/Notes'), `${text}\n`);
});

test('Date, Message-ID and the page are inside what gets signed', async () => {
  const mail = (
    await withoutSite(['sign', secretFile], (await withoutSite(['message', 'x', '--page', 'Notes'])).stdout)
  ).stdout;
  const covered = (await withoutSite(['verify', publicFile], mail)).stdout;
  for (const header of [/^Date: \w+, /m, /^Message-ID: <.+@.+>$/m, /^Update-Page: Notes$/m])
    assert.match(covered, header);
});

test('several texts make a collection, --action applies to each, and stdin serves as a text', async () => {
  const site = await makeSite();
  const send = (args, input) => pipe(site, [['message', ...args], ['sign', secretFile], ['deliver']], input);
  await send(['one', '-', '--page', 'Notes', '--', '-3'], 'two\n');
  await send(['a', 'b', '--page', 'Inbox', '--action', 'store']);
  await send(['--page', 'Other', '--action', 'replace'], '0x10\n');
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
  const [{ fingerprint }] = JSON.parse(await site.prints(['key', 'generate', '--user', 'robot', '--json']));
  await pipe(site, [['sign', 'robot'], ['encrypt'], ['deliver', '--page', 'Notes']], 'Note: bare text\n');
  await pipe(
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
  assert.match((await withoutSite(['sign', locked], 'x')).stderr, /is locked\. Give its passphrase/);
  assert.equal(
    (await withoutSite(['sign', locked], 'x', { env: { MOINSPOOL_PASSPHRASE: 'sesame' } })).status,
    0,
  );
  assert.equal(
    (await withoutSite(['sign', locked, '--passphrase-file', temporaryFile('sesame\n')], 'x')).status,
    0,
  );
});

test('decrypt | verify gives back the signed content, also from one OpenPGP message', async () => {
  for (const mail of [
    await encrypted(await signed(update('Hello'), bob), alice),
    await encrypted(update('Hello'), alice, { signedBy: bob }),
  ]) {
    const { status, stdout, stderr } = await withoutSite(
      ['verify', temporaryFile(bob.publicKey)],
      (await withoutSite(['decrypt', secretFile], mail)).stdout,
    );
    assert.deepEqual([status, stdout], [0, update('Hello')]);
    assert.ok(stderr.includes(bob.fingerprint));
  }
});

test('decrypt | verify reads a fetch response', async () => {
  const site = await makeSite();
  await pipe(site, [
    ['message', 'STAT', '--action', 'fetch', '--page', 'Inbox'],
    ['sign', secretFile],
    ['deliver'],
  ]);
  const [{ response }] = jsonLines(await site.prints(['run', '--json']));
  assert.match(
    await pipe(site, [['decrypt', secretFile], ['verify']], site.read(response)),
    /Request-Type: STAT\nRequest-Status: OK\n\n0\n/,
  );
});

test('bad input ends with 65, a cause, and no output', async () => {
  const mail = await signed(update('Hello'));
  const fails = async (args, input, pattern) => {
    const { status, stdout, stderr } = await withoutSite(args, input);
    assert.deepEqual([status, stdout], [65, '']);
    assert.match(stderr, pattern);
  };
  await fails(['verify', publicFile], mail.replace('Hello', 'Jello'), /bad-signature/);
  await fails(['decrypt', secretFile], mail, /not encrypted/);
  await fails(['decrypt', secretFile], await encrypted(mail, bob), /cannot be decrypted/);
  await fails(['sign', publicFile], 'x', /only a public key/);
  await fails(['sign', 'missing.asc'], 'x', /no file "missing\.asc"/);
  await fails(['sign', secretFile], '', /input is empty/);
  await fails(['message', 'x', '--page', 'a/../b'], '', /page name/);
  await fails(['message'], Buffer.from([0xe9]), /not UTF-8/);
});

test('inspect needs no site with --key, judges keys as at --at, and ignores rights and age', async () => {
  const lapsed = await makePerson('old', { keyExpirationTime: (100 * day) / 1000 });
  const mail = await encrypted(await signed(update('Hello'), lapsed, { date: ago(350 * day) }), alice);
  const keys = ['--key', temporaryFile(lapsed.publicKey), '--key', secretFile];
  const inspect = async (...args) =>
    JSON.parse((await withoutSite(['inspect', '--json', ...keys, ...args], mail)).stdout);
  const {
    signature,
    signer,
    encrypted: wasEncrypted,
    text,
  } = await inspect('--at', ago(301 * day).toISOString());
  assert.deepEqual([signature, signer, wasEncrypted, text], ['good', lapsed.fingerprint, true, 'Hello\n']);
  assert.deepEqual([(await inspect()).signature, (await inspect()).text], ['key-expired', undefined]);
});

test('inspect on a site changes nothing', async () => {
  const site = await makeSite();
  const input = await encrypted(update('Hello'), site, { signedBy: bob });
  assert.match(
    await site.prints(['inspect'], { input }),
    /^signature: good\n[^]*request: insert Notes\n\nHello\n$/,
  );
  assert.deepEqual([site.effects(), site.mailIn('incoming')], [{}, []]);
});
