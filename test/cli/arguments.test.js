import assert from 'node:assert/strict';
import { test } from 'node:test';
import { moinspool } from '#support/programs.js';

test('a wrong command line ends with 64 and says what is wrong', () => {
  const cases = {
    frobnicate: /not a command/,
    key: /key import/,
    'run --fast': /--fast/,
    'allow alice': /ACTION:PAGE is missing/,
    'check now': /too many/,
  };
  for (const [line, pattern] of Object.entries(cases)) {
    const { status, stdout, stderr } = moinspool(line.split(' '));
    assert.deepEqual([status, stdout], [64, '']);
    assert.match(stderr, pattern);
  }
});
