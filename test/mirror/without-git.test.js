import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { hashOf, messageFor, parseMessage, personOf } from '#dist/mirror/commit-message.js';
import { attachmentFolder, attachmentName, pagePath, portableName } from '#dist/mirror/tree-paths.js';
import { pageOrNothing } from '#dist/protocol/page-name.js';
import { temporaryFolder } from '#support/files.js';
import { signed, update } from '#support/mail.js';
import { mirroredSite } from '#support/mirror.js';
import { makeSite } from '#support/site.js';

const pieces = [
  '.',
  '/',
  '\\',
  '%',
  '5C',
  '2E',
  '00',
  ' ',
  '"',
  'git',
  '~1',
  ':',
  '\u200c',
  '.txt',
  'é',
  '\\'.repeat(90),
  '?'.repeat(90),
  'nul',
  '6E',
];
const pages = fc
  .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 5 })
  .map((chosen) => pageOrNothing(chosen.join('')))
  .filter(Boolean);

test('ordinary names lie in the tree as in the spool', () => {
  for (const name of [
    'Notes',
    'A/B',
    'Console',
    'COM10',
    'v1.2/100%',
    '-x',
    'a~1/b',
    'می\u200cخواهم',
    "it's",
  ])
    assert.equal(pagePath(name, 'any.md'), `pages/${name}.md`);
});

test('what Windows forbids is escaped', () => {
  for (const [page, file] of [
    ['Meeting: who digs?', 'Meeting%3A who digs%3F'],
    ['<a>|"b"*', '%3Ca%3E%7C%22b%22%2A'],
    ['CON/aux.old/Nul /x', '%43ON/%61ux.old/Nul%20/x'],
    ['com1 .a/LPT²/conin$', '%63om1 .a/%4CPT²/%63onin$'],
  ])
    assert.equal(pagePath(page, 'any.md'), `pages/${file}.md`);
  assert.equal(attachmentFolder('prn'), 'attachments/%70rn');
  assert.deepEqual(['a:b.png', 'a%3Ab.png', 'img%2Fa.png', 'nul.pdf'].map(attachmentName), [
    'a%3Ab.png',
    'a%253Ab.png',
    'img%2Fa.png',
    '%6Eul.pdf',
  ]);
});

test('no two pages share a path, no file is a folder, and every name fits a file system', () => {
  const owners = new Map();
  for (const page of fc.sample(pages, 5000)) {
    const file = pagePath(page, 'any.txt');
    for (const path of [file, attachmentFolder(page)]) {
      assert.equal(owners.get(path) ?? page, page);
      owners.set(path, page);
      for (const name of path.split('/')) {
        assert.ok(Buffer.byteLength(name) <= 255);
        assert.doesNotMatch(name, /[<>:"|?*\\]|[. ]$|^nul *(?:\.|$)/);
        assert.equal(portableName(name), name);
      }
    }
    assert.match(file, /\.txt$/);
    assert.doesNotMatch(file, /\.txt\//);
  }
});

test('a commit message gives back its page and revision', () => {
  const revision = { revision: 7, action: 'edit' };
  for (const page of [...fc.sample(pages, 500), 'Moinspool-Revision: 9'])
    assert.deepEqual(parseMessage(messageFor(`Edit ${page}`, page, revision)), {
      page,
      revision: 7,
      hash: hashOf(revision),
    });
});

test('a user ID gives one name and one address, whatever it holds', () => {
  for (const [userId, name, address] of [
    ['Ann Lee (work) <ann@example.org>', 'Ann Lee (work)', 'ann@example.org'],
    ['ann@example.org', 'ann', 'ann@example.org'],
    ['Ann', 'Ann', ''],
    ['', 'ann', ''],
    ['... <a@b>', 'ann', 'a@b'],
    ['A\ncommitter B <b@c> 1 +0000\n<d@e>', 'A committer B', 'b@c'],
    ['A\0> \u202e<a\n@b', 'A a @b', ''],
  ])
    assert.deepEqual(personOf(userId, 'ann'), { name, address });
});

test('without git, mail goes on, the failure is told once, and check and status show it', async () => {
  const site = await mirroredSite();
  const options = { env: { PATH: temporaryFolder() } };
  assert.match((await site.call(['check'], options)).stderr, /warning: The program git cannot be run/);
  const told = [];
  for (const text of ['one', 'two']) {
    site.drop(await signed(update(text)));
    const { status, stderr } = await site.call(['run'], options);
    assert.equal(status, 0);
    told.push(stderr);
  }
  assert.equal(site.page(), 'one\n\ntwo\n');
  assert.match(told[0], /git did not start .* Install it/);
  assert.equal(told[1], '');
  const { gitMirror, obstacles } = JSON.parse(await site.prints(['status', '--json'], options));
  assert.deepEqual([gitMirror.path, gitMirror.behind, obstacles], [site.path('mirror.git'), 2, []]);
  assert.match(
    await site.prints(['status'], options),
    /git mirror: failing, 2 revisions behind\n {2}git did not/,
  );
  const metrics = await site.prints(['status', '--prometheus'], options);
  assert.match(metrics, /^moinspool_git_mirror_ok 0$[^]*^moinspool_git_mirror_behind_revisions 2$/m);
});

test('a path that cannot hold the mirror is left alone', async () => {
  for (const [path, reason] of [
    ['papers', /is not empty, and is no bare git repository/],
    ['papers/letter', /is no folder/],
    ['spool/pages/mirror.git', /lies in the site's folder spool/],
    ['config/mirror.git', /lies in the site's folder config/],
  ]) {
    const site = await makeSite({ settings: `git_mirror: ${path}` });
    site.write('papers/letter', 'Dear all');
    assert.match((await site.call(['check'])).stderr, /git/);
    assert.match((await site.call(['run'])).stderr, reason);
    assert.deepEqual(fs.readdirSync(site.path('papers')), ['letter']);
    assert.equal(fs.existsSync(site.path(path)), path.startsWith('papers'));
  }
});

test('a site without the setting shows no trace of a mirror', async () => {
  const site = await makeSite();
  await site.applies(signed(update('one')));
  assert.doesNotMatch(await site.prints(['status', '--json']), /mirror/i);
  assert.doesNotMatch(fs.readdirSync(site.path('spool/state')).join(), /mirror/);
});
