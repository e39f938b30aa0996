import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { filesBelow, temporaryFolder } from '#support/files.js';
import { Gpg } from '#support/gpg.js';
import { as, bin, giveTo, installSite, recipes, siteUser } from '#support/installation.js';
import {
  alice,
  clearsigned,
  encrypted,
  fetchRequest,
  inline,
  signed,
  stored,
  update,
} from '#support/mail.js';
import { execute, jsonLines, succeed } from '#support/programs.js';
import { makeSite, TestSite } from '#support/site.js';

const follow = (page, heading, site, env = {}) =>
  succeed('sh', ['-ec', recipes(page, heading, site)[0]], {
    cwd: site.root,
    env: { PATH: `${bin}:${process.env.PATH}`, ...env },
  });

test('gpg alone verifies the proof of a revision, however it was signed', async () => {
  const site = await makeSite();
  await site.applies(inline(await clearsigned('Update-Page: Notes\n\ninline')));
  await site.applies(encrypted(update('proven'), site, { signedBy: alice }));
  await site.applies(signed(update('text mode'), alice, { textMode: true }));
  const gpg = new Gpg();
  const { stdout, stderr } = follow('provenance.md', 'A proof for someone else', site, gpg.env);
  assert.match(stdout, /^Update-Page: Notes\r\n\r\nproven/m);
  assert.match(stderr, /Good signature from "alice/);
  for (const number of ['1', '2', '3']) {
    assert.match(
      gpg.run(['--verify'], site.output(['log', 'Notes', '--proof', number])).stderr,
      new RegExp(`VALIDSIG ${alice.fingerprint}`),
    );
  }
});

for (const heading of ['Backup', 'Other backup tools'])
  test(`by the recipe "${heading}", pages, stores, keys, waiting mail, history and the replay record come back`, async () => {
    const site = await makeSite();
    const applied = await signed(update('before'));
    await site.applies(applied);
    await site.applies(signed(stored('kept')));
    site.drop(await encrypted(update('waiting'), site, { signedBy: alice }));
    follow('operation.md', heading, site);
    const root = temporaryFolder();
    follow('operation.md', 'Restore', { root });

    const restored = new TestSite(root, site.publicKey);
    assert.deepEqual([restored.page(), restored.store()], ['before\n\nwaiting\n', site.store()]);
    await restored.ignoresAsDuplicate(applied);
  });

test('while the site is held, run does nothing and deliver works', async () => {
  const site = await makeSite();
  const script = 'moinspool deliver && moinspool run --json && ls spool/incoming/new | wc -l; exit 3';
  const { status, stdout } = site.cli(['hold', '--', 'sh', '-c', script], {
    cwd: site.root,
    input: await signed(update('x')),
    env: { PATH: `${bin}:/usr/bin:/bin` },
  });
  assert.deepEqual([status, stdout, site.page()], [3, '1\n', undefined]);
});

async function dropEveryKind(site) {
  const text = 'text\n'.repeat(10_000);
  const contents = [
    update(text),
    stored(text),
    fetchRequest(['RETR', 'DELE']),
    update('x', { 'Update-Page': 'A/B' }),
  ];
  for (const content of contents) site.drop(await signed(content));
  return () => {
    assert.deepEqual(
      [site.page(), site.page('A/B'), site.store(), site.mailIn('responses').length],
      [text, 'x\n', [], 1],
    );
    site.output(['audit']);
  };
}

test('on a full disk mail is deferred and nothing is half-written, at every amount of free space', async (t) => {
  const disk = temporaryFolder();
  succeed('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', disk]);
  t.after(() => succeed('umount', [disk]));
  const original = await makeSite();
  succeed('cp', ['-a', `${original.root}/.`, disk]);
  const site = new TestSite(disk, original.publicKey);
  const checkApplied = await dropEveryKind(site);
  const filler = path.join(disk, 'filler');
  assert.throws(() => fs.writeFileSync(filler, Buffer.alloc(2 ** 20)), { code: 'ENOSPC' });

  const { status, stderr } = site.cli(['run']);
  assert.equal(status, 75);
  assert.match(stderr, /4 deferred: ENOSPC.*Free some space/);
  assert.equal(site.cli(['deliver'], { input: 'x' }).status, 75);
  while (site.mailIn('incoming').length > 0) {
    fs.truncateSync(filler, fs.statSync(filler).size - 4096);
    for (const outcome of await site.run()) assert.match(outcome.status, /^(?:deferred|applied|answered)$/);
    assert.deepEqual(
      filesBelow(disk).filter((file) => /\.moinspool-|journal/.test(file)),
      [],
    );
    assert.ok([undefined, 50_000].includes(site.page()?.length));
  }
  checkApplied();
});

for (const folder of ['pages', 'stores', 'history', 'responses/new', 'state']) {
  test(`while spool/${folder} is read-only mail is deferred, and all is applied once it is mended`, async () => {
    const site = await installSite();
    const checkApplied = await dropEveryKind(site);
    giveTo(siteUser, site.root);
    const run = () => execute('moinspool', ['--site', site.root, 'run', '--json'], as(siteUser));
    fs.chmodSync(site.path('spool', folder), 0o500);
    const { status, stdout, stderr } = run();
    assert.equal(status, 75);
    assert.match(stderr, /EACCES.*Give this user access/);
    assert.equal(
      jsonLines(stdout).filter((outcome) => outcome.status === 'deferred').length,
      site.mailIn('incoming').length,
    );
    assert.deepEqual(
      filesBelow(site.root).filter((file) => /\.moinspool-|journal/.test(file)),
      [],
    );
    fs.chmodSync(site.path('spool', folder), 0o700);
    assert.equal(run().status, 0);
    checkApplied();
  });
}
