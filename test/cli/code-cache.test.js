import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { codeCacheOf, compileBundle, loadBundle } from '#dist/cli/code-cache.js';
import { temporaryFile } from '#support/files.js';

test('a bundle loads without a cache, and with one that does not fit', () => {
  const file = temporaryFile("module.exports = require('node:path').basename('a/b');");
  assert.equal(loadBundle(file), 'b');
  fs.writeFileSync(codeCacheOf(file), Buffer.alloc(100));
  assert.equal(loadBundle(file), 'b');
});

test('the build leaves a cache for `run` that V8 takes', () => {
  const file = fileURLToPath(import.meta.resolve('#dist/cli/run.cjs'));
  assert.equal(compileBundle(file).cachedDataRejected, false);
});
