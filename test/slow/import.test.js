import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { audit } from '#dist/history/audit/audit.js';
import { importSource } from '#dist/import/import.js';
import { openSource } from '#dist/import/sources/table.js';
import { Site } from '#dist/site/site.js';
import { contentsOf } from '#support/crash-scenarios.js';
import { crashStates, restore, withoutSyncs } from '#support/disk-trace.js';
import { filesBelow, temporaryFile } from '#support/files.js';
import { importHistories, sourceOf } from '#support/imports.js';
import { moinWiki } from '#support/moin.js';
import { makeSite } from '#support/site.js';
import { makeWebWiki, png, withWebView } from '#support/web.js';

test('an import that crashes at any point shows no earlier version, and a second run ends as a clean one does', async () => {
  const site = await makeSite({ settings: 'page_extension: .md\n' });
  site.write('spool/pages/Copied.md', 'same');
  const source = sourceOf(
    {
      'Beds/North': [
        ['Ann', 'old'],
        ['Bo', '![](a.png)'],
      ],
      Copied: [['Ann', 'same']],
      Gone: [['Ann', 'old'], ['Bo']],
    },
    { 'a.png': png },
  );
  const now = Date.now();
  const open = new Site(site.root, { now: () => now });
  const run = async () => assert.deepEqual((await importSource(open, () => source)).failed, []);
  const states = await crashStates(site.root, run);
  const expected = await contentsOf(site);
  assert.ok(states.length > 20 && 'attachments/Beds%2FNorth/a.png' in expected);
  for (const state of states) {
    restore(site.root, state, '');
    for (const [file, text] of Object.entries(await contentsOf(site)))
      if (/^pages\/(?!.*\.moinspool-)/.test(file)) assert.equal(text, expected[file], state.how);
    await withoutSyncs(run);
    assert.deepEqual(await contentsOf(site), expected, state.how);
    assert.ok((await audit(open, [])).ok, state.how);
  }
});

test('no crash of an import, or of the mail and the rename after it, leaves a closed page public', async () => {
  const site = await makeWebWiki();
  const folder = moinWiki({ Safe: ['#acl All:\nOld.\n', 'New.\n'], Open: ['Hello.\n'] });
  site.write('spool/pages/Copied.md', '#acl All:\nOld.\n');
  const states = await crashStates(site.root, async () => {
    await importSource(new Site(site.root), (omit) => openSource(folder, omit));
    await site.writes(['Copied', 'New.', { 'Update-Action': 'replace' }]);
    await site.prints(['page', 'rename', 'Safe', 'Moved']);
  });
  const seen = new Set();
  for (const state of states) {
    restore(
      site.root,
      { entries: state.entries.filter(({ name, data }) => !data || !/incoming/.test(name)) },
      '',
    );
    const { get } = withWebView(site);
    for (const page of ['Open', 'Safe', 'Moved', 'Copied']) {
      if ((await get(`/${page}`)).status === 200) seen.add(page);
      if (fs.existsSync(site.path(`spool/pages/${page}.md`))) seen.add(`${page}.md`);
    }
  }
  assert.deepEqual([...seen].sort(), ['Copied.md', 'Moved.md', 'Open', 'Open.md', 'Safe.md']);
});

test('an import that stops between batches goes on, and on_change hears of each page once', async () => {
  const told = temporaryFile('');
  const site = await makeSite({
    settings: `page_extension: .md\non_change: [sh, -c, 'cat >> ${told}; echo end >> ${told}']\n`,
  });
  const large = Buffer.alloc(9 * 2 ** 20, 'x');
  let stops = true;
  const second = () => {
    if (stops) throw new Error('Stopped');
    return Buffer.from('old');
  };
  const pages = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`P${index}`, [['Ann', 'x']]]));
  const run = () =>
    withoutSyncs(() =>
      importHistories(
        site,
        {
          ...pages,
          Last: [['Bo', '[a](a.zip) [b](b.txt)']],
        },
        { 'a.zip': large, 'b.txt': second },
      ),
    );
  await assert.rejects(run(), /Stopped/);
  assert.deepEqual(filesBelow(site.path('spool/attachments')), ['Last/a.zip']);
  stops = false;
  const { already, pages: count, failed } = await run();
  assert.deepEqual([already, count, failed], [300, 1, []]);
  const lines = fs.readFileSync(told, 'utf8').trim().split('\n');
  assert.deepEqual([lines.length, lines.filter((line) => line === 'end').length], [304, 3]);
  assert.equal((await site.call(['audit'])).status, 0);
});

test('of a history past the limit, the newest versions come in', async () => {
  const site = await makeSite({ settings: 'page_extension: .md\n' });
  const versions = Array.from('abcdefg', (letter) => ['Ann', () => Buffer.alloc(30 * 2 ** 20, letter)]);
  const { failed, revisions } = await withoutSyncs(() => importHistories(site, { Large: versions }));
  assert.match(failed[0].why, /passes 128 MiB/);
  assert.deepEqual([revisions, site.read('spool/pages/Large.md').at(-1)], [2, 'g']);
  assert.equal((await site.call(['audit'])).status, 0);
});
