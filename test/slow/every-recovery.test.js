import assert from 'node:assert/strict';
import { test } from 'node:test';
import { busySite, crashEverywhere } from '#support/crash-scenarios.js';

test('a second crash at any operation of any recovery changes nothing either', async (t) => {
  const { crashes, states } = await crashEverywhere(await busySite());
  const afterOne = crashes.checked.size;
  for (const state of states) await crashes.checkAll(await crashes.duringRecoveryFrom(state));
  assert.ok(crashes.checked.size > afterOne);
  t.diagnostic(`${crashes.checked.size} distinct states`);
});
