// The git mirror, with real git.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { test } from 'node:test';
import * as openpgp from 'openpgp';
import { updateMirror } from '#dist/mirror/update.js';
import { runOnce } from '#dist/service/scheduler.js';
import { Site } from '#dist/site/site.js';
import { backupOf, restored } from '#support/backup.js';
import { copyFolder, temporaryFile, temporaryFolder } from '#support/files.js';
import { as, installSite, siteUser } from '#support/installation.js';
import {
  ago,
  alice,
  collection,
  day,
  makePerson,
  minute,
  replacement,
  signed,
  stored,
  update,
  utf8,
} from '#support/mail.js';
import {
  assertComplete,
  checkout,
  commits,
  git,
  gitIn,
  mirrored,
  mirroredSite,
  siteWithBacklog,
  trailer,
  tree,
  withAttachment,
  wrappedGit,
} from '#support/mirror.js';
import { mailFor } from '#support/page-life.js';
import { execute, launchMoinspool, succeed, until } from '#support/programs.js';
import { makeSite, TestSite } from '#support/site.js';
import { unpack } from '../compat/archive.js';
import { sample } from '../compat/format-1/sample.js';

const standing = async (site) => JSON.parse(await site.prints(['status', '--json'])).gitMirror;
const mirrorOf = (site, options = {}) => updateMirror(new Site(site.root), options);
const forget = (site) => fs.rmSync(site.path('spool/state/git-mirror.cache'), { recursive: true });
const onImport = (commands) => wrappedGit(`case "$*" in *fast-import*) ${commands};; esac`);

test('changes, sections and their undo are commits of the whole page, with their files', async () => {
  const site = await mirroredSite();
  await site.prints(['allow', 'alice', 'Read:*']);
  await site.applies(signed(update('# A\n\none\n\n# B\n\ntwo')));
  await site.applies(signed(update('', { 'Update-Old': 'two', 'Update-New': '2' })));
  await site.applies(
    signed(withAttachment('1', 'a.txt', 'A', { 'Update-Section': 'A', 'Update-Action': 'replace' })),
  );
  site.write('spool/pages/Notes.txt', `By hand.\n${site.page()}`);
  await site.applies(mailFor('undo'));
  assertComplete(site);
  assert.deepEqual(git(site, 'log', '--format=%s', '-4').trim().split('\n'), [
    'Undo revision 3 of Notes',
    'Edit Notes by hand',
    'Replace a section of Notes',
    'Change Notes',
  ]);
  assert.match(git(site, 'show', '--stat=200', 'HEAD~2'), /-a\.txt/);
});

test('each revision is a commit by its signer, and stores stay out', async () => {
  const site = await mirroredSite();
  const date = ago(5 * minute);
  await site.applies(signed(update('one'), alice, { date }));
  await site.applies(signed(withAttachment('two', 'plan b.txt', 'The plan', { 'Update-Page': 'A/B' })));
  await site.applies(signed(stored('a secret')));
  site.write('spool/pages/Notes.txt', 'by hand');
  await site.applies(signed(update('three', { 'Message-ID': '<three@example.org>' })));
  await site.applies(signed(update('four', { Supersedes: '<three@example.org>' })));
  assertComplete(site);
  const byAlice = `alice <alice@example.org> ${alice.fingerprint}`;
  assert.deepEqual(commits(site, `%s: %an <%ae> ${trailer('Signer')}`), [
    `Create Notes: ${byAlice}`,
    `Create A/B: ${byAlice}`,
    'Edit Notes by hand: Edit by hand <unsigned@moinspool.invalid> none',
    `Add to Notes: ${byAlice}`,
    `Correct an addition to Notes: ${byAlice}`,
  ]);
  assert.equal(Number(commits(site, '%at')[0]), Math.floor(date.getTime() / 1000));
  assert.match(tree(site, 'HEAD~3')[0], /^attachments\/A%2FB\/\w{16}-plan_b\.txt$/);
  assert.deepEqual(tree(site, 'HEAD~4'), ['pages/Notes.txt']);
  assert.equal(fs.statSync(site.path('mirror.git')).mode & 0o777, 0o700);
  assert.match(await site.prints(['status']), /^git mirror: up to date$/m);

  const tip = git(site, 'rev-parse', 'HEAD');
  fs.rmSync(site.path('mirror.git'), { recursive: true });
  const progress = [];
  await mirrorOf(site, { onProgress: (done, total) => progress.push(`${done}/${total}`) });
  assert.equal(progress.join(' '), '0/5 1/5 2/5 3/5 4/5 5/5');
  assert.equal(git(site, 'rev-parse', 'HEAD'), tip, 'A mirror that is made anew has the same commits.');
});

