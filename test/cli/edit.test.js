import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { editableSite, editWith, resumption } from '#support/editor.js';
import { signed, update } from '#support/mail.js';

test('a new page starts empty, any text arrives as typed, and an unchanged one sends nothing', async () => {
  const site = await editableSite({ settings: 'trim_mail: true\nhtml: markdown\n' });
  const text = [
    'Update-Page: Other\nUpdate-Action: delete\n\nUpdate-Base: 7\n    indented \n\nOn Monday, Bob wrote:',
    '> quoted\nFrom here\n.\nAttachment: 40aff2e9d2d8922e-Größe.pdf\n-- \nfooter\n',
  ].join('\n');
  const first = await editWith(site, [{ text: `\uFEFF${text.replaceAll('\n', '\r\n')}` }]);
  assert.deepEqual([first.stdout, first.seen(), first.kept(), site.page()], ['applied\n', [''], [], text]);

  const second = await editWith(site, [{ text: `${text.replaceAll('\n', '\r\n')}\r\n` }]);
  assert.deepEqual([second.stdout, second.seen(), second.kept()], ['unchanged\n', [text], []]);
  assert.equal(JSON.parse(await site.prints(['log', 'Notes', '--json'])).length, 1);
});

test('what others change meanwhile is merged by the site, and stays theirs', async () => {
  const site = await editableSite();
  await site.applies(signed(update('one\ntwo\nthree')));
  const edit = await editWith(site, [{ text: 'ONE\ntwo\nthree\n', mail: signed(update('four')) }]);
  assert.equal(edit.status, 0, edit.stderr);
  assert.deepEqual([edit.seen().length, site.page()], [1, 'ONE\ntwo\nthree\n\nfour\n']);
  const lines = JSON.parse(await site.prints(['blame', 'Notes', '--json']));
  assert.deepEqual(
    lines.filter(({ text }) => text).map(({ revision }) => revision),
    [3, 1, 1, 2],
  );
});

test('the text stays, private, when the editor fails', async () => {
  const site = await editableSite();
  const edit = await editWith(site, [{ run: 'rm "$1"; echo typed > "$1"; exit 1' }]);
  assert.deepEqual([edit.status, edit.kept(), site.page()], [75, ['typed\n'], undefined]);
  const file = resumption(edit).at(-1);
  assert.deepEqual(
    [file, path.dirname(file)].map((name) => fs.statSync(name).mode & 0o777),
    [0o600, 0o700],
  );
});

test('an edit that is given up untouched leaves no copy of the page', async () => {
  const site = await editableSite();
  await site.applies(signed(update('private')));
  const edit = await editWith(site, [{ run: 'exit 1' }]);
  assert.deepEqual([edit.status, edit.kept()], [75, []]);
});
