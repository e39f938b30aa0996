import assert from 'node:assert/strict';
import { test } from 'node:test';
import { projectRoot } from '#support/files.js';
import { upgradedSample } from './format-1/sample.js';
import { loadRelease } from './release.js';

const release = await loadRelease(projectRoot);

test('every form of mail that the first reader read passes a strict audit, with notes on what differs today', async () => {
  const { code, stdout } = await upgradedSample(release).command('audit Forms --strict');
  assert.equal(code, 0, stdout);
  assert.match(stdout, /^note: Forms, revision \d+: .*Only the revision has "Name Count\\nPears/m);
  assert.match(stdout, /^note: Forms, revision \d+: .*The action would be replace, not insert/m);
});
