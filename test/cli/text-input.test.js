import assert from 'node:assert/strict';
import { test } from 'node:test';
import iconv from 'iconv-lite';
import { call } from '#support/call.js';
import { temporaryFile } from '#support/files.js';
import { alice } from '#support/mail.js';
import { execute, launchMoinspool, moinspoolPath } from '#support/programs.js';
import { makeSite } from '#support/site.js';

for (const [text, actual, named] of [
  ['5 € für Töpfe', 'windows-1252', 'latin1'],
  ['Полив', 'koi8-r', 'KOI8-R'],
  ['水やり', 'shift_jis', 'sjis'],
  ['\uFEFFПолив', 'utf-16be', 'windows-1251'],
]) {
  test(`send --charset ${named} reads ${actual}`, async () => {
    const site = await makeSite();
    const args = [
      'send',
      site.root,
      '--page',
      'Notes',
      '--sign',
      temporaryFile(alice.secretKey),
      '--charset',
      named,
    ];
    await site.prints(args, { input: iconv.encode(text, actual) });
    await site.run();
    assert.equal(site.page(), `${text.replace('\uFEFF', '')}\n`);
  });
}

test('message names the line that is not in the charset, and the remedy', async () => {
  const input = Buffer.from('fine\nT\xf6pfe \x81', 'latin1');
  for (const charset of [[], ['--charset', 'utf-8'], ['--charset', 'shift_jis']]) {
    const { status, stdout, stderr } = await call(['message', ...charset], { input });
    assert.deepEqual([status, stdout], [65, '']);
    assert.match(stderr, /Line 2 of the input is not .*--charset/);
  }
  const { status, stderr } = await call(['message', '--charset', 'klingon'], { input });
  assert.deepEqual([status, /not a charset/.test(stderr)], [64, true]);
});

test('sign refuses bare text that is not UTF-8, and does not sign other letters', async () => {
  const input = Buffer.from('fine\nT\xf6pfe\n', 'latin1');
  const { status, stdout, stderr } = await call(['sign', temporaryFile(alice.secretKey)], { input });
  assert.deepEqual([status, stdout], [65, '']);
  assert.match(stderr, /Line 2 of the input is not UTF-8/);
});

const attaching = ['message', '--attach', temporaryFile('1,2\n', 'rows.csv')];
const mustChoose = /Add the argument - to send that with the files, or '' to send them alone/;

test('beside an attachment, a file on standard input is the text, unless a script has begun to read it', () => {
  const input = temporaryFile('First.\nSecond.\n');
  const inShell = (script) =>
    execute('sh', ['-c', script, input, process.execPath, moinspoolPath, ...attaching]);
  assert.match(inShell('"$@" < "$0"').stdout, /^First\.\nSecond\.$[^]*rows\.csv/m);
  assert.match(inShell('"$@" < /dev/null').stdout, /rows\.csv/);
  const { status, stdout, stderr } = inShell('{ read line; "$@"; } < "$0"');
  assert.deepEqual([status, stdout], [64, '']);
  assert.match(stderr, mustChoose);
});

test('beside an attachment, piped text is neither dropped nor sent unasked', async () => {
  const input = 'Piped.\n';
  const { status, stdout, stderr } = await call(attaching, { input });
  assert.deepEqual([status, stdout], [64, '']);
  assert.match(stderr, mustChoose);
  assert.match((await call([...attaching, '-'], { input })).stdout, /^Piped\.$[^]*rows\.csv/m);
  assert.match((await call([...attaching, ''], { input })).stdout, /^(?![^]*Piped)[^]*rows\.csv/);
});

test('a pipe that stays open and silent does not make an attachment hang', async (t) => {
  const running = launchMoinspool(t, attaching);
  assert.deepEqual([(await running.closed)[0], running.stdout], [64, '']);
  assert.match(running.stderr, mustChoose);
});
