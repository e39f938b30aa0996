// With a stand-in for the terminal. test/interop/terminal.test.js has a real one.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PassphrasePrompt } from '#dist/cli/terminal/passphrase-prompt.js';

function promptAnswered(answers, canAsk = true) {
  const asked = [];
  const terminal = {
    canAsk: () => canAsk,
    takeTurn: (dialogue) => dialogue(),
    tell: () => undefined,
    askInSecret: (question) => Promise.resolve(answers[asked.push(question) - 1]),
  };
  return { asked, unlock: new PassphrasePrompt(() => Promise.resolve(terminal)).unlock };
}

const keyOf = (name, passphrase) => ({
  fingerprint: name.toUpperCase(),
  userId: name,
  unlockWith: (typed) => Promise.resolve(typed === passphrase ? name : undefined),
});

test('keys are asked about in turn, unless an earlier answer fits', async () => {
  const { asked, unlock } = promptAnswered(['one', 'two']);
  const keys = [keyOf('a', 'one'), keyOf('b', 'one'), keyOf('c\x1b', 'two')];
  assert.deepEqual(await Promise.all(keys.map(unlock)), ['a', 'b', 'c\x1b']);
  assert.deepEqual(asked, ['Passphrase for a: ', 'Passphrase for c\\u001b: ']);
});

test('after three wrong answers, or an empty one, a key is not asked about again', async () => {
  const { asked, unlock } = promptAnswered(['x', 'y', 'z', '']);
  for (let round = 0; round < 2; round++) {
    await assert.rejects(unlock(keyOf('a', 'one')), { exitCode: 75, message: /key A .* wrong 3 times/ });
    assert.equal(await unlock(keyOf('b', 'one')), undefined);
  }
  assert.equal(asked.length, 4);
});

test('without a terminal nothing is asked', async () => {
  const { asked, unlock } = promptAnswered(['one'], false);
  assert.deepEqual([await unlock(keyOf('a', 'one')), asked], [undefined, []]);
});
