// Shows that the crash tests can fail: each sync of the commit is taken out of a copy of the build in turn.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { buildWith } from '#support/builds.js';
import { busySite, crashAfterLateEdit, crashEverywhere, siteWithPending } from '#support/crash-scenarios.js';
import { projectRoot } from '#support/files.js';

const syncCall = /(?<!function |[.\w])(?:sync|syncEach|syncExisting|fs\.fsyncSync|unsynced\.add)\(/g;

async function crashTests(dist) {
  await crashAfterLateEdit(dist);
  await crashEverywhere(await siteWithPending('delete'), dist);
  await crashEverywhere(await busySite(), dist);
}

test('an unchanged copy passes', async () => {
  await assert.doesNotReject(crashTests(buildWith('unused.js', '')));
});

for (const file of ['transaction', 'stage', 'publish', 'late-edit'].map(
  (name) => `engine/commit/${name}.js`,
)) {
  const code = fs.readFileSync(`${projectRoot}/dist/${file}`, 'utf8');
  const calls = [...code.matchAll(syncCall)];
  assert.notEqual(calls.length, 0);
  for (const { index, 0: call } of calls) {
    test(`they fail without ${code.slice(index, code.indexOf('\n', index))} in ${file}`, async () => {
      const without = `${code.slice(0, index)}Array.of(${code.slice(index + call.length)}`;
      await assert.rejects(crashTests(buildWith(file, without)), { name: 'AssertionError' });
    });
  }
}
