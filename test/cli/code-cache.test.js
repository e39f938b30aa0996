import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { codeCacheOf, loadBundle } from '#dist/cli/code-cache.js';
import { temporaryFile } from '#support/files.js';

test('a bundle loads without a cache, and with one that does not fit', () => {
  const file = temporaryFile("module.exports = require('node:path').basename('a/b');");
  assert.equal(loadBundle(file), 'b');
  fs.writeFileSync(codeCacheOf(file), Buffer.alloc(100));
  assert.equal(loadBundle(file), 'b');
});
