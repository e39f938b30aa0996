import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Parser } from '#dist/cli/parser.js';
import { call } from '#support/call.js';
import { makeSite } from '#support/site.js';

test('a wrong command line ends with 64 and says what is wrong', async () => {
  const cases = {
    frobnicate: /not a command/,
    key: /key import/,
    'run --fast': /Unknown argument: fast/,
    'run --constructor': /Unknown argument: constructor/,
    'run --no-json': /no-json/,
    'run --json=yes': /json/,
    'message --page': /page/,
    'message --page --json': /page/,
    'message -hello': /Put "--" before/,
    'allow alice': /missing. Usage: moinspool allow USER ACTION:PAGE/,
    'check now': /too many/,
    'status --json --prometheus': /Give --prometheus or --json, not both/,
    'send . x --sign a --as b': /Give --sign or --as, not both/,
    'key generate x --output f --user a': /not both/,
    'init --public': /--public goes with --wiki/,
    'key import f --fingerprint 00': /--fingerprint goes with --from-rejected/,
    'rejected purge --reason tired': /"tired".*"unknown-signer"/,
    'rejected purge --older-than soon': /--older-than takes a time/,
    'log -n 0': /--limit takes a whole number above 0/,
    'show Notes --revision last': /--revision takes a number/,
    'serve --listen 70000': /--listen takes HOST:PORT/,
    'inspect --at 01/02': /--at takes a time/,
  };
  for (const [line, pattern] of Object.entries(cases)) {
    const { status, stdout, stderr } = await call(line.split(' '));
    assert.deepEqual([status, stdout], [64, '']);
    assert.match(stderr, pattern);
  }
});

test('after a typo, the nearest command is suggested', async () => {
  const cases = {
    stauts: 'status',
    'help bakup': 'backup',
    'bakup --help': 'backup',
    'key improt': 'import',
    'recipients lst': 'list',
    frobnicate: undefined,
    constructor: undefined,
    'key frobnicate': undefined,
  };
  for (const [line, meant] of Object.entries(cases)) {
    const { status, stdout, stderr } = await call(line.split(' '));
    assert.deepEqual([line, status, stdout, /Did you mean (.*?)\?/.exec(stderr)?.[1]], [line, 64, '', meant]);
  }
});

test('texts and values arrive as they were typed', async () => {
  const texts = ['007', '1e3', '0x10', '-', '-5', '"quoted"', '', 'completion', 'help'];
  const values = [
    '--page',
    '1.0',
    '--subject=-x',
    '--attach',
    '01',
    '--attach=02',
    '--to',
    'a',
    '--to',
    "'b'",
  ];
  const { call: parsed } = await new Parser(['send', '--json', 'false', ...values, ...texts]).parse();
  assert.deepEqual(parsed.args, ['false', ...texts]);
  assert.deepEqual(parsed.options, {
    json: true,
    page: '1.0',
    subject: '-x',
    attach: ['01', '02'],
    to: "'b'",
  });
  const dashed = ['- item', '--help', '--', '1.50'];
  assert.deepEqual((await new Parser(['message', '--', ...dashed]).parse()).call.args, dashed);
});

test('a slip in a call of deliver only delays the mail', async () => {
  for (const line of ['deliver --recipent wiki@example.org', '--recipent deliver', 'deliver now']) {
    const { status, stderr } = await call(line.split(' '));
    assert.equal(status, 75);
    assert.match(stderr, /--help/);
  }
});

test('--json may stand before the name of a command', async () => {
  const site = await makeSite();
  for (const words of [['pages'], ['key', 'list']])
    assert.equal(await site.prints(['--json', ...words]), await site.prints([...words, '--json']));
});
