import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  busySite,
  crashEverywhere,
  failEverywhere,
  followedSite,
  siteWithPending,
} from '#support/crash-scenarios.js';

test('after a kill or a power cut at any file operation, the next run leaves what a clean run does', async (t) => {
  const { crashes, states } = await crashEverywhere(await busySite());
  assert.equal(crashes.expected['pages/Notes.txt'], '# Top\n\nold\n\nnew\n');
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

test('a subscriber gets one notice after a kill, a power cut or a failing disk at any operation', async () => {
  const { crashes } = await crashEverywhere(await followedSite());
  const notices = Object.entries(crashes.expected).filter(([name]) => name.startsWith('outbox/'));
  assert.equal(notices.length, 1);
  assert.match(notices[0][1], /\+ new[^]*renamed the page from "Notes"[^]*\+ later/);
  await crashes.run();
  assert.match(crashes.site.read('spool/state/subscriptions'), /\["Moved","\*"\]/);
  await failEverywhere(await followedSite(['new']), 'EIO');
});

for (const code of ['ENOSPC', 'EIO']) {
  test(`when the disk gives ${code} from any operation on, nothing is torn, and all is applied once it is mended`, async () => {
    await failEverywhere(await busySite(), code);
  });
}

for (const [step, pages] of Object.entries({
  undo: { 'pages/Notes.txt': /^old\n$/ },
  'revert 1': { 'pages/Notes.txt': /^old\n$/ },
  delete: {},
  'rename A/B': { 'pages/A/B.txt': /^old\n\nSee the file/ },
})) {
  test(`${step} takes effect once after a kill, a power cut or a failing disk at any operation`, async () => {
    const { crashes } = await crashEverywhere(await siteWithPending(step));
    assert.deepEqual(
      Object.keys(crashes.expected).filter((name) => name.startsWith('pages/')),
      Object.keys(pages),
    );
    for (const [name, text] of Object.entries(pages)) assert.match(crashes.expected[name], text);
    await crashes.site.prints(['audit', '--strict']);
    await failEverywhere(await siteWithPending(step), 'EIO');
  });
}
