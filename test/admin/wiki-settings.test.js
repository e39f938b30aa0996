import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { parse } from 'yaml';
import { call } from '#support/call.js';
import { temporaryFolder } from '#support/files.js';
import { makeSite } from '#support/site.js';

const asWiki = ['init', '--wiki', '--name', 'Wiki <wiki@example.org>'];

test('init --wiki writes each setting with a comment, and is safe to repeat', async () => {
  const cwd = temporaryFolder();
  assert.match((await call(asWiki, { cwd })).stdout, /pages are private[^]*web link USER/);
  const text = fs.readFileSync(`${cwd}/config/site.yaml`, 'utf8');
  assert.deepEqual(parse(text), {
    addresses: ['wiki@example.org'],
    require_signed_target: true,
    subject_is_page: true,
    trim_mail: true,
    html: 'markdown',
    page_extension: '.md',
    receipts: true,
    mail_responses: true,
    hint_unsigned: true,
    web: { public: [] },
  });
  assert.equal(text.match(/^# .+\n\w+: /gm)?.length, 10);
  fs.appendFileSync(`${cwd}/config/site.yaml`, 'max_age: 1d\n');
  assert.match((await call(asWiki, { cwd })).stdout, /^Found the site/);
  assert.equal(fs.readFileSync(`${cwd}/config/site.yaml`, 'utf8'), `${text}max_age: 1d\n`);
});

test('only --public publishes the pages, and never those of a wiki that has private ones', async () => {
  const [open, closed] = [temporaryFolder(), temporaryFolder()];
  const webOf = (cwd) => parse(fs.readFileSync(`${cwd}/config/site.yaml`, 'utf8')).web;
  assert.match(
    (await call([...asWiki, '--public'], { cwd: open })).stdout,
    /Anyone .* can read[^]*open http:/,
  );
  await call(asWiki, { cwd: closed });
  const { status, stderr } = await call([...asWiki, '--public'], { cwd: closed });
  assert.deepEqual([status, webOf(open), webOf(closed)], [65, { public: ['*'] }, { public: [] }]);
  assert.match(stderr, /nothing was changed/);
  assert.equal((await call(['init', '--public'], { cwd: temporaryFolder() })).status, 64);
});

test('init closes pages and attachments to other users, also those of a site that is there', async () => {
  const cwd = temporaryFolder();
  const folders = ['pages', 'attachments'].map((name) => `${cwd}/spool/${name}`);
  const modes = () => folders.map((folder) => fs.statSync(folder).mode & 0o777);
  await call(['init'], { cwd });
  assert.deepEqual(modes(), [0o700, 0o700]);
  fs.chmodSync(folders[0], 0o755);
  fs.chmodSync(folders[1], 0o750);
  fs.chmodSync(cwd, 0o755);
  assert.match(
    (await call(['check'], { cwd })).stderr,
    /warning: Every user .*spool\/pages\. Run "moinspool init"/,
  );
  await call(['init'], { cwd });
  assert.deepEqual(modes(), [0o700, 0o750]);
});

test('without an address it makes nothing', async () => {
  const cwd = temporaryFolder();
  for (const name of [[], ['--name', 'Wiki']]) {
    const { status, stderr } = await call(['init', '--wiki', ...name], { cwd });
    assert.deepEqual([status, fs.readdirSync(cwd)], [64, []]);
    assert.match(stderr, /needs its mail address/);
  }
});

test('it leaves another site as it is, and says what to add', async () => {
  const site = await makeSite({ settings: 'subject_is_page: false\n' });
  const { status, stderr } = await site.call(asWiki);
  assert.deepEqual([status, site.read('config/site.yaml')], [65, 'subject_is_page: false\n']);
  assert.match(stderr, /"subject_is_page: true"/);
});
