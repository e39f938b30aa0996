import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { healthOf } from '#dist/admin/obstacles/all.js';
import { Site } from '#dist/site/site.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { encrypted, alice, minute, signed, stored, update } from '#support/mail.js';
import { gist, serving } from '#support/server.js';
import { makeSite } from '#support/site.js';

const obstaclesIn = async (site) => JSON.parse(await site.prints(['status', '--json'])).obstacles;
const move = (site, from, to) => fs.renameSync(site.path(from), site.path(to));

/** Each makes mail for Notes wait, and gives the function that follows the remedy. */
const faults = {
  'a changed page_extension': [
    /Notes\.txt, but page_extension is \.md\. Rename it to \S+Notes\.md/,
    (site) => {
      site.write('config/site.yaml', 'page_extension: .md');
      return () => move(site, 'spool/pages/Notes.txt', 'spool/pages/Notes.md');
    },
  ],
  'a broken key file': [
    /broken\.asc.*move the file out/,
    (site) => {
      site.write('config/keys/broken.asc', 'no key');
      return () => move(site, 'config/keys/broken.asc', 'broken.asc');
    },
  ],
  'a page that is a link': [
    /Notes\.txt is a link/,
    (site) => {
      move(site, 'spool/pages/Notes.txt', 'elsewhere');
      fs.symlinkSync(site.path('elsewhere'), site.path('spool/pages/Notes.txt'));
      return () => move(site, 'elsewhere', 'spool/pages/Notes.txt');
    },
  ],
  'a folder in place of a page': [
    /Notes\.txt has the name of a page/,
    (site) => {
      fs.rmSync(site.path('spool/pages/Notes.txt'));
      fs.mkdirSync(site.path('spool/pages/Notes.txt'));
      return () => move(site, 'spool/pages/Notes.txt', 'away');
    },
  ],
  'a link to pages that are not mounted': [
    /pages leads to \S+disk, which is missing/,
    (site) => {
      move(site, 'spool/pages', 'unmounted');
      fs.symlinkSync(site.path('disk'), site.path('spool/pages'));
      return () => move(site, 'unmounted', 'disk');
    },
  ],
  'a damaged history': [
    /Revision 1 of Notes is damaged/,
    (site) => {
      const whole = site.read('spool/history/pages/Notes.jsonl');
      site.write('spool/history/pages/Notes.jsonl', whole.slice(0, -9));
      return () => site.write('spool/history/pages/Notes.jsonl', whole);
    },
  ],
  'a damaged journal': [
    /journal\.committed is damaged/,
    (site) => {
      site.write('spool/state/journal.committed', '{');
      return () => fs.rmSync(site.path('spool/state/journal.committed'));
    },
  ],
};

async function assertWell(site, open = new Site(site.root)) {
  assert.deepEqual([await obstaclesIn(site), await healthOf(open)], [[], undefined]);
  await site.prints(['check']);
}

for (const [title, [pattern, spoil]] of Object.entries(faults)) {
  test(`check and status foresee ${title}, the health knows of it, and its remedy works`, async () => {
    const site = await makeSite();
    const open = new Site(site.root);
    await site.applies(signed(update('one')));
    await assertWell(site, open);
    const mend = spoil(site);
    const { status, stderr } = await site.call(['check']);
    assert.equal(status, 78);
    assert.match(stderr, pattern);
    assert.match(await site.prints(['status']), pattern);
    assert.equal((await site.send(signed(update('two')))).status, 'deferred');
    assert.match(await healthOf(open), /^[\w ,']+\. "moinspool check" tells more\.$/);
    mend();
    await site.prints(['check']);
    await site.prints(['run']);
    assert.deepEqual(site.mailIn('incoming'), []);
    await assertWell(site, open);
  });
}

test('a failing on_change is known until it succeeds or is taken out', async () => {
  const settings = "on_change: [sh, -c, 'echo private; test ! -e broken']";
  const site = await makeSite({ settings });
  site.write('broken', '');
  await site.applies(signed(update('one')));
  assert.match((await site.call(['check'])).stderr, /error: on_change failed: sh exited with 1: private/);
  assert.match(await site.prints(['status', '--prometheus']), /^moinspool_obstacles 1$/m);
  assert.match(await healthOf(new Site(site.root)), /^The on_change command fails\. "/);
  site.write('config/site.yaml', '');
  await assertWell(site);
  site.write('config/site.yaml', settings);
  fs.rmSync(site.path('broken'));
  await site.prints(['run']);
  await assertWell(site);
});

test('a passphrase that only the service lacks is known, and one that only the monitor lacks is no alarm', async () => {
  const site = await makeSite({ passphrase: 'sesame' });
  const env = { MOINSPOOL_PASSPHRASE: 'sesame' };
  assert.deepEqual(await obstaclesIn(site), []);
  assert.match(await healthOf(new Site(site.root)), /key cannot be used/);
  site.drop(await encrypted(update('one'), site, { signedBy: alice }));
  assert.equal((await site.call(['run'])).status, 75);
  assert.match((await site.call(['check'], { env })).stderr, /last scan deferred 1 message: .* is locked/);
  assert.deepEqual(
    (await obstaclesIn(site)).map(({ kind }) => kind),
    ['key'],
  );
});

test('a batch that cannot be finished is an error', async () => {
  const site = await makeSite();
  site.write('spool/attachments/A/.staged', 'x');
  site.write('spool/attachments/A/file/inner', '');
  const renames = [{ staged: 'spool/attachments/A/.staged', file: 'spool/attachments/A/file' }];
  const journal = { folders: [], appends: [], renames, deletions: [], inputs: [], outcomes: [] };
  site.write('spool/state/journal.committed', JSON.stringify(journal));
  assert.equal((await site.call(['run'])).status, 75);
  assert.match((await site.call(['check'])).stderr, /error: A batch is unfinished.*EISDIR.*move that folder/);
  fs.rmSync(site.path('spool/attachments/A/file'), { recursive: true });
  await site.prints(['run']);
  await assertWell(site);
});

test('mail that no scan takes is known after a quarter of an hour', async () => {
  const site = await makeSite();
  await site.run();
  const after = (minutes) => healthOf(new Site(site.root, { now: () => Date.now() + minutes * minute }));
  assert.equal(await after(16), undefined);
  site.drop(await signed(stored('x')));
  assert.equal(await after(14), undefined);
  assert.match(await after(16), /no scan has taken it/);
});

test('check tells of a link among the mail, and of a program that only lacks its mode', async () => {
  const site = await makeSite({ settings: `on_change: ${temporaryFile('')}` });
  fs.symlinkSync(temporaryFolder(), site.path('spool/incoming/new/link'));
  assert.match(
    (await site.call(['check'])).stderr,
    /cannot be run\. Run "chmod \+x"[^]*link is no plain file/,
  );
});

test('/health gives 503 while a key file is broken or mail for a page waits, and names neither', async (t) => {
  const { site, put } = await serving(t);
  const health = () => put('/health', '', { method: 'GET' });
  site.write('config/keys/broken.asc', 'no key');
  assert.equal(gist(await health()), '503 unavailable');
  fs.rmSync(site.path('config/keys/broken.asc'));
  fs.mkdirSync(site.path('spool/pages/Notes.txt'));
  await put('/Notes', signed(update('one')));
  const { code, text } = await health();
  assert.equal(code, 503);
  assert.doesNotMatch(text, /Notes|spool\//);
});
