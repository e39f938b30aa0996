import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { call } from '#support/call.js';
import { aliceKey } from '#support/client.js';
import { editableSite, editing, resumption, scriptedEditor } from '#support/editor.js';
import { exportOf } from '#support/exports.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { signed, update } from '#support/mail.js';

const sending = (...args) => call(['send', ...args, '--page', 'Notes', '--sign', aliceKey]);

async function station(settings) {
  const site = await editableSite({ settings });
  await site.applies(signed(update('one\ntwo\nthree')));
  const copy = await exportOf(site, 'alice');
  const waiting = (folder = `${copy.root}/outgoing`) =>
    fs.readdirSync(folder).map((name) => `${folder}/${name}`);
  async function carry(folder) {
    for (const file of waiting(folder).sort()) site.drop(fs.readFileSync(file));
    return (await site.run()).map(({ status }) => status);
  }
  return { site, copy, waiting, carry };
}

test('messages for an export wait in it, outlast its update, and are applied in order', async () => {
  const { site, copy, carry } = await station('max_age: 9d\n');
  for (const text of ['a', 'b', 'c']) {
    const { stdout, stderr } = await sending(copy.root, text);
    assert.equal(stdout, 'written\n');
    assert.match(stderr, /within 9.*max_age[^]* deliver </);
  }
  await copy.update();
  assert.deepEqual(await carry(), ['applied', 'applied', 'applied']);
  assert.equal(site.page(), 'one\ntwo\nthree\n\na\n\nb\n\nc\n');
});

test("--into names the folder, with or without an export, and the export's key encrypts", async () => {
  const { site, copy, carry } = await station();
  const stick = `${temporaryFolder()}/new`;
  const key = `${copy.root}/config/keys/site.asc`;
  const { file } = JSON.parse(
    (await sending(copy.root, 'hidden', '--into', stick, '--encrypt', key, '--json')).stdout,
  );
  assert.doesNotMatch(fs.readFileSync(file, 'utf8'), /hidden/);
  assert.equal(fs.statSync(file).mode & 0o777, 0o600);
  await sending('plain', '--into', stick);
  const mistyped = await sending(`${copy.root}x`, 'lost', '--into', stick);
  assert.deepEqual([mistyped.status, /is no export/.test(mistyped.stderr)], [64, true]);
  assert.match((await sending(stick, 'lost')).stderr, /give --into DIR/);
  await carry(stick);
  assert.equal(site.page(), 'one\ntwo\nthree\n\nhidden\n\nplain\n');
});

test('a second edit goes on from the first, and both are merged with what happened at the site', async () => {
  const { site, copy, waiting, carry } = await station();
  const texts = ['ONE\ntwo\nthree\n', 'ONE!\nTWO\nthree\n', undefined];
  const editor = await scriptedEditor(
    site,
    texts.map((text) => ({ text })),
  );
  for (let count = 0; count < 2; count++)
    assert.equal((await call(editing(copy.root), editor)).stdout, 'written\n');
  assert.equal(waiting().length, 1);
  await site.applies(signed(update('four')));
  assert.deepEqual(await carry(), ['applied']);
  assert.equal(site.page(), 'ONE!\nTWO\nthree\n\nfour\n');
  await copy.update();
  assert.equal((await call(editing(copy.root), editor)).stdout, 'unchanged\n');
  assert.deepEqual(editor.seen(), ['one\ntwo\nthree\n', texts[0], site.page()]);
});

test('an edit that reverses an earlier one counts, also if that was copied to the site and not moved', async () => {
  for (const texts of [
    ['ONE\ntwo\nthree\n', 'one\ntwo\nTHREE\n'],
    ['ONE\ntwo\nthree\n', 'ONE\nTWO\nTHREE\n', 'one\ntwo\nTHREE\n'],
  ]) {
    const { site, copy, carry } = await station();
    const editor = await scriptedEditor(
      site,
      texts.map((text) => ({ text })),
    );
    await call(editing(copy.root), editor);
    await carry();
    for (let count = 1; count < texts.length; count++) await call(editing(copy.root), editor);
    const statuses = await carry();
    assert.deepEqual(
      [statuses.includes('applied'), site.page()],
      texts.length === 2 ? [true, texts[1]] : [false, texts[0]],
    );
  }
});

test('an edit that cannot be written is kept, and one of a new page creates it', async () => {
  const { site, copy, carry } = await station();
  const editor = await scriptedEditor(site, [{ text: 'fresh\n' }, {}]);
  const failed = await call(
    editing(copy.root, '--page', 'New', '--into', `${temporaryFile('')}/below`),
    editor,
  );
  assert.deepEqual([failed.status, editor.kept()], [75, ['fresh\n']]);
  const stick = temporaryFolder();
  assert.equal((await call([...resumption(failed), '--into', stick], editor)).stdout, 'written\n');
  await carry(stick);
  assert.equal(site.page('New'), 'fresh\n');
});

test('an edit stays ahead of a later message for its page', async () => {
  const { site, copy, carry } = await station();
  const editor = await scriptedEditor(site, [{ text: 'a\nb\nc\n' }, { text: 'A\nb\nc\n' }]);
  await call(editing(copy.root, '--page', 'New'), editor);
  await call(['send', copy.root, 'added', '--page', 'New', '--sign', aliceKey], editor);
  await call(editing(copy.root, '--page', 'New'), editor);
  assert.deepEqual(await carry(), ['applied', 'applied', 'applied']);
  assert.equal(site.page('New'), 'A\nb\nc\n\nadded\n');
});
