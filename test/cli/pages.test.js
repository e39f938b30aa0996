import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { sha256, temporaryFile } from '#support/files.js';
import { blamed, makeLivelySite } from '#support/page-life.js';

const json = async (site, ...args) => JSON.parse(await site.prints([...args, '--json']));

test('pages lists what exists with its last change, and log the whole site, newest first', async () => {
  const site = await makeLivelySite('one', 'bob: A/B: two', 'Gone: x', 'Gone: delete', 'bob: three');
  site.write('spool/pages/Hand.txt', 'by hand\n');
  const pages = await json(site, 'pages');
  assert.deepEqual(
    pages.map(({ page, revision, user }) => [page, revision, user]),
    [
      ['A/B', 1, 'bob'],
      ['Hand', 0, undefined],
      ['Notes', 2, 'bob'],
    ],
  );
  const log = await json(site, 'log');
  assert.deepEqual(
    log.map(({ page, action }) => `${page} ${action}`),
    ['Hand edit', 'Notes insert', 'Gone delete', 'Gone insert', 'A/B insert', 'Notes insert'],
  );
  assert.equal(pages[2].changed, log[1].time);
  assert.deepEqual(await json(site, 'log', '--limit', '2'), log.slice(0, 2));
  assert.deepEqual(
    (await json(site, 'log', 'Notes', '-n', '1')).map(({ revision }) => revision),
    [2],
  );
  assert.match(await site.prints(['log']), /^ {3}2 {2}\S+ {2}delete +\w{40} {2}alice {2}Gone$/m);
});

test('changes that arrive in one millisecond are logged in the order in which they were applied', async () => {
  const [site, arrival] = [await makeLivelySite(), new Date()];
  for (const page of ['B', 'C', 'A', 'C']) site.drop(await site.mailFor(`${page}: x`), { arrival });
  await site.run();
  assert.deepEqual(
    (await json(site, 'log')).map(({ page }) => page),
    ['C', 'A', 'C', 'B'],
  );
});

test('diff prints the last change, any two revisions, or an edit by hand, in the unified format', async () => {
  const lines = Array.from('abcdefghijkl');
  const site = await makeLivelySite(
    lines.join('\n'),
    `replace: ${lines.with(0, 'A').with(11, 'L').join('\n')}`,
  );
  assert.equal(
    await site.prints(['diff', 'Notes']),
    '--- Notes\trevision 1\n+++ Notes\trevision 2\n@@ -1,4 +1,4 @@\n-a\n+A\n b\n c\n d\n@@ -9,4 +9,4 @@\n i\n j\n k\n-l\n+L\n',
  );
  assert.match(await site.prints(['diff', 'Notes', '0', '1']), /^@@ -0,0 \+1,12 @@$/m);
  assert.equal(await site.prints(['diff', 'Notes', '2', '2']), '');
  fs.appendFileSync(site.path('spool/pages/Notes.txt'), 'm');
  assert.match(
    await site.prints(['diff', 'Notes']),
    /edited by hand\n@@ -10,3 \+10,4 @@\n j\n k\n L\n\+m\n\\ No newline/,
  );
  assert.match((await site.call(['diff', 'Notes', '1', '9'])).stderr, /has no revision 9/);
});

test('blame --first leaves unchanged lines with their first signer, through replaces and a rename', async () => {
  const site = await makeLivelySite(
    'one\ntwo',
    'bob: replace: one\n2\nthree',
    'replace: one\n2\n3',
    'rename Other',
  );
  assert.deepEqual(await blamed(site, 'Other'), ['3 alice one', '3 alice 2', '3 alice 3']);
  assert.deepEqual(await blamed(site, 'Other', '--first'), ['1 alice one', '2 bob 2', '3 alice 3']);
});

test("the administrator's changes are unsigned, leave the lines' signers, and are told to on_change", async () => {
  const site = await makeLivelySite('one', 'bob: two');
  const told = temporaryFile('');
  site.write('config/site.yaml', `on_change: [tee, -a, ${told}]\n`);
  await site.prints(['page', 'revert', 'Notes', '1']);
  assert.deepEqual(await json(site, 'page', 'rename', 'Notes', 'Other'), {
    page: 'Other',
    action: 'rename',
    revision: 1,
    from: 'Notes',
  });
  assert.deepEqual(await blamed(site, 'Other'), ['1 alice one']);
  await site.prints(['page', 'delete', 'Other']);
  assert.equal(fs.readFileSync(told, 'utf8'), 'Notes\nNotes\nOther\nOther\n');
  assert.match((await site.call(['show', 'Notes'])).stderr, /was renamed to Other/);
  assert.match((await site.call(['show', 'Other'])).stderr, /was deleted\. Try --revision 1\./);
  const { ok, findings } = await json(site, 'audit');
  assert.deepEqual([ok, findings.map(({ kind }) => kind)], [true, Array(4).fill('unsigned')]);
  assert.equal((await site.call(['audit', '--strict'])).status, 65);
  const { status, stderr } = await site.call(['page', 'delete', 'Other']);
  assert.deepEqual([status, /has been deleted/.test(stderr)], [65, true]);
});

test('the audit finds a page action that did other than its original asks', async () => {
  const steps = {
    revert: ['one', 'two', 'three', 'revert 1'],
    undo: ['one', 'bob: two', 'three\nfour', 'undo'],
  };
  const forgeries = [
    ['revert', (last, [, second]) => ({ ...last, text: second.text })],
    ['revert', (last) => ({ ...last, restores: { ...last.restores, revision: 2 } })],
    ['revert', (last) => ({ ...last, action: 'delete', restores: undefined, gone: true })],
    [
      'revert',
      (last) => ({ ...last, action: 'undo', by: undefined, undoes: { page: 'Notes', revision: 2 } }),
    ],
    ['revert', (last) => ({ ...last, partial: 'closed', changes: [[0, 5, 1]] })],
    [
      'undo',
      (last) => ({
        ...last,
        removes: [[4, 1]],
        changes: [[4, 1, 0]],
        lines: 5,
        sha256: sha256('one\n\ntwo\n\nfour\n'),
      }),
    ],
    ['undo', (last) => ({ ...last, undoes: { page: 'Notes', revision: 1 } })],
    ['undo', (last) => ({ ...last, undoes: { page: 'Notes', revision: 2 } })],
  ];
  const sites = { revert: await makeLivelySite(...steps.revert), undo: await makeLivelySite(...steps.undo) };
  for (const [kind, forge] of forgeries) {
    const site = sites[kind].clone();
    const lines = site.read('spool/history/pages/Notes.jsonl').split(/(?<=\n)/);
    const revisions = lines.map((line) => JSON.parse(line));
    assert.equal(revisions[3].previous, sha256(lines[2]));
    site.write(
      'spool/history/pages/Notes.jsonl',
      `${lines.slice(0, 3).join('')}${JSON.stringify(forge(revisions[3], revisions))}\n`,
    );
    const { findings } = JSON.parse((await site.call(['audit', '--json'])).stdout);
    assert.ok(
      findings.some(
        ({ level, kind: found, revision }) => level === 'failure' && found !== 'page' && revision === 4,
      ),
      String(forge),
    );
  }
});