test('pages come in the order of arrival, and a changed page_extension moves the file', async () => {
  const site = await makeSite();
  for (const [index, page] of ['B', 'A', 'C', 'A', 'B'].entries())
    site.drop(await signed(update(`${index}`, { 'Update-Page': page })));
  await site.run();
  site.write('config/site.yaml', `${mirrored}page_extension: .md`);
  fs.renameSync(site.path('spool/pages/A.txt'), site.path('spool/pages/A.md'));
  await site.applies(signed(update('last', { 'Update-Page': 'A' })));
  assert.deepEqual(commits(site), ['B 1', 'A 1', 'C 1', 'A 2', 'B 2', 'A 3']);
  assertComplete(site);
});

for (const when of ['after each mail', 'at the end', 'at the end, with clocks that run backwards']) {
  test(`undo, revert, delete and rename are mirrored ${when}`, async () => {
    const site = await makeSite({ settings: when === 'after each mail' ? mirrored : '' });
    const steps = [
      () => signed(withAttachment('one', 'a.txt', 'A')),
      ...['replace: two', 'rename Moved'].map((step) => () => mailFor(step)),
      () => signed(withAttachment('three', 'b.txt', 'B', { 'Update-Page': 'Moved' })),
      ...[
        'Moved: rename Notes',
        'undo',
        'Moved: delete',
        'Moved: revert 1',
        'Moved: four',
        'Moved: undo',
      ].map((step) => () => mailFor(step)),
    ];
    for (const [index, step] of steps.entries())
      await site.applies(step(), when.endsWith('backwards') ? { arrival: ago(index * 1000) } : {});
    await site.prints(['page', 'rename', 'Moved', 'Last']);
    site.write('config/site.yaml', mirrored);
    await mirrorOf(site);
    const files = (commit) => tree(site, commit).map((file) => file.replace(/^\w+\/|\w{16}-|\.txt/g, ''));
    assert.deepEqual(
      commits(site, '%H %s').map((line) => `${line.slice(41)}: ${files(line.slice(0, 40)).join(' ')}`),
      [
        'Create Notes: Notes/a Notes',
        'Replace Notes: Notes/a Notes',
        'Rename Notes to Moved: Moved/a Notes/a Moved Notes',
        'Remove Notes, which is now Moved: Moved/a Moved',
        'Add to Moved: Moved/a Moved/b Moved',
        'Rename Moved to Notes: Moved/a Moved/b Notes/a Notes/b Moved Notes',
        'Remove Moved, which is now Notes: Notes/a Notes/b Notes',
        'Rename Notes to Moved: Moved/a Moved/b Notes/a Notes/b Moved Notes',
        'Remove Notes, which is now Moved: Moved/a Moved/b Moved',
        'Delete Moved: Moved/a Moved/b',
        'Revert Moved to revision 1: Moved/a Moved/b Moved',
        'Add to Moved: Moved/a Moved/b Moved',
        'Undo revision 7 of Moved: Moved/a Moved/b Moved',
        'Rename Moved to Last: Last/a Last/b Moved/a Moved/b Last Moved',
        'Remove Moved, which is now Last: Last/a Last/b Last',
      ],
    );
    assert.equal(checkout(site)['pages/Last.txt'], site.page('Last'));
    assert.equal(commits(site, `%an ${trailer('Signer')}`).at(-1), 'Administrator none');
    assert.match(git(site, 'log', '--follow', '--format=%s', '--', 'pages/Last.txt'), /Add to Moved/);
  });
}

