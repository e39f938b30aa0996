import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { split } from 'shlex';
import { loadCommand, membersOf, summaries } from '#dist/cli/catalogue.js';
import { Parser } from '#dist/cli/parser.js';
import { call } from '#support/call.js';
import { projectRoot, temporaryFile } from '#support/files.js';
import { moinspoolPath, succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';

const commandNames = [...summaries.keys()].filter((name) => membersOf(name).length === 0);

const help = async (line, columns = '') =>
  (await call(line.split(' '), { env: { COLUMNS: columns } })).stdout;

test('the catalogue has a line for each command in the files, and for each group', async () => {
  const files = fs.readdirSync(`${projectRoot}/src/cli/commands`, { recursive: true, encoding: 'utf8' });
  const modules = await Promise.all(
    files
      .filter((file) => file.endsWith('.ts'))
      .map((file) => import(`#dist/cli/commands/${file.slice(0, -3)}.js`)),
  );
  const defined = modules.flatMap(Object.values).filter((exported) => exported.example);
  assert.deepEqual(new Set(await Promise.all(commandNames.map(loadCommand))), new Set(defined));
  for (const name of commandNames)
    assert.ok(summaries.has(name.split(' ')[0]), `The group of ${name} has no line.`);
});

test("the help lists the commands by task, and a group's help its commands", async () => {
  const text = await help('--help');
  for (const name of commandNames) assert.match(text, new RegExp(`^  ${name.split(' ')[0]}  `, 'm'));
  assert.match(text, /^Take mail in:\n {2}deliver /m);
  assert.deepEqual([await help('help'), await help('-h')], [text, text]);
  assert.match(await help('key --help'), /^ {2}key import {2}/m);
  assert.equal(await help('help recipients'), await help('recipient --help'));
});

test("a command's help has its own options, the global ones, and its example", async () => {
  const text = await help('key import --help');
  assert.match(text, /^Options:\n +--user +<NAME> [^]*^Example:\n {2}gpg /m);
  assert.match(text, /^Global options:\n +--site +<DIR> /m);
  assert.equal(await help('help key import'), text);
});

test('the help fits $COLUMNS, and 80 columns in a pipe', async () => {
  for (const [columns, width] of [
    ['', 80],
    ['nonsense', 80],
    ['40', 40],
    ['60', 60],
    ['100', 100],
  ]) {
    for (const name of ['help', 'help draft', 'help send', 'help recipient add']) {
      const lengths = (await help(name, columns))
        .split('Example:')[0]
        .split('\n')
        .map((line) => line.length);
      assert.ok(Math.max(...lengths) <= width, `${name} at ${width}`);
    }
    assert.ok((await help('help send', columns)).split('\n').some((line) => line.length > width - 20));
  }
});

test('an example can be pasted, however narrow the terminal', async () => {
  const [, example] = (await help('init --help', '40')).split('Example:\n');
  assert.deepEqual(split(example), split((await loadCommand('init')).example));
});

test('--version works after any command', async () => {
  assert.match(await help('key list --version'), /^\d+\.\d+\.\d+\n$/);
});

test('the installed file holds the first page of the help', async () => {
  // Away from the rest of the build, it can load nothing.
  const alone = temporaryFile(fs.readFileSync(moinspoolPath), 'moinspool.cjs');
  assert.equal(
    succeed(process.execPath, [alone, '--help'], { env: { COLUMNS: '' } }).stdout,
    await help('--help'),
  );
});

test("each command's example is a valid call of it", async () => {
  for (const name of commandNames) {
    const command = await loadCommand(name);
    const stages = command.example.split(' | ').map((stage) => stage.replace(/ [<>] .*/, ''));
    const own = stages.find((stage) => stage.replace(/--site \S+ /, '').startsWith(`moinspool ${name}`));
    assert.ok(own, `The example of ${name} does not call it.`);
    assert.equal((await new Parser(split(own).slice(1)).parse()).command, command);
  }
});

test("a sender's control characters reach neither log nor listing", async () => {
  const site = await makeSite();
  const hostile = 'a\x1b[2J\u009b\u202e\napplied file=b';
  site.drop(Buffer.from(`Subject: ${hostile}\n\n${hostile}\n`), { name: hostile });
  const log = await site.prints(['run', '--verbose']);
  assert.match(log, /^rejected file="a\\u001b\[2J\\u009b\\u202e\\napplied file=b" reason=unsigned [^\n]*\n$/);
  const [{ file }] = JSON.parse(await site.prints(['rejected', 'list', '--json']));
  assert.doesNotMatch(
    (await site.prints(['rejected', 'show', file])).replaceAll('\n', ''),
    /[\p{Cc}\p{Bidi_Control}]/u,
  );
});
