import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { bob, day } from '#support/mail.js';
import { makeWebWiki, replace } from '#support/web.js';

const file = 'spool/pages/Notes.md';
const asOnWindows = (text) => `\uFEFF${text.replace(/\r?\n/g, '\r\n')}`;
const asOnUnix = (text) => text.replace(/\r|\uFEFF/g, '');

async function signersOf(site, page = 'Notes', ...options) {
  const lines = JSON.parse(await site.prints(['blame', page, '--json', ...options]));
  return lines
    .filter(({ text }) => text.trim() !== '')
    .map(({ user = 'nobody', text, removed_above: cut }) => `${cut ? 'cut ' : ''}${user} ${text.trim()}`);
}

test('other line ends and a byte-order mark take no line from its signer, before or after they are recorded', async () => {
  const site = await makeWebWiki();
  await site.writes(['Notes', 'one\ntwo\nthree\nfour'], ['Notes', 'five', {}, bob]);
  site.write(file, asOnWindows(site.read(file)));
  assert.deepEqual(await signersOf(site), [
    'alice one',
    'alice two',
    'alice three',
    'alice four',
    'bob five',
  ]);
  assert.deepEqual((await site.get('/Notes?action=signers')).all('.by-hand'), []);
  assert.match((await site.get('/Notes?action=diff')).words, /same in both, apart from line ends/);
  assert.match(await site.prints(['blame', 'Notes']), /one\n.*\| two\n/);

  site.write(file, site.read(file).replace('one', 'one ').replace('three\r\n', ''));
  const expected = ['nobody one', 'alice two', 'cut alice four', 'bob five'];
  assert.deepEqual(await signersOf(site), expected);
  for (const [word, save] of Object.entries({ six: asOnUnix, seven: asOnWindows, eight: asOnUnix })) {
    await site.writes(['Notes', word, {}, bob]);
    expected.push(`bob ${word}`);
    assert.deepEqual(await signersOf(site), expected, word);
    await site.prints(['audit']);
    site.write(file, save(site.read(file)));
    assert.deepEqual(await signersOf(site), expected, word);
  }
  await site.prints(['page', 'rename', 'Notes', 'Moved']);
  assert.deepEqual(await signersOf(site, 'Moved'), expected);
});

test('a replace of a page with CRLF leaves its lines to their writers, and names whose it removed', async () => {
  const site = await makeWebWiki(undefined, { receipts: true });
  await site.writes(['Notes', 'one\ntwo', {}, bob]);
  site.write(file, asOnWindows(site.read(file)));
  fs.utimesSync(site.path(file), 1e9, 1e9);
  await site.writes(['Notes', 'one\n2', replace]);
  assert.deepEqual(await signersOf(site, 'Notes', '--first'), ['bob one', 'alice 2']);
  assert.match((await site.lastAnswer()).text, /\bbob\b/);
});

const later = new Date(Date.now() + day);

for (const [what, change] of Object.entries({
  'an edit': (path) => fs.appendFileSync(path, 'By hand.\n'),
  'an edit with a time in the future': (path) => {
    fs.appendFileSync(path, 'By hand.\n');
    fs.utimesSync(path, later, later);
  },
  'a deletion': (path) => fs.rmSync(path),
  'an emptied file': (path) => fs.truncateSync(path),
}))
  test(`${what} by hand has one ID in the feeds, also once it is recorded`, async () => {
    const site = await makeWebWiki();
    await site.writes(['Notes', 'First.']);
    const reader = await site.signIn('alice');
    const idsIn = async (path, now) => {
      site.folder.now = () => now;
      return (await site.get(`${path}?action=feed`, reader)).all('id').slice(1).sort();
    };
    const [signed] = await idsIn('/', Date.now());
    change(site.path(file));
    const ids = await idsIn('/', Date.now() + 1000);
    assert.deepEqual([new Set(ids).size, ids.includes(signed)], [2, true]);
    assert.deepEqual(await idsIn('/Notes', Date.now() + 2000), ids);
    await site.writes(['Notes', 'Second.']);
    const recorded = await idsIn('/', Date.now() + 3000);
    assert.deepEqual([recorded.length, recorded.filter((id) => ids.includes(id))], [3, ids]);
  });
