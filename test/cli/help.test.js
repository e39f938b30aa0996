import assert from 'node:assert/strict';
import { test } from 'node:test';
import { split } from 'shlex';
import { parseCall, splitCommandLine } from '#dist/cli/arguments.js';
import { commandNames } from '#dist/cli/catalogue.js';
import { loadCommand } from '#dist/cli/load-command.js';
import { call } from '#support/call.js';
import { makeSite } from '#support/site.js';

test('the help lists every command, and that of a command shows its example', async () => {
  const { status, stdout } = await call(['--help']);
  assert.equal(status, 0);
  for (const name of commandNames)
    assert.match(stdout, new RegExp(`^  moinspool ${name.split(' ')[0]} `, 'm'));
  for (const name of ['deliver', 'key import']) {
    assert.ok(
      (await call([...name.split(' '), '--help'])).stdout.includes(
        `Example:\n${(await loadCommand(name)).example}`,
      ),
    );
  }
});

test("each command's example is a valid call of it", async () => {
  for (const name of commandNames) {
    const command = await loadCommand(name);
    const calls = command.example
      .split(' | ')
      .map((stage) => splitCommandLine(split(stage.replace(/ [<>] .*/, '')).slice(1)));
    const own = calls.find((line) => line.name === name);
    assert.ok(own, `The example of ${name} does not call it.`);
    assert.doesNotThrow(() => parseCall(own, command));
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
