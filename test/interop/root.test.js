// A site that belongs to one user, and commands that root runs on it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { backupOf, restored, restoreInto } from '#support/backup.js';
import { withFileCalls } from '#support/disk-trace.js';
import { temporaryFile, temporaryFolder } from '#support/files.js';
import { as, giveTo, installSite, mailUser, otherUser, siteUser } from '#support/installation.js';
import { bob, carol, fetchRequest, signed, stored, update } from '#support/mail.js';
import { execute, jsonLines, succeed } from '#support/programs.js';

const asUser = (site, ...args) => execute('moinspool', ['--site', site.root, ...args], as(siteUser));
const notOf = (user, root) => succeed('find', [root, '!', '-user', user.name]).stdout;

async function outcomeOf(site, mail) {
  site.output(['deliver'], { input: await mail });
  return jsonLines(asUser(site, 'run', '--json').stdout)[0]?.status;
}

test('no command leaves a file of root in the site', async () => {
  const settings =
    "on_change: [sh, -c, 'mkdir -p spool/pages/.log && cat > spool/pages/.log/$$']\nreceipts: true\nsendmail: 'false'";
  const site = await installSite({ settings });
  for (const name of ['config.lock', 'lock']) fs.rmSync(site.path('spool/state', name));
  fs.rmSync(site.path('spool/responses'), { recursive: true });
  const leavesNone = (args, input) => {
    const output = site.output(args, { input });
    assert.equal(notOf(siteUser, site.root), '', args.join(' '));
    return output;
  };
  const secret = leavesNone(['key', 'invite', 'carol']);
  for (const words of [
    'rejected purge',
    'init',
    'check',
    'status',
    'allow bob Read:*',
    'key generate Dave --user dave',
  ])
    leavesNone(words.split(' '));
  const bundle = site.output(['key', 'export', temporaryFile(carol.publicKey), '--mime', '--secret'], {
    input: secret,
  });
  const contents = [update('a', { 'Update-Page': 'A/B' }), stored('b'), fetchRequest(['RETR'])];
  for (const mail of [...contents.map((content) => signed(content)), signed(update('c'), bob)])
    leavesNone(['deliver'], await mail);
  leavesNone(['deliver'], site.output(['encrypt'], { input: bundle }));
  assert.deepEqual(
    jsonLines(leavesNone(['run', '--json'])).map(({ status }) => status),
    ['applied', 'applied', 'answered', 'rejected', 'applied'],
  );
  for (const words of ['rejected retry', 'outbox retry', 'hold true', `backup ${temporaryFolder()}/wiki.tgz`])
    leavesNone(words.split(' '));
  assert.equal(await outcomeOf(site, signed(update('d', { 'Update-Page': 'A/B' }))), 'applied');
});

const faults = {
  "a page of root's": ['spool/pages/Notes.txt', (file) => fs.chownSync(file, 0, 0)],
  'a read-only page': ['spool/pages/Notes.txt', (file) => fs.chmodSync(file, 0o444)],
  "a history of root's": ['spool/history', (file) => succeed('chown', ['-R', 'root:root', file])],
  "a replay record of root's": ['spool/state/replay', (file) => succeed('chown', ['-R', 'root:root', file])],
  "a lock of root's": ['spool/state/lock', (file) => fs.chownSync(file, 0, 0)],
  'an unreadable dictionary': [
    'config/users.yaml',
    (file) => succeed('sh', ['-c', 'chown 0:0 "$0"; chmod 600 "$0"', file]),
  ],
};

for (const [title, [name, spoil]] of Object.entries(faults)) {
  test(`root and the site's user are both told of ${title}, and the remedy works`, async () => {
    const site = await installSite();
    assert.equal(await outcomeOf(site, signed(update('one'))), 'applied');
    assert.equal(site.cli(['check']).status, 0);
    spoil(site.path(name));
    for (const run of [(command) => site.cli([command]), (command) => asUser(site, command)]) {
      assert.equal(run('check').status, 78);
      assert.ok(run('status').stdout.split('obstacles:')[1].includes(name));
    }
    assert.equal(await outcomeOf(site, signed(update('two'))), 'deferred');
    const remedies = [...site.cli(['check']).stderr.matchAll(/cannot \w+ (\S+), .*[Rr]un "(ch.*)" on it/g)];
    for (const [, file, command] of remedies) succeed('sh', ['-c', `${command} "$0"`, file]);
    assert.deepEqual([asUser(site, 'run').status, site.page()], [0, 'one\n\ntwo\n']);
    assert.equal(site.cli(['check']).status, 0);
  });
}

