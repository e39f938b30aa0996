import assert from 'node:assert/strict';
import { test } from 'node:test';
import { busySite, crashEverywhere, failEverywhere } from '#support/crash-scenarios.js';

test('after a kill or a power cut at any file operation, the next run leaves what a clean run does', async (t) => {
  const { crashes, states } = await crashEverywhere(await busySite());
  assert.equal(crashes.expected['pages/Notes.txt'], 'old\n\nnew\n');
  assert.deepEqual(
    Object.values(crashes.expected).flatMap((value) => value.results ?? []),
    ['RETR OK 1', 'DELE OK 1'],
  );
  assert.ok(crashes.checked.size > 100);
  t.diagnostic(`${crashes.checked.size} distinct states`);
  // Mail that a reader has moved or taken away meanwhile is not made again.
  for (const state of states.filter(({ isKill }) => isKill))
    await crashes.check(state, { withReaders: true });
});

for (const code of ['ENOSPC', 'EIO']) {
  test(`when the disk gives ${code} from any operation on, nothing is torn, and all is applied once it is mended`, async () => {
    await failEverywhere(await busySite(), code);
  });
}
