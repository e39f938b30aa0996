// test/slow/every-operation.test.js does these sweeps with a batch that has every kind of effect.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  aroundCommitPoint,
  busySite,
  crashAfterLateEdit,
  crashEverywhere,
  CrashTest,
  failEverywhere,
  quietSite,
  siteWithPending,
} from '#support/crash-scenarios.js';
import { signed, update } from '#support/mail.js';

test('one insert is applied once after a kill or a power cut at any file operation', async () => {
  const { crashes } = await crashEverywhere(await quietSite());
  assert.equal(crashes.expected['pages/Notes.txt'], 'old\n\nnew\n');
});

test('a batch with every kind of effect survives a kill on either side of the commit point', async () => {
  const crashes = await CrashTest.on(await busySite());
  for (const state of aroundCommitPoint(await crashes.cleanRun()))
    for (const withReaders of [false, true]) await crashes.check(state, { withReaders });
});

test('one insert outlasts a disk that fails from any operation on', async () => {
  await failEverywhere(await quietSite(), 'EIO');
});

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

test('a committed delete is seen before its recovery, and an edit by hand in between survives it', async () => {
  const crashes = await CrashTest.on(await siteWithPending('delete'));
  const { site } = crashes;
  crashes.restore(aroundCommitPoint(await crashes.cleanRun())[1]);
  assert.match((await site.call(['show', 'Notes'])).stderr, /was deleted/);
  site.write('spool/pages/Notes.txt', 'by hand\n');
  await site.run();
  assert.equal(site.page(), 'by hand\n');
});

test('a file that is made by hand under the new name, before a rename is finished, keeps both texts', async () => {
  const crashes = await CrashTest.on(await siteWithPending('rename New'));
  crashes.restore(aroundCommitPoint(await crashes.cleanRun())[1]);
  crashes.site.write('spool/pages/New.txt', 'by hand\n');
  await crashes.site.run();
  assert.match(crashes.site.page('New'), /^by hand\n\nold\n/);
});
