import assert from 'node:assert/strict';
import { test } from 'node:test';
import { busySite, contentsOf, CrashTest, crashEverywhere } from '#support/crash-scenarios.js';
import { changesDisk, withFileCalls, withoutSyncs } from '#support/disk-trace.js';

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

for (const [code, fails] of [
  ['ENOSPC', (call) => /^(?:open|write|mkdir|link|copyFile|rename|fsync)Sync$/.test(call)],
  ['EIO', () => true],
]) {
  test(`when the disk gives ${String(code)} from any operation on, nothing is torn, and all is applied once it is mended`, async () => {
    const crashes = await CrashTest.on(await busySite());
    const [start] = await crashes.cleanRun();
    let failures = 1;
    for (let allowed = 0; failures > 0; allowed++) {
      crashes.restore({ entries: start.entries.filter(({ name }) => !name.includes('journal')) });
      let calls = 0;
      failures = 0;
      const around = (call, args, proceed) => {
        if (!changesDisk(call, args) || !fails(call) || ++calls <= allowed)
          return call === 'fsyncSync' ? undefined : proceed();
        failures++;
        throw Object.assign(new Error(`${String(code)}: failed`), { code, syscall: call });
      };
      const outcomes = [];
      await withFileCalls(around, () => crashes.scan({ onOutcomes: (batch) => outcomes.push(...batch) }));
      assert.ok(outcomes.every(({ status, reason }) => status !== 'rejected' || reason === 'not-permitted'));
      await crashes.checkVisible(`a fault at call ${allowed}`);
      await withoutSyncs(() => crashes.run());
      assert.deepEqual(await contentsOf(crashes.site), crashes.expected, `after a fault at call ${allowed}`);
    }
  });
}