test("a cache of root's is replaced, and root writes through no link in its place", async () => {
  const [site, other] = [await installSite(), temporaryFile('precious')];
  fs.writeFileSync(site.path('spool/state/last-run.cache'), '', { mode: 0o600 });
  asUser(site, 'run');
  assert.equal(notOf(siteUser, site.root), '');
  fs.rmSync(site.path('spool/state/config.cache'));
  fs.symlinkSync(other, site.path('spool/state/config.cache'));
  site.output(['status']);
  assert.deepEqual([fs.readFileSync(other, 'utf8'), fs.statSync(other).uid], ['precious', 0]);
});

test('root restores the owners, or gives all to the owner of the folder; that user can restore too', async () => {
  const site = await installSite();
  const delivery = ['tmp', 'new'].map((name) => site.path('spool/incoming', name));
  succeed('chown', [`${mailUser.name}:${siteUser.group}`, ...delivery]);
  succeed('chmod', ['2770', ...delivery]);
  assert.equal(await outcomeOf(site, signed(update('one'))), 'applied');
  const archive = await backupOf(site);
  const listing = (root) =>
    succeed('sh', ['-c', "find . ! -name '*.cache' -printf '%p %u %g %m\\n' | sort"], { cwd: root }).stdout;
  const copy = await restored(site, archive);
  assert.equal(listing(copy.root), listing(site.root));
  assert.equal(copy.cli(['check']).status, 0);
  assert.equal(await outcomeOf(copy, signed(update('two'))), 'applied');

  const others = await restored(site, archive, giveTo(otherUser, temporaryFolder()));
  assert.equal(notOf(otherUser, others.root), '');

  const folder = giveTo(siteUser, temporaryFolder());
  fs.chmodSync(site.path('config/keys'), 0o500);
  assert.equal(asUser(site, 'backup', `${folder}/wiki.tgz`).status, 0);
  const own = { root: path.join(folder, 'wiki') };
  for (const args of [['restore', `${folder}/wiki.tgz`], ['check'], ['audit']])
    assert.equal(asUser(own, ...args).status, 0, args[0]);
  assert.equal(fs.statSync(`${own.root}/config/keys`).mode & 0o777, 0o500);
});

test("a folder that root's restore makes is the site's user's, in whoever's folder it lies", async () => {
  const site = await installSite();
  const root = path.join(giveTo(otherUser, temporaryFolder()), 'wiki');
  await restored(site, await backupOf(site), root);
  assert.equal(notOf(siteUser, root), '');
});

test("root's restore does not work in a hidden folder that another user made", async () => {
  const [root, outside] = [giveTo(otherUser, temporaryFolder()), temporaryFolder()];
  const hidden = path.join(root, '.moinspool-restoring');
  fs.mkdirSync(hidden);
  giveTo(otherUser, hidden);
  fs.symlinkSync(path.join(outside, 'made'), path.join(hidden, 'lock'));
  const { status, stderr } = await restoreInto(root, await backupOf(await installSite()));
  assert.deepEqual([status, fs.readdirSync(outside)], [65, []]);
  assert.match(stderr, /belongs to another user/);
});

test("root makes no file through a link that stands in the lock's place", async () => {
  const [site, outside] = [await installSite(), temporaryFolder()];
  fs.rmSync(site.path('spool/state/lock'), { force: true });
  fs.symlinkSync(path.join(outside, 'made'), site.path('spool/state/lock'));
  site.drop(await signed(update('one')));
  const { status, stderr } = await site.call(['run']);
  assert.deepEqual([status, fs.readdirSync(outside)], [75, []]);
  assert.match(stderr, /spool\/state\/lock.*remove the link/s);
});

test("the site's user can read a batch that root has just committed", async () => {
  const site = await installSite();
  site.drop(await signed(update('one')));
  const seen = [];
  const around = (call, args, proceed) => {
    const result = proceed();
    if (call === 'renameSync' && String(args[1]).endsWith('journal.committed'))
      seen.push(asUser(site, 'blame', 'Notes').status, notOf(siteUser, site.path('spool/state/replay')));
    return result;
  };
  await withFileCalls(around, () => site.run());
  assert.deepEqual(seen, [0, '']);
});
