import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { shareTaken } from '#support/plain-text.js';

suite('the short cut for plain text gives what the reader gives, or nothing', () => {
  test('for mail of all kinds', () => assert.ok(shareTaken(3676, 5000) > 0.15));

  test('where the reader stops telling lines apart', () => {
    assert.ok(shareTaken(3676, 16, ['- item\n'.repeat(49_997), '\n'.repeat(49_999)]) > 0.05);
  });
});