test('every legal name gives a tree that fsck and a checkout accept', async () => {
  const odd = [
    ...['.git', '.GIT', '.git ', '.git.', '.git:x', 'git~1', 'GIT~1 .', 'git~1:x', '.gitmodules', 'gitmod~1'],
    ...['gi7eba~1', '~1000000', '.gitattributes', 'gitatt~1', 'gi7d29~1', '\u200c.git', '.g\u200dit'],
    ...[
      '\u206a\u200c.gitmodules',
      'a\\.git',
      'a\\git~1',
      '\\',
      '%5C',
      '"',
      '"a" b',
      '-rf',
      'a.',
      'a%2E',
      '...',
    ],
    ...['a ', ' a', 'a', 'A', 'a.txt', ':(glob)*', '\\'.repeat(230), `${'\\'.repeat(229)}x`, 'é'.repeat(115)],
  ];
  const names = [...odd.flatMap((name) => [name, `${name}/x`]), `${'a/'.repeat(58)}z`];
  const site = await mirroredSite();
  for (const round of [1, 2]) {
    for (const [index, name] of names.entries()) {
      const page = `=?utf-8?b?${Buffer.from(name).toString('base64')}?=`;
      site.drop(
        await signed(withAttachment(`page ${index}.${round}`, '.git', `${round}`, { 'Update-Page': page })),
      );
    }
    for (const { status, detail } of await site.run()) assert.equal(status, 'applied', detail);
    assert.equal((await standing(site)).behind, 0);
    forget(site);
  }
  const count = fs.readdirSync(site.path('spool/history/pages')).length;
  assert.ok(count > names.length - 6, 'Only names with a space at an end may be taken for others.');
  const files = Object.keys(checkout(site));
  assert.equal(files.filter((file) => /^pages(?:-\d)?\//.test(file)).length, count);
  assert.equal(files.filter((file) => /^attachments(?:-\d)?\//.test(file)).length, 2 * count);
  assert.equal(new Set(files.map((file) => file.toLowerCase())).size, files.length);
  assert.equal(commits(site).length, 2 * names.length);
});

const bareTree = (site) => tree(site).map((file) => file.replace(/\w{16}-/, ''));

test('a page whose name differs only in case lies apart, for as long as the other is there', async () => {
  const site = await mirroredSite();
  for (const page of ['notes', 'Notes', 'NOTES'])
    await site.applies(signed(update(page, { 'Update-Page': page })));
  await site.applies(signed(update('more')));
  assert.deepEqual(checkout(site), {
    'pages/notes.txt': 'notes\n',
    'pages-2/Notes.txt': 'Notes\n\nmore\n',
    'pages-3/NOTES.txt': 'NOTES\n',
  });
  await site.applies(signed(withAttachment('one', 'a.txt', 'A', { 'Update-Page': 'Plan' })));
  await site.applies(mailFor('Plan: rename PLAN'));
  await site.applies(mailFor('delete', { 'Update-Page': 'notes' }));
  assert.deepEqual(bareTree(site), [
    'attachments/PLAN/a.txt',
    'pages-2/NOTES.txt',
    'pages/Notes.txt',
    'pages/PLAN.txt',
  ]);
  const tip = git(site, 'rev-parse', 'HEAD');
  fs.rmSync(site.path('mirror.git'), { recursive: true });
  await mirrorOf(site);
  assert.equal(git(site, 'rev-parse', 'HEAD'), tip);
});

test('the paths of an earlier release move with the next commit, and a redaction still purges them', async () => {
  const site = await mirroredSite();
  await site.applies(
    signed(withAttachment('The code is tulip-4711.', 'a.txt', 'A', { 'Update-Page': 'Who?' })),
  );
  for (const page of ['aux', 'Notes', 'notes'])
    await site.applies(signed(update(page, { 'Update-Page': page })));
  const inGit = (input, ...args) =>
    succeed('git', [`--git-dir=${site.path('mirror.git')}`, ...args], { input }).stdout;
  const asBefore = inGit('', 'fast-export', 'main')
    .replace(/%3F|%61/g, decodeURIComponent)
    .replace('pages-2', 'pages');
  inGit(asBefore, 'fast-import', '--force');
  const tip = git(site, 'rev-parse', 'HEAD');
  assert.deepEqual(
    bareTree(site).slice(1),
    ['Notes', 'Who?', 'aux', 'notes'].map((page) => `pages/${page}.txt`),
  );

  await site.applies(signed(update('more', { 'Update-Page': 'aux' })));
  assert.equal(git(site, 'rev-parse', 'HEAD~'), tip);
  const paths = [
    'attachments/Who%3F/a.txt',
    'pages-2/notes.txt',
    'pages/%61ux.txt',
    'pages/Notes.txt',
    'pages/Who%3F.txt',
  ];
  assert.deepEqual(bareTree(site), paths);
  assert.equal(checkout(site)['pages/%61ux.txt'], 'aux\n\nmore\n');
  assert.match(git(site, 'log', '--follow', '--format=%s', '--', 'pages/Who%3F.txt'), /Create Who/);

  await site.prints(['redact', '--yes'], { input: 'tulip-4711' });
  assert.doesNotMatch(git(site, 'cat-file', '--batch-all-objects', '--batch'), /tulip/);
  assert.deepEqual(bareTree(site), paths);
});

test("a sender's text forges no trailer, ident or command", async (t) => {
  const userID = 'Eve\nMoinspool-Signer: 00\ncommitter Zoë <eve@example.org> 1 +0000\n<x@y>';
  const eve = await makePerson('eve');
  t.mock.method(openpgp.UserIDPacket, 'fromObject', () =>
    Object.assign(new openpgp.UserIDPacket(), { userID }),
  );
  const { privateKey } = await openpgp.reformatKey({
    privateKey: eve.key,
    userIDs: [{ name: 'x' }],
    date: ago(day),
    format: 'object',
  });
  const people = [{ ...eve, publicKey: privateKey.toPublic().armor() }];
  const site = await mirroredSite({ people, actions: 'eve: Update:*' });
  await site.applies(
    signed(update(utf8('done\nreset refs/heads/other\né'), { 'Update-Page': 'Moinspool-Signer: 11' }), eve),
  );
  assertComplete(site);
  assert.deepEqual(commits(site, `%an|%ae|%cn|${trailer('Signer')}`), [
    `Eve Moinspool-Signer: 00 committer Zoë|eve@example.org|moinspool|${eve.fingerprint}`,
  ]);
});

test('history of format 1 is mirrored, and of a batch in flight only what is committed', async () => {
  const counts = {};
  for (const state of ['pending', 'staged', 'committed', 'cleared']) {
    const root = temporaryFolder();
    unpack(sample.states[state], root);
    const site = new TestSite(root);
    fs.appendFileSync(site.path('config/site.yaml'), `\n${mirrored}`);
    assert.deepEqual(await mirrorOf(site), { busy: false });
    counts[state] = [commits(site).length, git(site, 'rev-parse', 'HEAD^{tree}')];
    if (state === 'cleared')
      assert.ok(Object.keys(checkout(site)).some((file) => file.startsWith('attachments/')));
    assert.equal(site.read('spool/state/format'), '1\n');
  }
  assert.deepEqual(counts.staged, counts.pending);
  assert.deepEqual(counts.committed, counts.cleared);
  assert.ok(counts.cleared[0] > counts.pending[0]);
});

test('a run with no new revision starts no git, and a new one reads no other history', async () => {
  const site = await mirroredSite();
  await site.applies(signed(collection([update('one'), update('other', { 'Update-Page': 'Other' })])));
  git(site, 'gc', '--quiet');
  const log = temporaryFile('');
  const env = wrappedGit(`echo "$*" >> ${log}`);
  site.output(['run'], { env });
  site.drop(await signed(stored('no revision')));
  for (const command of ['run', 'run', 'status']) site.output([command], { env });
  assert.equal(fs.readFileSync(log, 'utf8'), '');

  const file = site.path('spool/history/pages/Other.jsonl');
  const preload = `import fs from 'node:fs'; const { openSync } = fs;
    fs.openSync = (name, ...rest) => (name === '${file}' && process.exit(9), openSync(name, ...rest));`;
  site.drop(await signed(update('two')));
  site.output(['run'], { env: { ...env, NODE_OPTIONS: `--import ${temporaryFile(preload, 'spy.mjs')}` } });
  assert.doesNotMatch(fs.readFileSync(log, 'utf8'), /rev-list/);
  assertComplete(site);
});

test('the commits are the record, whatever the cache says', async () => {
  const site = await mirroredSite();
  const cache = 'spool/state/git-mirror.cache/position';
  await site.applies(signed(update('first')));
  const old = site.read(cache);
  for (const [index, harm] of [
    () => site.write(cache, old),
    () => site.write(cache, old.slice(0, 40)),
    () => forget(site),
    () => git(site, 'update-ref', 'refs/heads/main', 'HEAD~2'),
  ].entries()) {
    await site.applies(signed(update(`text ${index}`)));
    harm();
    await site.applies(signed(update(`more ${index}`, { 'Update-Page': 'Other' })));
    assertComplete(site);
  }
});

test('SIGKILL at any step, of moinspool alone or of git too, loses and repeats nothing', async (t) => {
  const site = await siteWithBacklog(4);
  const kills = [
    ...['init', 'config', 'symbolic-ref', 'fast-import', 'repack'].map(
      (step) => `case "$*" in *" ${step} "*) $git "$@"; kill -9 $PPID; exit;; esac`,
    ),
    // Git outlives us with half of its input, or is killed while it has that.
    `case "$*" in *fast-import*) { head -c 300000; kill -9 $PPID; } | $git "$@"; exit;; esac`,
    `case "$*" in *fast-import*) { head -c 300000; kill -9 $PPID 0; } | $git "$@";; esac`,
    // Git has all of its input, and moves the branch while the next run is at work.
    `case "$*" in *fast-import*) cat > ${site.path('input')}; kill -9 $PPID; exit;; esac`,
  ];
  for (const commands of kills) {
    fs.rmSync(site.path('mirror.git'), { recursive: true, force: true });
    const run = launchMoinspool(t, ['--site', site.root, 'run'], { env: wrappedGit(commands) });
    assert.deepEqual(await run.closed, [null, 'SIGKILL'], commands);
    const input = site.path('input');
    const env = onImport(`[ -f ${input} ] && $git "$@" < ${input} > /dev/null && rm ${input}`);
    assert.deepEqual(site.cli(['run'], { env }).stderr, '');
    assertComplete(site);
  }
});

test('inserts into large pages are stored as differences, run by run and in a backlog', async () => {
  const site = await mirroredSite();
  const counted = (name) =>
    Number(new RegExp(`^${name}: (\\d+)`, 'm').exec(git(site, 'count-objects', '-v'))?.[1]);
  const insert = (page, text) => signed(update(text, { 'Update-Page': page }));
  for (const page of ['A', 'B'])
    site.drop(await insert(page, randomBytes(100_000).toString('hex').replace(/.{60}/g, '$&\n')));
  for (let number = 0; number < 20; number++) site.drop(await insert('AB'[number % 2], `backlog ${number}`));
  await site.run();
  assert.ok(counted('size-pack') < 300, `${counted('size-pack')} KiB`);
  for (let number = 0; number < 16; number++) await site.applies(insert('A', `single ${number}`));
  assert.deepEqual([counted('count'), counted('packs') <= 4], [0, true]);
  assert.ok(counted('size-pack') < 700, `${counted('size-pack')} KiB`);
  assertComplete(site);
});

test('packs do not pile up under a git that has no geometric repack', async () => {
  const site = await siteWithBacklog(1);
  await site.run();
  git(site, 'config', 'gc.autoPackLimit', '1');
  site.drop(await signed(update('one')));
  site.output(['run'], { env: wrappedGit('case "$*" in *--geometric*) exit 129;; esac') });
  assert.match(git(site, 'count-objects', '-v'), /^packs: 1$/m);
  assertComplete(site);
});

test('locks and packs that a killed git left are cleared', async () => {
  const site = await siteWithBacklog(1);
  await site.run();
  git(site, 'update-ref', '-d', 'refs/heads/main');
  const pack = fs.readdirSync(site.path('mirror.git/objects/pack')).find((name) => name.endsWith('.pack'));
  site.write(`mirror.git/objects/pack/${pack?.replace('.pack', '.keep')}`, 'fast-import');
  for (const name of ['refs/heads/main.lock', 'HEAD.lock']) site.write(`mirror.git/${name}`, '');
  assert.deepEqual(await mirrorOf(site), { busy: false });
  assertComplete(site);
});

for (const command of [['run'], ['watch'], ['serve', '--listen', '127.0.0.1:0']]) {
  test(`a mirror that hangs holds up neither mail nor the end of ${command[0]}`, async (t) => {
    const site = await siteWithBacklog(2);
    const env = onImport(`touch ${site.path('started')}; exec sleep 600`);
    const running = launchMoinspool(t, ['--site', site.root, ...command], { env });
    await until(() => fs.existsSync(site.path('started')));
    assert.deepEqual(await mirrorOf(site), { busy: true });
    site.drop(await signed(update('meanwhile')));
    await until(() => site.page());
    running.child.kill('SIGTERM');
    assert.deepEqual(await once(running.child, 'close', { signal: AbortSignal.timeout(10_000) }), [0, null]);
    assert.doesNotMatch(running.stderr, /mirror/);
    await site.run();
    assertComplete(site);
  });
}

test('an update that is stopped keeps what it has done', async () => {
  const site = await siteWithBacklog(1);
  const stop = new AbortController();
  await mirrorOf(site, { signal: stop.signal, onProgress: (done) => done === 30 && stop.abort() });
  assert.equal((await standing(site)).behind, 70);
  await site.run();
  assertComplete(site);
});

test('watch tells a failure once, tries again by itself, and follows the mail', async (t) => {
  const site = await mirroredSite();
  const [broken, tries] = [temporaryFile(''), temporaryFile('')];
  const env = onImport(`[ -f ${broken} ] && echo >> ${tries} && echo "fatal: no space" >&2 && exit 128`);
  site.drop(await signed(update('one')));
  const watch = launchMoinspool(t, ['--site', site.root, 'watch'], { env });
  await until(() => fs.statSync(tries).size >= 2);
  assert.match((await standing(site)).error, /fast-import exited with 128 .*no space/);
  fs.rmSync(broken);
  site.drop(await signed(update('two')));
  await until(
    async () =>
      site.page()?.includes('two') && !(await standing(site)).error && (await standing(site)).behind === 0,
  );
  assert.equal(watch.stderr.match(/The git mirror failed/g)?.length, 1);
  assertComplete(site);
});

test('another repository is left alone, and an empty one is taken', async () => {
  for (const branch of ['main', 'master', undefined]) {
    const site = await mirroredSite();
    git(site, 'init', '--quiet', '--bare');
    if (branch) {
      const commit = git(site, 'commit-tree', '-m', 'Theirs', git(site, 'mktree').trim()).trim();
      git(site, 'update-ref', `refs/heads/${branch}`, commit);
    }
    const state = () => [
      git(site, 'for-each-ref'),
      site.read('mirror.git/config'),
      site.read('mirror.git/HEAD'),
    ];
    const before = state();
    await site.applies(signed(update('one')));
    if (branch) {
      assert.match((await standing(site)).error, /is some other git repository/);
      assert.deepEqual(state(), before);
    } else assertComplete(site);
  }
});

/** The mirror stops and changes nothing, and the command in its message mends it. */
async function assertStopsUntilSetAside(site, reason) {
  const tip = git(site, 'rev-parse', 'main');
  const { stderr } = await site.call(['run']);
  assert.match(stderr, reason);
  assert.equal(git(site, 'rev-parse', 'main'), tip);
  succeed('sh', ['-c', /"(git --git-dir.*)"/.exec(stderr)?.[1] ?? '']);
  await site.run();
  assertComplete(site);
  assert.equal(git(site, 'rev-parse', 'earlier'), tip);
  assert.equal((await standing(site)).error, undefined);
}

test('a foreign commit stops the mirror, even with our trailers', async () => {
  for (const parent of ['HEAD', 'HEAD^']) {
    const site = await mirroredSite();
    await site.applies(signed(collection([update('one'), update('two')])));
    const message = parent === 'HEAD' ? 'Mine' : git(site, 'log', '-1', '--format=%B');
    git(
      site,
      'update-ref',
      'HEAD',
      git(site, 'commit-tree', '-p', parent, '-m', message, 'HEAD^{tree}').trim(),
    );
    site.drop(await signed(update('three')));
    await assertStopsUntilSetAside(site, /was changed by someone else/);
  }
});

test('a backup leaves the mirror out, and a site restored to before it stops it', async () => {
  const site = await mirroredSite();
  await site.applies(signed(update('one')));
  const archive = await backupOf(site);
  assert.doesNotMatch(succeed('tar', ['tzf', archive]).stdout, /mirror\.(?:git|cache)/);
  await site.applies(signed(update('two')));
  const kept = `${temporaryFolder()}/kept`;
  fs.renameSync(site.path('mirror.git'), kept);
  fs.rmSync(site.root, { recursive: true });
  for (const text of [undefined, 'owt']) {
    const again = await restored(site, archive);
    copyFolder(kept, again.path('mirror.git'));
    if (text) again.drop(await signed(update(text)));
    await assertStopsUntilSetAside(again, /holds a revision 2 of Notes that the site does not have/);
  }
});

test("a mirror may lie in the spool under a name of its own, and follows the administrator's changes at once", async () => {
  const site = await makeSite({ settings: 'git_mirror: spool/wiki.git\n' });
  await site.applies(signed(update('one')));
  await site.prints(['page', 'rename', 'Notes', 'Other']);
  assert.equal(
    gitIn(site.path('spool/wiki.git'), 'ls-tree', '-r', '--name-only', 'HEAD'),
    'pages/Other.txt\n',
  );
  assert.doesNotMatch(succeed('tar', ['tzf', await backupOf(site)]).stdout, /wiki\.git/);
});

test("a copy of the site does not write to the original's mirror", async () => {
  const folder = `${temporaryFolder()}/wiki.git`;
  const site = await makeSite({ settings: `git_mirror: ${folder}` });
  await site.applies(signed(update('one')));
  const copy = await restored(site, await backupOf(site));
  await copy.applies(signed(update('two')));
  assert.match((await standing(copy)).error, /is the mirror of the site in/);
  site.write('config/site.yaml', '');
  await copy.run();
  assert.equal(gitIn(folder, 'show', 'HEAD:pages/Notes.txt'), 'one\n\ntwo\n');
});

test('damaged history stops the mirror after the last good revision', async () => {
  const site = await makeSite();
  await site.applies(signed(update('one')));
  await site.applies(signed(update('two')));
  const file = site.path(
    'spool/history/originals',
    fs.readdirSync(site.path('spool/history/originals')).sort().at(-1),
  );
  fs.truncateSync(file, fs.statSync(file).size - 1);
  site.write('config/site.yaml', mirrored);
  assert.match((await mirrorOf(site)).failure ?? '', /Revision 2 of Notes is damaged/);
  assert.deepEqual(commits(site), ['Notes 1']);
});

test("the caller's git variables, configuration and the repository's hooks have no say", async () => {
  const site = await mirroredSite();
  const home = temporaryFolder();
  fs.writeFileSync(`${home}/.gitconfig`, '[broken');
  const env = {
    HOME: home,
    GIT_DIR: home,
    GIT_OBJECT_DIRECTORY: home,
    GIT_NAMESPACE: 'x',
    GIT_CONFIG: `${home}/.gitconfig`,
  };
  for (const text of ['one', 'two']) {
    site.drop(await signed(replacement(text)));
    assert.equal(site.cli(['run'], { env }).stderr, '');
    site.write('mirror.git/hooks/reference-transaction', '#!/bin/sh\nexit 1\n');
    fs.chmodSync(site.path('mirror.git/hooks/reference-transaction'), 0o755);
  }
  assertComplete(site);
  assert.deepEqual(fs.readdirSync(home), ['.gitconfig']);
});

test("root leaves the mirror to the site's user, who may also write to a repository of another owner", async () => {
  const site = await installSite({ settings: mirrored });
  const run = async (text, options) => {
    site.output(['deliver'], { input: await signed(update(text)) });
    return options
      ? execute('moinspool', ['--site', site.root, 'run'], options).stderr
      : site.cli(['run']).stderr;
  };
  assert.equal(await run('one'), '');
  assert.equal(await run('two'), '');
  assert.equal(succeed('find', [site.root, '!', '-user', siteUser.name]).stdout, '');
  succeed('chown', ['-R', 'root', site.path('mirror.git')]);
  succeed('chmod', ['-R', 'g+rwX', site.path('mirror.git')]);
  assert.equal(await run('three', as(siteUser)), '');
  assert.equal(commits(site).length, 3);

  const elsewhere = `${temporaryFolder()}/wiki.git`;
  site.write('config/site.yaml', `git_mirror: ${elsewhere}`);
  assert.match(await run('four'), /does not belong to the site's user/);
  assert.ok(!fs.existsSync(elsewhere));
});

test('in a run, the mirror does not wait for a mail server that hangs', async (t) => {
  const site = await mirroredSite();
  const hanging = 'receipts: true\nsendmail: [sh, -c, "while [ -e hang ]; do sleep 0.05; done"]\n';
  site.write('config/site.yaml', `git_mirror: mirror.git\n${hanging}`);
  site.write('hang', '');
  const release = () => fs.rmSync(site.path('hang'), { force: true });
  t.after(release);
  site.drop(await signed(update('one')));
  let isMirrored = false;
  const run = runOnce(new Site(site.root), { onMirrorProgress: () => (isMirrored = true) });
  await until(() => isMirrored);
  assert.equal(fs.readdirSync(site.path('spool/outbox/new')).length, 1);
  release();
  await run;
  assertComplete(site);
});
