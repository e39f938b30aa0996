import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { signed, update } from '#support/mail.js';
import { makeSite } from '#support/site.js';

/** Five messages, of which the third is for the page Bad. `isHit` tells which opening of a file runs into `error`. */
async function runWithError(t, error, isHit) {
  const site = await makeSite();
  for (const page of ['Notes', 'Notes', 'Bad/Page', 'Notes', 'Other'])
    site.drop(await signed(update(`${site.drops}`, { 'Update-Page': page })));
  const open = fs.openSync;
  const { mock } = t.mock.method(fs, 'openSync', (file, ...rest) => {
    if (isHit(String(file))) throw error;
    return open(file, ...rest);
  });
  const outcomes = await site.run();
  mock.restore();
  assert.deepEqual(
    [site.page(), site.page('Other'), site.page('Bad/Page')],
    ['0\n\n1\n\n3\n', '4\n', undefined],
  );
  return { site, bad: outcomes[2] };
}

for (const [step, isHit] of Object.entries({
  decide: (file) => file.endsWith('/Bad/Page.txt'),
  commit: (file) => file.includes('/Bad/.moinspool-'),
})) {
  test(`a message that runs into a bug in ${step} is poison, holds up no other, and can be retried`, async (t) => {
    const { site, bad } = await runWithError(t, new RangeError('SECRET'), isHit);
    assert.deepEqual([bad.status, bad.reason, bad.user], ['rejected', 'poison', 'alice']);
    assert.match(bad.detail, /^Applying this message .*\(RangeError\)/);
    assert.doesNotMatch(bad.detail, /SECRET/);
    await site.prints(['rejected', 'retry']);
    assert.equal(site.page('Bad/Page'), '2\n');
    await site.prints(['audit']);
  });
}

test('a lack of memory is no fault of the message, which waits', async (t) => {
  const { bad } = await runWithError(t, new RangeError('Array buffer allocation failed'), (file) =>
    file.endsWith('/Bad/Page.txt'),
  );
  assert.equal(bad.status, 'deferred');
});
