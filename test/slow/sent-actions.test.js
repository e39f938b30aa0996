// The actions on a whole page, from the sender's commands and the library to the site.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createMessage, signMessage } from 'moinspool';
import { call } from '#support/call.js';
import { aliceKey } from '#support/client.js';
import { editableSite, editWith } from '#support/editor.js';
import { alice, ciphertext, replacement } from '#support/mail.js';

async function sender() {
  const site = await editableSite();
  const send = async (...args) => {
    const { status, stderr } = await call([
      'send',
      site.root,
      '--sign',
      aliceKey,
      '--page',
      'Notes',
      ...args.flat(),
    ]);
    assert.equal(status, 0, stderr);
    const [{ status: outcome, reason, detail }] = await site.run();
    return reason ?? detail ?? outcome;
  };
  return { site, send };
}

test('send undoes, reverts, renames and deletes, and a wrong base is stale', async () => {
  const { site, send } = await sender();
  for (const [args, outcome, text] of [
    [['one'], 'applied', 'one\n'],
    [['two'], 'applied', 'one\n\ntwo\n'],
    [['--action', 'undo', '--base', '1'], 'stale', 'one\n\ntwo\n'],
    [['--action', 'undo'], 'applied', 'one\n'],
    [['--action', 'revert 2', '--base', '2'], 'stale', 'one\n'],
    [['--action', 'revert', '2', '--base', '3'], 'applied', 'one\n\ntwo\n'],
    [['--action', 'replace', 'three', '--base', '4'], 'applied', 'three\n'],
    [['--action', 'delete', '--base', '4'], 'stale', 'three\n'],
    [['--action', 'delete', '--base', '5'], 'applied', undefined],
    [['four'], 'applied', 'four\n'],
    [['--action', 'rename', 'New Name'], 'applied', undefined],
  ])
    assert.deepEqual([await send(args), site.page()], [outcome, text], String(args));
  assert.equal(site.page('New Name'), 'four\n');
  await site.prints(['audit']);
});

test("the library's rename gives exactly the new name", async () => {
  const { site, send } = await sender();
  await send('one');
  let page = 'Notes';
  for (const name of ['Größe/日本語 '.repeat(6), ' Two  Spaces.', '*Bold*', '=?utf-8?q?x?=', '"Q"']) {
    await site.applies(signMessage(createMessage([], { page, action: `rename ${name}` }), alice.secretKey));
    assert.equal(await site.prints(['show', (page = name)]), 'one\n');
  }
});

test('after a delete, edit starts the page empty and creates it', async () => {
  const { site, send } = await sender();
  await send('one');
  await send('--action', 'delete');
  const edit = await editWith(site, [{ text: 'two\n' }]);
  assert.deepEqual([edit.seen(), edit.stdout, site.page()], [[''], 'applied\n', 'two\n'], edit.stderr);
  await site.prints(['audit']);
});

test('after a rename, edit gives the new name and starts no second page', async () => {
  const { site, send } = await sender();
  await send('one');
  await send('--action', 'rename Other');
  const edit = await editWith(site, [{ text: 'two\n' }]);
  assert.deepEqual([edit.seen(), site.page()], [[], undefined]);
  assert.match(edit.stderr, /"Other".*new name/);
});

test('armor that a script passes along as an insert stays text', async () => {
  const { site, send } = await sender();
  const armor = await ciphertext(replacement('Gone.'), site, { signedBy: alice });
  assert.equal(await send('--action', 'insert', `\n${armor}`), 'applied');
  assert.match(site.page() ?? '', /^-----BEGIN PGP MESSAGE/);
});
