import assert from 'node:assert/strict';
import { test } from 'node:test';
import { call } from '#support/call.js';

test('a wrong command line ends with 64 and says what is wrong', async () => {
  const cases = {
    frobnicate: /not a command/,
    key: /key import/,
    'run --fast': /--fast/,
    'allow alice': /ACTION:PAGE is missing/,
    'check now': /too many/,
  };
  for (const [line, pattern] of Object.entries(cases)) {
    const { status, stdout, stderr } = await call(line.split(' '));
    assert.deepEqual([status, stdout], [64, '']);
    assert.match(stderr, pattern);
  }
});
