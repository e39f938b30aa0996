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

test('after a typo, the nearest command or option is suggested', async () => {
  const cases = {
    stauts: '"status"',
    STATUS: '"status"',
    rest: '"restore"',
    grant: '"allow"',
    version: '"--version"',
    import: '"key import"',
    retry: '"rejected retry" or "outbox retry"',
    'help bakup': '"backup"',
    'bakup --help': '"backup"',
    'import key alice.asc': '"key import"',
    'list keys': '"key list"',
    'keys lsit': '"key list"',
    'key-list': '"key list"',
    'key improt': '"key import"',
    'key rm': '"key remove"',
    'key sign': '"sign"',
    'recipients ls': '"recipient list"',
    'run --verbos': '"--verbose"',
    'run -json': '"--json"',
    'run --hlep': '"--help"',
    'serve --port=80': '"--listen"',
    'check --sitee x': '"--site"',
    frobnicate: undefined,
    constructor: undefined,
    'key frobnicate': undefined,
    'run --constructor': undefined,
  };
  for (const [line, meant] of Object.entries(cases)) {
    const { status, stdout, stderr } = await call(line.split(' '));
    assert.deepEqual([line, status, stdout, /Did you mean (.*?)\?/.exec(stderr)?.[1]], [line, 64, '', meant]);
  }
});

test('deliver suggests too, and still only delays the mail', async () => {
  const { status, stderr } = await call(['deliver', '--recipent', 'wiki@example.org']);
  assert.equal(status, 75);
  assert.match(stderr, /Did you mean "--recipient"\?/);
});
