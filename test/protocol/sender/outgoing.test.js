import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simpleParser } from 'mailparser';
import { createMessage } from 'moinspool';
import { readContent } from '#dist/mime/content.js';
import { defaultLimits as limits } from '#dist/mime/limits.js';
import { readingUnder } from '#dist/reader/options.js';
import { readSigned } from '#dist/reader/request.js';
import { call } from '#support/call.js';
import { temporaryFile } from '#support/files.js';

const updateIn = (message) =>
  readSigned(readContent(Buffer.from(message), limits), readingUnder(), { limits }).request.updates[0];
const file = temporaryFile('one\r\ntwo\n', 'notes.txt');

test('the actions on a whole page become headers, and read no standard input', async () => {
  for (const [args, ...fields] of [
    [['undo'], 'Update-Action: undo'],
    [['DELETE', '--base', '0'], 'Update-Action: delete', 'Update-Base: 0'],
    [['revert 3'], 'Update-Action: revert 3'],
    [['revert', '3', '--base', '5'], 'Update-Action: revert 3', 'Update-Base: 5'],
    [['Rename New  Name'], 'Update-Action: rename New  Name'],
    [['rename', 'Café'], `Update-Action: =?UTF-8?B?${Buffer.from('rename Café').toString('base64')}?=`],
  ]) {
    const { stdout } = await call(['message', '--action'].concat(args));
    assert.deepEqual(stdout.match(/^Update-.*/gm), fields);
    assert.doesNotMatch(stdout, /unread/);
  }
});

test('options that do not go together are refused, each with its cause', async () => {
  const key = temporaryFile('-----BEGIN PGP PUBLIC KEY BLOCK-----\n', 'key.txt');
  for (const [args, status, cause] of [
    [['--action', 'undo', 'text'], 64, /takes no text/],
    [['--action', 'delete now'], 64, /action must be/],
    [['--action', 'revert'], 64, /number of one revision/],
    [['--action', 'revert 3', '4'], 64, /number of one revision/],
    [['--action', 'rename', '-'], 64, /does not read standard input/],
    [['--action', 'rename A', 'B'], 64, /one new name/],
    [['--action', 'rename A\nUpdate-Page: B'], 65, /control character/],
    [['--base', '1', 'text'], 64, /base counts only/],
    [['--base', '1', '--action', 'show'], 64, /base counts only/],
    [['--base', '', '--action', 'delete'], 64, /number of a revision/],
    [['--base', '1', '--action', 'replace', 'a', 'b'], 64, /Give one text/],
    [['--attach', `${file}.gone`], 65, /does not exist/],
    [['--attach', key], 65, /leaves off its pages/],
    [['--attach', file, 'a', 'b'], 64, /collection/],
    [['--attach', file, '--action', 'show'], 64, /takes no attachment/],
    [['--attach', file, '--cancel', 'a@b'], 64, /takes no attachment/],
  ]) {
    const result = await call(['message', ...args]);
    assert.match(result.stderr, cause);
    assert.equal(result.status, status);
  }
});

test('a text that is passed along never becomes an opening line', () => {
  const attached = { attachments: [{ name: 'a', data: '' }] };
  for (const [text, more] of [
    ['Update-Base: 1\n\nText'],
    ['\uFEFFupdate-action: replace\nUpdate-Base: 1\n\nText'],
    ['Update-Action: replace\n\nText', attached],
    ['<p>Update-Action: replace</p><p>Text</p>', { type: 'text/html' }],
    ['<html><body><div>&#85;pdate-Action: replace<br><br>Text</div></body></html>', { type: 'text/HTML' }],
  ]) {
    const update = updateIn(createMessage(text, { page: 'Notes', ...more }));
    assert.deepEqual([update.action, update.base], ['insert', undefined], text);
    assert.match(update.text, /^\uFEFF?update-/i);
  }
});

test('attachments keep their names, types and bytes', async () => {
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const types = {
    'Größe "1"; 100%.PNG': 'image/png',
    [`${'長い😀'.repeat(30)}.pdf`]: 'application/pdf',
    'line\nbreak.txt': 'text/plain',
    'mail.eml': 'application/octet-stream',
    'manual.sig': 'application/octet-stream',
    zip: 'application/octet-stream',
  };
  const message = createMessage('Text', {
    attachments: Object.keys(types).map((name) => ({ name, data: bytes })),
  });
  const { attachments } = await simpleParser(Buffer.from(message));
  assert.deepEqual(
    attachments.map(({ filename, headers, content }) => [
      filename,
      headers.get('content-type').value,
      content,
    ]),
    Object.entries(types).map((entry) => [...entry, bytes]),
  );
  assert.equal(updateIn(message).attachments.length, 6);
});

test('a text file alone stays an attachment', async () => {
  const update = updateIn((await call(['message', '--attach', file])).bytes);
  assert.match(update.text, /^Attachment: \w+-notes\.txt\n$/);
  assert.equal(Buffer.from(update.attachments[0].data).toString(), 'one\r\ntwo\n');
});

test('a section and the words of a change arrive exactly, and no text can name another', async () => {
  const words = { old: ' Grüße,\n  =?x?= ', new: '' };
  const { action, section, exchange } = updateIn(createMessage([], { section: 'Étape 3', ...words }));
  assert.deepEqual([action, section, exchange], ['change', 'Étape 3', words]);

  const text = 'Update-Section: Other\n\nText.\n';
  for (const [args, fields] of [
    [['--old', 'teh', '--new', ''], { action: 'change', exchange: { old: 'teh', new: '' }, text: '' }],
    [['--action', 'change', '--base', '2', '--section', 'A', text], { base: 2, section: 'A', text }],
    [['--page', 'Notes', text], { action: 'insert', section: undefined, text }],
  ]) {
    const update = updateIn((await call(['message', ...args])).stdout);
    for (const [name, value] of Object.entries(fields)) assert.deepEqual(update[name], value);
  }
});

test('a change or a section that a site would refuse is not made', () => {
  for (const [texts, options, message] of [
    [['x'], { action: 'change' }, /needs old and new words, or the base/],
    [[], { old: 'a' }, /both the old words and the new/],
    [[], { old: ' ', new: 'b' }, /both the old words and the new/],
    [['x'], { old: 'a', new: 'b' }, /by themselves/],
    [[], { old: 'a', new: 'b', action: 'replace' }, /by themselves/],
    [[], { section: 'A', action: 'delete' }, /counts only for insert, replace, change, show/],
    [[], { section: 'A', cancel: 'a@b' }, /counts only for/],
    [['x'], { section: ' ' }, /is empty/],
  ])
    assert.throws(() => createMessage(texts, options), { message });
});
