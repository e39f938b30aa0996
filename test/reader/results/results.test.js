import assert from 'node:assert/strict';
import { test } from 'node:test';
import { currentResults, readRecord } from './results.js';

// Otherwise the audit would fail the revisions that a site has made with this version.
test('results change only with the version of the reader: raise readerVersion, then "npm run record-reader"', () => {
  assert.deepEqual(currentResults(), readRecord());
});
