// test/slow/every-operation.test.js does these sweeps with a batch that has every kind of effect.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import {
  aroundCommitPoint,
  busySite,
  crashAfterLateEdit,
  crashEverywhere,
  CrashTest,
  failEverywhere,
  followedSite,
  quietSite,
  siteWithPending,
} from '#support/crash-scenarios.js';
import { crashStates } from '#support/disk-trace.js';
import { signed, update } from '#support/mail.js';
import { makeLivelySite } from '#support/page-life.js';

test('one insert is applied once after a kill or a power cut at any file operation', async () => {
  const { crashes } = await crashEverywhere(await quietSite());
  assert.equal(crashes.expected['pages/Notes.txt'], 'old\n\nnew\n');
});

test('a batch with every kind of effect survives a kill on either side of the commit point', async () => {
  const crashes = await CrashTest.on(await busySite());
  for (const state of aroundCommitPoint(await crashes.cleanRun()))
    for (const withReaders of [false, true]) await crashes.check(state, { withReaders });
  assert.equal(crashes.expected['pages/Notes.txt'], '# Top\n\nold\n\nnew\n');
});

test('a change gives one notice after a kill at any file operation', async () => {
  const crashes = await CrashTest.on(await followedSite(['new']));
  await crashes.checkAll((await crashes.cleanRun()).filter(({ isKill }) => isKill));
  assert.equal(Object.keys(crashes.expected).filter((name) => name.startsWith('outbox/')).length, 1);
});

test('a removed user stays unsubscribed when a batch that had crashed is finished', async () => {
  const crashes = await CrashTest.on(await followedSite(['rename Moved']));
  crashes.restore(aroundCommitPoint(await crashes.cleanRun())[1]);
  await crashes.site.prints(['user', 'remove', 'bob']);
  await crashes.site.run();
  assert.deepEqual(
    [crashes.site.page('Moved'), crashes.site.read('spool/state/subscriptions')],
    ['old\n', ''],
  );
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

/** Stops at the commit point of this step, edits the page by hand, and recovers with a crash at every point. */
async function afterLateEdit(step, edit, headers = {}) {
  const site = await makeLivelySite('bob: one\ntwo', 'secret');
  await site.prints(['allow', 'alice', 'Read:*']);
  site.drop(await site.mailFor(step, headers));
  const crashes = await CrashTest.on(site);
  crashes.restore(aroundCommitPoint(await crashes.cleanRun())[1]);
  crashes.site.write('spool/pages/Notes.txt', edit(crashes.site.page()));
  const pages = () => [crashes.site.page(), crashes.site.page('New')];
  const states = await crashStates(crashes.site.root, () => crashes.site.run());
  const result = pages();
  for (const state of states.filter(({ isKill }) => isKill)) {
    crashes.restore(state);
    await crashes.site.run();
    assert.deepEqual(pages(), result);
  }
  return result;
}

for (const [step, expected] of Object.entries({
  undo: ['One\ntwo\nby hand\n', undefined],
  'replace: new': ['One\n\nnew\n\nby hand\n', undefined],
  'revert 1': ['One\ntwo\nby hand\n', undefined],
  delete: ['One\n\nby hand\n', undefined],
  'rename New': [undefined, 'One\ntwo\n\nsecret\nby hand\n'],
}))
  test(`"${step}" takes effect beside an edit by hand between its commit and its recovery`, async () => {
    assert.deepEqual(await afterLateEdit(step, (text) => `${text.replace('one', 'One')}by hand\n`), expected);
  });

test('a change takes effect beside an edit by hand of the next line', async () => {
  const [page] = await afterLateEdit('', (text) => text.replace('one', 'One'), {
    'Update-Old': 'two',
    'Update-New': '2',
  });
  assert.equal(page, 'One\n\n2\n\nsecret\n');
});

test('an undo takes effect though the edit by hand changed the line ends', async () => {
  assert.deepEqual(await afterLateEdit('undo', (text) => text.replaceAll('\n', '\r\n')), [
    'one\ntwo\n',
    undefined,
  ]);
});

test('what a hand added to a deleted page stays whole, though the page had such lines too', async () => {
  assert.deepEqual(await afterLateEdit('delete', (text) => `${text}new\ntwo\n`), ['new\ntwo\n', undefined]);
});

for (const step of ['delete', 'rename New'])
  test(`a file that is made by hand after "${step}" has removed the page is left alone`, async () => {
    const crashes = await CrashTest.on(await siteWithPending(step));
    const { site } = crashes;
    const states = (await crashes.cleanRun()).filter(({ isKill }) => isKill);
    const moved = site.page('New');
    const late = states.filter(
      ({ entries }) => !entries.some(({ name }) => name.endsWith('pages/Notes.txt')),
    );
    assert.ok(late.length > 1);
    for (const state of late) {
      crashes.restore(state);
      site.write('spool/pages/Notes.txt', 'old\nby hand\n');
      await site.run();
      assert.deepEqual([site.page(), site.page('New')], ['old\nby hand\n', moved]);
    }
  });

test('an edit by hand during a crash holds up no mail where the history is damaged', async () => {
  const crashes = await CrashTest.on(await quietSite());
  const { site } = crashes;
  crashes.restore(aroundCommitPoint(await crashes.cleanRun())[1]);
  const originals = `spool/history/originals/${fs.readdirSync(site.path('spool/history/originals')).sort()[0]}`;
  fs.truncateSync(site.path(originals), 1);
  site.write('spool/pages/Notes.txt', 'by hand\n');
  await site.applies(signed(update('free', { 'Update-Page': 'Other' })));
  const aside = fs.readdirSync(site.path('spool/pages')).find((name) => name.startsWith('Notes.txt.by-hand'));
  assert.deepEqual([site.page(), site.read('spool/pages', aside)], ['old\n\nnew\n', 'by hand\n']);
});
