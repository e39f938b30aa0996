import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { Rejection } from 'moinspool';
import { fileOf, folderOf, pageOfPath, parsePageName } from '#dist/protocol/page-name.js';

const pieces = fc.constantFrom(
  '/',
  '.',
  '..',
  '.txt',
  '%',
  '2F',
  '2E',
  '25',
  '%2E',
  'a',
  'A',
  ' ',
  '\\',
  '\0',
  'é',
  'e\u0301',
  'txt',
  '字'.repeat(39),
);
const texts = fc.array(
  fc.oneof(
    { arbitrary: pieces, weight: 9 },
    { arbitrary: fc.string({ unit: 'binary', maxLength: 2 }), weight: 1 },
  ),
  { maxLength: 6, size: 'max' },
);
const samples = fc.sample(texts, { seed: 7, numRuns: 30_000 }).map((parts) => parts.join(''));
const names = [...new Set(samples.flatMap(validName))];

function validName(text) {
  try {
    return [parsePageName(text)];
  } catch (error) {
    assert.ok(error instanceof Rejection);
    assert.equal(error.reason, 'bad-page-name');
    return [];
  }
}

test('every name maps to a file inside the site, and back', () => {
  assert.ok(names.length > 5000);
  for (const name of names) {
    const file = fileOf(name, '.txt');
    assert.equal(path.resolve('/site/pages', file), `/site/pages/${file}`);
    assert.equal(pageOfPath(file.slice(0, -4)), name);
    assert.equal(pageOfPath(folderOf(name)), name);
    assert.doesNotMatch(folderOf(name), /^\.|[/\0]/);
    assert.ok(Buffer.byteLength(`${folderOf(name)}.twelveletter`) <= 255);
  }
});

test("no name's file is another name's file or folder", () => {
  const files = new Set(names.map((name) => fileOf(name, '.txt')));
  assert.equal(files.size, names.length);
  for (const file of files) {
    for (let folder = path.dirname(file); folder !== '.'; folder = path.dirname(folder))
      assert.doesNotMatch(folder, /\.txt$/);
  }
});

test('ordinary names are their own file names', () => {
  const files = [
    'Notes',
    'A/B',
    "Bob's own page",
    '100%',
    'v1.2',
    'Cafe\u0301',
    'A.txt/B',
    '.git/config',
  ].map((name) => fileOf(parsePageName(name), '.txt'));
  assert.deepEqual(files, [
    'Notes.txt',
    'A/B.txt',
    "Bob's own page.txt",
    '100%.txt',
    'v1.2.txt',
    'Caf\u00e9.txt',
    'A%2Etxt/B.txt',
    '%2Egit/config.txt',
  ]);
});
