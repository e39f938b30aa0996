// Mail that other programs wrote. $MOINSPOOL_CORPUS names a folder of collections, each with a manifest.json.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '#support/files.js';
import { moinspool } from '#support/programs.js';

const corpus = process.env.MOINSPOOL_CORPUS;
const manifests = corpus
  ? fs
      .readdirSync(corpus)
      .map((name) => path.resolve(corpus, name, 'manifest.json'))
      .filter((file) => fs.existsSync(file))
  : [];

// The corpus is not ours to ship, so a clone by itself has none.
test('the corpus has manifests', { skip: !corpus && 'MOINSPOOL_CORPUS is not set' }, () => {
  assert.notEqual(manifests.length, 0);
});

for (const manifest of manifests) {
  const folder = path.dirname(manifest);
  for (const expected of JSON.parse(fs.readFileSync(manifest, 'utf8')).messages) {
    test(`${path.basename(folder)}/${expected.file} is ${expected.signature}`, () => {
      const keys = expected.keys.flatMap((key) => ['--key', path.join(folder, key)]);
      const input = fs.readFileSync(path.join(folder, expected.file));
      const { stdout, stderr } = moinspool(
        ['inspect', '--json', ...keys, ...(expected.at ? ['--at', expected.at] : [])],
        { input, cwd: temporaryFolder() },
      );
      assert.equal(stderr, '');
      const { signature, encrypted, signer, text = '', detail } = JSON.parse(stdout);
      assert.deepEqual(
        [signature, encrypted, signer],
        [expected.signature, expected.encrypted, expected.signer],
        detail,
      );
      assert.ok(text.includes(expected.text ?? ''), text);
      assert.doesNotMatch(text, /-----BEGIN PGP|^Subject: |^Attachment: .*\.asc$/m);
    });
  }
}
