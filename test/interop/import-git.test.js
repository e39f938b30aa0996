import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { filesBelow, temporaryFolder } from '#support/files.js';
import { byPath, folderWith, imported } from '#support/imports.js';
import { assertComplete, commits } from '#support/mirror.js';
import { execute, succeed } from '#support/programs.js';
import { makeWebWiki, png } from '#support/web.js';

const text = (...more) => ['one', 'two', 'three', 'four', 'five', 'six', ...more, ''].join('\n');

function repository() {
  const folder = temporaryFolder();
  let day = 0;
  const git = (...args) =>
    succeed('git', ['-C', folder, '-c', 'user.name=Merger', '-c', 'user.email=merger@old.example', ...args])
      .stdout;
  git('init', '-qb', 'main');
  return {
    ...{ folder, git },
    commit: (author, files = {}) => {
      folderWith(files, folder);
      git('add', '-A');
      git(
        'commit',
        '-qm',
        'x',
        `--author=${author} <${author}@old.example>`,
        `--date=@${1e9 + ++day * 86_400} +0200`,
      );
    },
    clone: (...options) => {
      const copy = `${temporaryFolder()}/copy`;
      git('clone', '-q', ...options, `file://${folder}`, copy);
      return copy;
    },
  };
}

/** The authors of each page's revisions; a minus marks a deletion. */
async function authorsOn(site) {
  const authors = {};
  for (const {
    page,
    imported: { author = '?', deleted },
  } of JSON.parse(await site.prints(['log', '--json'])).reverse())
    authors[page] = `${authors[page] ?? ''} ${deleted ? '-' : ''}${author}`.trim();
  assert.equal((await site.call(['audit'])).status, 0);
  return authors;
}

test('a working copy and a bare repository give the same history, through renames, deletions and merges', async () => {
  const { folder, git, commit, clone } = repository();
  commit('Ann', {
    'Old name.md': text(),
    'Gone.md': 'secret',
    'Kept.md': 'kept',
    'Tür.md': '![](img/a.png)',
    'img/a.png': png,
    '.env': 'x',
  });
  git('checkout', '-qb', 'side');
  commit('Bo', { 'Old name.md': text('side') });
  git('checkout', '-qb', 'dropped', 'main');
  commit('Di', { 'Kept.md': 'dropped', 'Never.md': 'never' });
  git('checkout', '-q', 'main');
  git('mv', 'Old name.md', 'New.md');
  git('rm', '-q', 'Gone.md');
  commit('Cy');
  git('merge', '-q', 'side', '-m', 'x');
  git('merge', '-q', '-s', 'ours', 'dropped', '-m', 'x');
  for (const source of [folder, clone('--bare')]) {
    const site = await makeWebWiki(undefined, { git_mirror: 'mirror.git' });
    const { status, pages, deleted, skipped } = await imported(site, source);
    assert.deepEqual([status, pages, deleted, Object.keys(byPath(skipped))], [0, 3, 2, ['.env']]);
    assert.deepEqual(await authorsOn(site), {
      New: 'Ann Bo',
      Gone: 'Ann -Cy',
      Kept: 'Ann Di Ann',
      Never: 'Di -?',
      Tür: 'Ann',
    });
    assert.deepEqual(
      [site.read('spool/pages/New.md'), site.read('spool/pages/Kept.md')],
      [text('side'), 'kept'],
    );
    assertComplete(site);
    assert.ok(
      commits(site, '%an %ae %aI %s').includes(
        'Bo (imported) imported@moinspool.invalid 2001-09-11T01:46:40+00:00 Import a version of New',
      ),
    );
    assert.equal((await imported(site, source)).already, 5);
  }
});

test('a folder in a repository brings its own history and what is not committed, but nothing that git ignores', async () => {
  const { folder, commit } = repository();
  commit('Ann', {
    'README.md': 'x',
    'docs/A.md': 'a\n',
    'docs/B.md': 'b',
    'docs/C.md': 'c\n',
    '.gitignore': 'private*\n',
  });
  folderWith(
    { 'A.md': '[x](private.txt)', 'C.md': 'c\r\n', 'D.md': 'd', 'private.txt': 'x', 'private/E.md': 'x' },
    `${folder}/docs`,
  );
  fs.rmSync(`${folder}/docs/B.md`);
  const site = await makeWebWiki();
  const { skipped, attachments } = await imported(site, `${folder}/docs`);
  assert.deepEqual([attachments, Object.keys(byPath(skipped))], [0, ['private', 'private.txt']]);
  assert.deepEqual(await authorsOn(site), { A: 'Ann ?', B: 'Ann -?', C: 'Ann', D: '?' });
  assert.equal((await imported(site, `${folder}/docs/private`)).source, 'a folder of Markdown');
});

