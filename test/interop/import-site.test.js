import assert from 'node:assert/strict';
import { test } from 'node:test';
import { filesBelow, temporaryFolder } from '#support/files.js';
import { folderWith, imported } from '#support/imports.js';
import { moinWiki } from '#support/moin.js';
import { succeed } from '#support/programs.js';
import { makeWebWiki, png } from '#support/web.js';

const filesOf = (site) => ['pages', 'attachments'].map((top) => filesBelow(site.path('spool', top)).sort());

test('a site, its export and its mirror come in with their names and attachments', async () => {
  const old = await makeWebWiki(undefined, { git_mirror: 'mirror.git' });
  const mailed = '0123456789abcdef-notes.md';
  folderWith({ [mailed]: 'No page.' }, old.path('spool/attachments/Notes'));
  const pages = { 'Beds/What now?.md': '![](img/a:b.png) ![](5%2541.png)', '100%41.md': 'x' };
  const files = { 'Beds/img/a:b.png': png, 'Beds/5%41.png': png };
  await imported(old, folderWith({ ...pages, ...files, 'Notes.md': `Attachment: ${mailed}\n` }));
  assert.equal(filesOf(old)[1].length, 3);
  const [copy, clone] = [`${temporaryFolder()}/copy`, temporaryFolder()];
  await old.prints(['export', copy]);
  succeed('git', ['clone', '-q', old.path('mirror.git'), clone]);
  for (const source of [old.root, old.path('spool'), copy, old.path('mirror.git'), clone]) {
    const site = await makeWebWiki();
    const { status, deadLinks, skipped } = await imported(site, source);
    assert.deepEqual([status, deadLinks, skipped, filesOf(site)], [0, [], [], filesOf(old)], source);
    assert.equal((await site.call(['audit'])).status, 0);
  }
});

test('a page that a site keeps closed without an #acl line stays closed, also in an export', async () => {
  const [old, copy] = [await makeWebWiki(undefined, { git_mirror: 'mirror.git' }), temporaryFolder()];
  await imported(old, moinWiki({ Pay: ['#acl All:\nOld.\n', 'New.\n'], Open: ['x\n'] }));
  await old.prints(['export', copy, '--for', 'alice']);
  assert.match(await old.prints(['--site', copy, 'audit']), /The audit passed/);
  for (const source of [old.root, copy])
    assert.deepEqual((await imported(await makeWebWiki(), source)).closed, ['Pay'], source);
  const { notes } = await imported(await makeWebWiki(), old.path('mirror.git'));
  assert.match(notes[0].why, /does not record which pages are closed/);
});
