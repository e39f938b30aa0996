import assert from 'node:assert/strict';
import { test } from 'node:test';
import { crashAfterLateEdit, CrashTest, quietSite } from '#support/crash-scenarios.js';
import { signed, update } from '#support/mail.js';

test('an edit by hand between the commit and its recovery is kept, with the insert once', async () => {
  const { site } = await crashAfterLateEdit();
  assert.equal(site.page(), 'old\nby hand\n\nnew\n');
  await site.applies(signed(update('later')));
  assert.deepEqual(
    JSON.parse(await site.prints(['log', 'Notes', '--json'])).map(({ action }) => action),
    ['insert', 'insert', 'edit', 'insert'],
  );
});

test('new mail under the name of a committed input survives the recovery', async () => {
  const crashes = await CrashTest.on(await quietSite());
  const [name] = crashes.site.mailIn('incoming').map((file) => file.split('/').at(-1));
  const states = await crashes.cleanRun();
  crashes.restore(
    states.findLast(({ entries }) => entries.some((entry) => entry.name.endsWith('journal.committed'))),
  );
  await crashes.site.applies(signed(update('newer')), { name });
  assert.equal(crashes.site.page(), 'old\n\nnew\n\nnewer\n');
});