test('a name that macOS decomposed keeps its history, and a deleted page gives way to one of a like name', async () => {
  const { folder, git, commit } = repository();
  commit('Ann', { 'Tür.md': 'door', 'notes.md': 'old' });
  git('rm', '-q', 'notes.md');
  commit('Bo', { 'Notes.md': text() });
  fs.renameSync(`${folder}/Tür.md`, `${folder}/Tu\u0308r.md`);
  const site = await makeWebWiki();
  const { status, skipped } = await imported(site, folder);
  assert.deepEqual([status, Object.keys(byPath(skipped))], [0, ['notes.md']]);
  assert.deepEqual(await authorsOn(site), { Tür: 'Ann', Notes: 'Bo' });
});

test('a bare repository that holds a MoinMoin wiki or a site is refused', async () => {
  for (const mark of ['Pay/revisions/00000001', 'site/spool/state/format']) {
    const { commit, clone } = repository();
    commit('Ann', { [mark]: 'x', 'Pay/attachments/Secret.md': 'x' });
    await assert.rejects(imported(await makeWebWiki(), clone('--bare')), /Import that from a clone/);
  }
});

test('links, submodules and a shallow history are listed', async () => {
  const { folder, git, commit, clone } = repository();
  commit('Ann', { 'A.md': 'a' });
  fs.symlinkSync('A.md', `${folder}/Link.md`);
  fs.mkdirSync(`${folder}/module`);
  git('update-index', '--add', '--cacheinfo', `160000,${git('rev-parse', 'HEAD').trim()},module`);
  commit('Bo', { 'B.md': 'b' });
  commit('Cy', { 'A.md': 'c' });
  for (const source of [clone('--depth=2'), clone('--depth=2', '--bare')]) {
    const site = await makeWebWiki();
    const { failed, skipped } = await imported(site, source);
    assert.deepEqual(Object.keys(byPath(failed)), ['Link.md', 'module']);
    assert.match(skipped[0].why, /shallow/);
    assert.deepEqual(await authorsOn(site), { A: '? Cy', B: '?' });
  }
});

test("another repository's history comes in only for its own second working tree", async () => {
  const { folder, git, commit, clone } = repository();
  commit('Ann', { 'Secret.md': 'x' });
  const [linked, named, shared] = [
    folderWith({ 'A.md': 'a' }),
    folderWith({ 'A.md': 'a', '.git': `gitdir: ${folder}/.git\n` }),
    clone('--reference', folder),
  ];
  fs.symlinkSync(`${folder}/.git`, `${linked}/.git`);
  for (const source of [linked, named, shared]) {
    const { revisions, failed } = await imported(await makeWebWiki(), source);
    assert.equal(revisions, 1);
    assert.match(byPath(failed)['.git'], /another place/);
  }
  const [site, second] = [await makeWebWiki(), `${temporaryFolder()}/second`];
  git('worktree', 'add', '-q', second);
  await imported(site, second);
  assert.deepEqual(await authorsOn(site), { Secret: 'Ann' });
});

test("a repository's configuration runs no program, and changes no result", async () => {
  const { folder, git, commit, clone } = repository();
  commit('Ann', { 'A.md': text(), '.gitattributes': '* diff=own filter=own\n' });
  commit('Bo', { 'A.md': text('more') });
  git('config', 'uploadpack.allowFilter', 'true');
  const [partial, marks] = [clone('--bare', '--filter=blob:none'), temporaryFolder()];
  const programs = [
    'core.fsmonitor',
    'core.pager',
    'diff.external',
    'diff.own.textconv',
    'filter.own.clean',
    'gpg.program',
    'remote.origin.uploadpack',
  ];
  const settings = {
    'log.showRoot': 'false',
    'log.showSignature': 'true',
    'color.ui': 'always',
    'i18n.logOutputEncoding': 'UTF-16',
    'core.worktree': marks,
  };
  for (const source of [folder, partial])
    for (const name of programs)
      succeed('git', ['-C', source, 'config', name, `touch ${marks}/${name}; false`]);
  for (const setting of Object.entries(settings))
    fs.appendFileSync(`${folder}/.git/config`, `[${setting[0].replace('.', ']\n')} = ${setting[1]}\n`);
  const site = await makeWebWiki();
  assert.match(byPath((await imported(site, partial)).failed)['A.md'], /whole clone/);
  await imported(site, folder);
  assert.deepEqual(await authorsOn(site), { A: 'Ann Bo' });
  assert.deepEqual(filesBelow(marks), []);
  execute('git', ['-C', folder, 'status']);
  assert.notDeepEqual(filesBelow(marks), []);
});
