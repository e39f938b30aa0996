import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Launcher } from '#dist/transport/mail/launcher.js';
import { temporaryFolder } from '#support/files.js';

function launcherFor(t) {
  const launcher = new Launcher(temporaryFolder());
  t.after(() => launcher.close());
  return (command, input = '', options = {}) => launcher.run(command, input, options);
}

test('words and input arrive as they are, and unread input reaches no later program', async (t) => {
  const run = launcherFor(t);
  for (const word of ['', ' a  b ', '$(echo x);`echo y`', '\'"\\', '*', '-n', 'ü', 'two\nlines'])
    assert.equal((await run(['printf', '[%s]', word], 'unread')).said, `[${word}]`);
  assert.equal((await run(['cat'], 'a\0\r\n.')).said, 'a\0\r\n.');
});

test('a program that is missing, talks much or hangs is a failure that says so, and the next one runs', async (t) => {
  const run = launcherFor(t);
  assert.match((await run(['/no/such/program'])).failure, /exited with 127.*no\/such\/program/);
  assert.match((await run(['sh', '-c', 'seq 100000; exit 3'])).failure, /exited with 3: .* 100000\.$/);
  const hung = await run(['tail', '-f', '/dev/null'], '', { timeout: 1 });
  assert.match(hung.failure, /did not end within 0.001s, and was killed/);
  assert.equal((await run(['true'])).failure, undefined);
});
