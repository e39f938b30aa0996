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
  assert.match((await call(asWiki, { cwd })).stdout, /pages will be readable by anyone who reaches/);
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
    web: { public: ['*'] },
  });
  assert.equal(text.match(/^# .+\n\w+: /gm)?.length, 10);
  fs.appendFileSync(`${cwd}/config/site.yaml`, 'max_age: 1d\n');
  assert.match((await call(asWiki, { cwd })).stdout, /^Found the site/);
  assert.equal(fs.readFileSync(`${cwd}/config/site.yaml`, 'utf8'), `${text}max_age: 1d\n`);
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
