import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { backupOf, filesOf, restored, restoreInto } from '#support/backup.js';
import { copyFolder, temporaryFile, temporaryFolder } from '#support/files.js';
import { signed, stored, update } from '#support/mail.js';
import { makeSite, TestSite } from '#support/site.js';

test('a backup is private, and gives the same site, but never over one', async () => {
  const site = await makeSite();
  const applied = await signed(update('one'));
  for (const mail of [applied, await signed(stored('kept'))]) site.drop(mail);
  await site.run();
  // They arrived within one millisecond, against the order of their names.
  const second = Math.floor(Date.now() / 1000);
  site.drop(await signed(update('two')), { name: 'b', arrival: second + 0.0001 });
  site.drop(await signed(update('three')), { name: 'a', arrival: second + 0.0002 });
  const archive = await backupOf(site);
  assert.equal(fs.statSync(archive).mode & 0o777, 0o600);

  const copy = await restored(site, archive);
  assert.deepEqual(filesOf(copy.root), filesOf(site.root));
  copy.drop(applied);
  assert.deepEqual((await copy.run()).map(({ status }) => status).sort(), [
    'applied',
    'applied',
    'duplicate',
  ]);
  const later = filesOf(copy.root);
  const { status, stderr } = await restoreInto(copy.root, archive);
  assert.deepEqual([status, filesOf(copy.root), copy.page()], [65, later, 'one\n\ntwo\n\nthree\n']);
  assert.match(stderr, /holds a site, and nothing was changed/);
});

test('restore says that people who were removed since the backup are back, and what to do', async () => {
  const site = await makeSite();
  const archive = await backupOf(site);
  await site.prints(['key', 'remove', 'alice']);
  const root = temporaryFolder();
  const { stdout } = await restoreInto(root, archive);
  assert.match(stdout, /removed since the backup are back.*"moinspool key remove" and "moinspool deny"/);
  assert.match(await new TestSite(root).prints(['key', 'list']), /alice/);
});

test('a copy put over a later state makes mail wait, until that is accepted', async () => {
  const site = await makeSite();
  await site.applies(signed(update('one')));
  const earlier = site.clone();
  await site.applies(signed(update('two')));
  copyFolder(earlier.root, site.root);
  const { status, detail } = await site.send(signed(update('three')));
  assert.equal(status, 'deferred');
  assert.match(detail, /mix of two states.*restore FILE.*--accept-mixed/);
  assert.equal((await site.call(['check'])).status, 78);
  await site.prints(['check', '--accept-mixed']);
  await site.prints(['run']);
  assert.equal(site.page(), 'one\n\nthree\n');
});

test('no link is followed anywhere below the folders that others put mail into', async () => {
  const site = await makeSite();
  fs.mkdirSync(site.path('spool/incoming/new/folder'));
  fs.symlinkSync(temporaryFile('a secret'), site.path('spool/incoming/new/folder/link'));
  const copy = await restored(site, await backupOf(site));
  assert.deepEqual(fs.readdirSync(copy.path('spool/incoming/new/folder')), []);
});
