import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
import { Header } from 'tar';
import { backupOf, filesOf, restored, restoreInto } from '#support/backup.js';
import { call } from '#support/call.js';
import { aroundCommitPoint, busySite, contentsOf, CrashTest } from '#support/crash-scenarios.js';
import { changesDisk, withFileCalls, withoutSyncs } from '#support/disk-trace.js';
import { copyFolder, filesBelow, temporaryFile, temporaryFolder } from '#support/files.js';
import { alice, encrypted, signed, stored, update } from '#support/mail.js';
import { execute, moinspoolPath, succeed } from '#support/programs.js';
import { makeSite } from '#support/site.js';

test('what lies behind links or is configured outside comes back, inside the new site', async () => {
  const [site, outside] = [await makeSite({ passphrase: 'sesame' }), temporaryFolder()];
  for (const name of ['spool/pages', 'config/keys', 'config/users.yaml'])
    fs.renameSync(site.path(name), path.join(outside, path.basename(name)));
  fs.symlinkSync(`${outside}/pages`, site.path('spool/pages'));
  fs.writeFileSync(`${outside}/passphrase`, 'sesame\n');
  site.write('rights/all.yaml', site.read('config/actions.yaml'));
  site.write('bin/hook', '#!/bin/sh\ncat >> told\n');
  fs.chmodSync(site.path('bin/hook'), 0o755);
  const settings = [
    `Key Folder: ${outside}/keys # moved`,
    `users_file: ${path.relative(site.root, outside)}/users.yaml`,
    `actions_file: ${site.path('rights/all.yaml')}`,
    `passphrase_file: ${outside}/passphrase`,
    'on_change: bin/hook',
  ];
  site.write('config/site.yaml', settings.join('\n'));
  await site.applies(signed(update('one')));
  const archive = await backupOf(site);
  for (const folder of [site.root, outside]) fs.rmSync(folder, { recursive: true });

  const first = await restored(site, archive);
  assert.match(first.read('config/site.yaml'), /^Key Folder: config\/outside\/key_folder # moved$/m);
  const copy = await restored(site, await backupOf(first));
  copy.drop(await encrypted(update('two'), site, { signedBy: alice }));
  for (const command of ['check', 'run', 'audit']) await copy.prints([command]);
  assert.deepEqual([copy.page(), copy.read('told')], ['one\n\ntwo\n', 'Notes\n']);
});

test('odd names are kept, and what is left out is told', async () => {
  const site = await makeSite();
  const page = `${'ü'.repeat(50)}/${'語'.repeat(40)}`;
  await site.applies(signed(update('far', { 'Update-Page': Buffer.from(page).toString('latin1') })));
  site.drop('first', { name: 'two\nlines' });
  fs.writeFileSync(Buffer.from(`${site.path('spool/incoming/new')}/\xff`, 'latin1'), 'second');
  fs.symlinkSync(temporaryFile('a secret'), site.path('spool/incoming/new/link'));
  fs.symlinkSync('..', site.path('spool/pages/round'));
  fs.symlinkSync('editor@host', site.path('spool/pages/.#Notes.txt'));
  const archive = path.join(temporaryFolder(), 'wiki.tgz');
  const { warnings } = JSON.parse(await site.prints(['backup', archive, '--json']));
  assert.deepEqual(warnings.map((text) => /is a link (.*),/.exec(text)?.[1]).sort(), [
    'among mail',
    'that leads nowhere',
    'to a folder above it',
  ]);
  const copy = await restored(site, archive);
  assert.deepEqual(
    [copy.page(page), copy.mailIn('incoming').map((file) => copy.read(file))],
    ['far\n', ['second', 'first']],
  );
});

test('a backup that fails leaves the earlier one, and nothing else', async () => {
  const site = await makeSite();
  const archive = await backupOf(site);
  const earlier = fs.readFileSync(archive);
  const fails = async (code, pattern, file = archive) => {
    const { status, stderr } = await site.call(['backup', file]);
    assert.match(stderr, pattern);
    assert.deepEqual(
      [status, fs.readdirSync(path.dirname(archive)), fs.readFileSync(archive)],
      [code, ['wiki.tgz'], earlier],
    );
  };
  const flipBit = (name, [, data], proceed) => {
    if (name === 'writeSync' && data.length > 100) data[100] ^= 1;
    return proceed();
  };
  await withFileCalls(flipBit, () => fails(75, /did not read back as it was written/));
  await fails(64, /hold itself/, site.path('spool/pages/wiki.tgz'));
  await fails(64, /hold itself/, site.path('config/users.yaml'));
  await fails(64, /needs a plain file/, path.dirname(archive));
  fs.rmdirSync(site.path('spool/pages'));
  fs.symlinkSync(site.path('unmounted'), site.path('spool/pages'));
  await fails(75, /would lack spool\/pages.*Mount/);
});

test('no scan runs while a backup is written, and mail that a reader flags meanwhile is not missed', async () => {
  const site = await makeSite();
  for (const text of ['a', 'b']) await site.applies(signed(stored(text)));
  const files = site.mailIn('stores/Inbox').map((file) => site.path(file));
  const seen = files.map((file) => `${file.replace('/new/', '/cur/')}:2,`);
  files.forEach((file, index) => fs.renameSync(file, seen[index]));
  site.drop(await signed(update('waits')));
  let run;
  const meanwhile = (name, [file], proceed) => {
    if (name === 'openSync' && String(file) === seen[1]) {
      fs.renameSync(seen[0], `${seen[0]}S`);
      run = site.cli(['run', '--verbose']);
    }
    return proceed();
  };
  const copy = await restored(site, await withFileCalls(meanwhile, () => backupOf(site)));
  assert.match(run.stderr, /Another process is working/);
  assert.deepEqual([copy.store(), copy.mailIn('incoming').length], [site.store(), 1]);
});

test('a backup made in the middle of a batch finishes or undoes it', async () => {
  const crashes = await CrashTest.on(await busySite());
  for (const state of aroundCommitPoint(await crashes.cleanRun())) {
    crashes.restore(state);
    const copy = await restored(crashes.site, await backupOf(crashes.site));
    await copy.prints(['run']);
    await copy.prints(['audit']);
    const shown = (contents) => Object.entries(contents).filter(([name]) => /^(?:pages|stores)\//.test(name));
    assert.deepEqual(shown(await contentsOf(copy)), shown(crashes.expected));
  }
});

/** A tar archive of entries such as `{ path, type, linkpath, text }`. */
function tarOf(entries) {
  const blocks = entries.flatMap(({ text = '', ...fields }) => {
    const header = Buffer.alloc(512);
    new Header({ type: 'File', mode: 0o644, uid: 0, gid: 0, size: text.length, ...fields }).encode(header);
    return [header, Buffer.from(text.padEnd(Math.ceil(text.length / 512) * 512, '\0'))];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

test('a damaged or odd archive is refused, and nothing is written', async () => {
  const site = await makeSite();
  await site.applies(signed(update('precious')));
  const packed = fs.readFileSync(await backupOf(site));
  const plain = gunzipSync(packed);
  const flipped = (data, at) => Buffer.from(data.map((byte, index) => (index === at ? byte ^ 1 : byte)));
  const withoutManifest = plain.subarray(0, plain.indexOf('PaxHeader/moinspool-backup.json'));
  const parent = temporaryFolder();
  const least = [{ path: 'config/site.yaml' }, { path: 'spool/state/format', text: '1\n' }];
  const besides = (...entries) => tarOf([...least, ...entries]);
  assert.equal((await restoreInto(temporaryFolder(), temporaryFile(besides()))).status, 0);
  for (const [data, pattern] of [
    ['', /cut short/],
    ['no archive\n'.repeat(100), /no tar archive/],
    [packed.subarray(0, -4), /cut short/],
    [packed.subarray(0, packed.length >> 1), /cut short/],
    [flipped(packed, packed.length - 6), /damaged/],
    [plain.subarray(0, -1024), /cut short/],
    [gzipSync(flipped(plain, plain.indexOf('precious'))), /not those that were backed up/],
    [Buffer.concat([withoutManifest, Buffer.alloc(1024)]), /not those that were backed up/],
    [Buffer.concat([besides(), besides()]), /more follows its end/],
    [tarOf([least[0]]), /holds no site/],
    [tarOf([least[0], { ...least[1], text: '99\n' }]), /newer moinspool/],
    [besides({ path: 'spool/../../../../outside' }), /no path inside a site/],
    [besides({ path: `${parent}/outside` }), /no path inside a site/],
    [besides({ path: '.profile' }), /no part of a site/],
    [
      besides({ path: 'spool/a', type: 'SymbolicLink', linkpath: parent }, { path: 'spool/a/b' }),
      /as a link/,
    ],
    [besides({ path: 'spool/a', type: 'Link', linkpath: '../a' }), /no path inside a site/],
    [besides({ path: 'spool/a', type: 'Link', linkpath: 'spool/b' }), /file that it lacks/],
    [besides({ path: 'spool/\x1b[2J', type: 'FIFO' }), /"spool\/\\u001b\[2J" in it is no plain file/],
    [besides(least[0]), /in it twice/],
    [besides({ path: 'config/site.yaml/a' }), /in it twice/],
  ]) {
    fs.mkdirSync(`${parent}/wiki`, { recursive: true });
    const { status, stderr } = await restoreInto(`${parent}/wiki`, temporaryFile(data));
    assert.match(stderr, pattern);
    assert.deepEqual([status, fs.readdirSync(parent, { recursive: true })], [65, ['wiki']]);
  }
});

test('restore replaces no file of a folder that is no site', async () => {
  const root = temporaryFolder();
  fs.mkdirSync(`${root}/config`);
  fs.writeFileSync(`${root}/config/mine`, '');
  const { status, stderr } = await restoreInto(root, await backupOf(await makeSite()));
  assert.deepEqual([status, filesBelow(root)], [65, ['config/mine']]);
  assert.match(stderr, /config is in the way/);
});

test('after a crash at any step of a restore, the folder is the whole site, or none until the next restore', async () => {
  const site = await makeSite();
  await site.applies(signed(update('one')));
  const [archive, root] = [await backupOf(site), temporaryFolder()];
  const states = [];
  let copying = false;
  const copyState = (name, args, proceed) => {
    const result = proceed();
    if (!copying && changesDisk(name, args) && name !== 'fsyncSync') {
      copying = true;
      states.push(temporaryFolder());
      copyFolder(root, states.at(-1));
      copying = false;
    }
    return result;
  };
  await withFileCalls(copyState, () => restored(site, archive, root));
  const seen = new Set();
  for (const state of states) {
    const isSite = fs.existsSync(`${state}/spool`);
    seen.add(`${fs.existsSync(`${state}/config`)} ${isSite}`);
    if (!isSite) {
      for (const command of ['run', 'init'])
        assert.match((await call(['--site', state, command])).stderr, /restore into it has not finished/);
      await withoutSyncs(() => restored(site, archive, state));
    }
    assert.deepEqual(
      filesOf(state).filter(([name]) => !isSite || !name.startsWith('.')),
      filesOf(site.root),
    );
  }
  assert.deepEqual([...seen], ['false false', 'true false', 'true true']);
});

test('restore syncs every file and folder before the folder becomes a site', async () => {
  const site = await makeSite();
  const [archive, root, synced] = [await backupOf(site), temporaryFolder(), new Set()];
  const noteSyncs = (name, [fd], proceed) => {
    if (name === 'fsyncSync' && !fs.existsSync(`${root}/spool`)) synced.add(fs.fstatSync(fd).ino);
    return proceed();
  };
  await withFileCalls(noteSyncs, () => restored(site, archive, root));
  const names = fs.readdirSync(root, { recursive: true, encoding: 'utf8' });
  assert.deepEqual(
    names.filter((name) => !synced.has(fs.statSync(`${root}/${name}`).ino)),
    [],
  );
});

test('backup and restore need far less memory than the site has bytes', async () => {
  const site = await makeSite();
  site.write('spool/attachments/Large/file', '');
  fs.truncateSync(site.path('spool/attachments/Large/file'), 2 ** 29);
  const reporter = temporaryFile(
    "process.on('exit', () => console.error(process.resourceUsage().maxRSS));",
    'peak.cjs',
  );
  const [archive, root] = [path.join(temporaryFolder(), 'wiki.tgz'), temporaryFolder()];
  for (const args of [
    [site.root, 'backup'],
    [root, 'restore'],
  ]) {
    const { stderr } = succeed(process.execPath, [
      '--require',
      reporter,
      moinspoolPath,
      '--site',
      ...args,
      archive,
    ]);
    assert.ok(Number(stderr) < 256 * 1024, `${args[1]} took ${stderr} KiB`);
  }
  assert.equal(fs.statSync(`${root}/spool/attachments/Large/file`).size, 2 ** 29);
});

test('a backup inside hold does not wait for that hold', async () => {
  const site = await makeSite();
  const moinspool = [moinspoolPath, '--site', site.root];
  const backup = [process.execPath, ...moinspool, 'backup', path.join(temporaryFolder(), 'wiki.tgz')];
  assert.match(execute(process.execPath, [...moinspool, 'hold', '--', ...backup]).stdout, /^Backed up/);
});
