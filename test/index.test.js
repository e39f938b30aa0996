import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as library from 'moinspool';
import { projectRoot, temporaryFolder } from '#support/files.js';
import { alice } from '#support/mail.js';
import { succeed, until } from '#support/programs.js';
import { makeSite } from '#support/site.js';

test('the example in the docs changes a page', () => {
  const { stdout } = succeed(process.execPath, [
    `${projectRoot}/docs/examples/library.js`,
    temporaryFolder(),
  ]);
  assert.equal(stdout, "applied ci [ 'Logs/Builds' ]\nBuild 17 passed.\n\n");
});

test('the library exports these names and no others', () => {
  const errors = ['ConfigError', 'InputError', 'LocalFault', 'Rejection', 'UsageError'];
  const functions = [
    'createMessage',
    'encryptMessage',
    'generateKey',
    'initSite',
    'inspectMessage',
    'openSite',
    'signMessage',
  ];
  assert.deepEqual(Object.keys(library).sort(), [...errors, ...functions].sort());
});

test('watch reports outcomes until its signal aborts', async () => {
  const site = await makeSite({ actions: 'alice: Update:Notes' });
  const controller = new AbortController();
  const outcomes = [];
  const watching = site.api.watch({
    signal: controller.signal,
    onOutcome: (outcome) => outcomes.push(outcome),
  });
  const file = await site.api.deliver(
    await library.signMessage(library.createMessage('x'), alice.secretKey),
    { page: 'Notes' },
  );
  await until(() => outcomes.length > 0).finally(() => controller.abort());
  await watching;
  assert.deepEqual(outcomes, [
    { file, status: 'applied', user: 'alice', signer: alice.fingerprint, pages: ['Notes'] },
  ]);
});

test('errors have types that tell bad input from bad configuration', async () => {
  assert.throws(() => library.openSite(temporaryFolder()), library.ConfigError);
  assert.throws(() => library.createMessage('x', { page: '..' }), { reason: 'bad-page-name' });
  await assert.rejects(library.signMessage('x', alice.publicKey), library.InputError);
  await assert.rejects((await makeSite({ settings: 'x: y' })).run(), library.ConfigError);
});

test('moinspool/compose exports these names and no others', async () => {
  assert.deepEqual(Object.keys(await import('moinspool/compose')), ['buildDraft', 'makeDraft', 'sendDraft']);
});
