import assert from 'node:assert/strict';
import fs from 'node:fs';
import { mock, test } from 'node:test';
import { readPageState } from '#dist/history/page-record.js';
import { Viewer } from '#dist/history/viewer.js';
import { creditsOf } from '#dist/history/lines/writers.js';
import { bob } from '#support/mail.js';
import { allRights } from '#support/site.js';
import { makeWebWiki, replace } from '#support/web.js';

const action = (page, what) => [page, '', { 'Update-Action': what }];
const firstCells = (answer) => answer.all('td').filter((_, index) => index % 3 === 0);
const idsIn = ({ text }) => text.match(/urn:uuid:[\w-]+/g);
const titlesIn = (answer) => answer.all('title').slice(1);
const actions = `alice: ${allRights} Read:*\nbob: ${allRights} Read:*\n`;

test('History goes on under earlier names and tells each rename once, while log keeps to one name', async () => {
  const site = await makeWebWiki();
  await site.writes(['A', 'One.'], action('A', 'rename B'), ['B', 'Two.'], action('B', 'rename C'));
  const history = await site.get('/C?action=history');
  assert.deepEqual(firstCells(history), ['1', '2 of B', '1 of B', '1 of A']);
  const old = await site.get(history.href('1 of A'));
  assert.deepEqual([old.href('C'), old.href('Bring back this revision')], ['/C', undefined]);
  assert.equal((await site.get('/?action=recent')).all('.change').length, 4);
  assert.equal(titlesIn(await site.get('/?action=feed')).length, 4);
  await site.writes(action('C', 'rename A'));
  assert.deepEqual(firstCells(await site.get('/A?action=history')), ['3', '1 of C', '2 of B', '2', '1']);
  // Scripts give these numbers to --proof, --base and revert.
  const log = JSON.parse(await site.prints(['log', 'A', '--json']));
  assert.deepEqual(
    log.map(({ revision }) => revision),
    [1, 2, 3],
  );
});

test('a long history comes in parts across a rename, of which a private name adds none', async () => {
  const site = await makeWebWiki('{public: [B]}');
  await site.writes(...Array.from({ length: 101 }, () => ['Secret', 'x']), action('Secret', 'rename B'));
  const reader = await site.signIn('alice');
  assert.deepEqual(firstCells(await site.get('/B?action=history&part=2', reader)), [
    '2 of Secret',
    '1 of Secret',
  ]);
  assert.doesNotMatch((await site.get('/B?action=history')).text, /Secret|Part/);
});

test('links between a renamed page and its subpages keep working', async () => {
  const site = await makeWebWiki();
  await site.writes(
    ['Farm/Garden', '[[/Beds]] [[../Barn]] [file](Garden/Beds.md#top) [near](Barn.md)'],
    ['Farm/Garden/Beds', '[[..|up]] [back](../Garden.md) [[farm/garden]]'],
    ['Farm/Barn', 'Hay.'],
    action('Farm/Garden', 'rename Yard'),
    ['Yard/Gate', 'Shut.'],
  );
  const [page, below] = [await site.get('/Yard'), await site.get('/Farm/Garden/Beds')];
  const targets = ['/Farm/Garden/Beds', '/Farm/Barn', '/Farm/Garden/Beds#top', '/Farm/Barn'];
  assert.deepEqual(['/Beds', '../Barn', 'file', 'near'].map(page.href), targets);
  assert.equal(page.all('.neighbours')[0], 'SubpagesFarm/Garden/BedsGate');
  assert.deepEqual(['up', 'back', 'farm/garden'].map(below.href), ['/Yard', '/Yard', '/Yard']);
  assert.deepEqual(below.all('.neighbours'), ['Linked fromYard']);
  await site.writes(['Farm/Garden', 'Another.', { ...replace, 'Update-Base': '0' }]);
  assert.equal((await site.get('/Yard')).href('/Beds'), '/Farm/Garden/Beds');
});

test('no link, list or feed ties a page to the subpages of its private name', async () => {
  const site = await makeWebWiki("{public: [Open, 'Merger/*']}");
  await site.writes(['Merger', '[[/Press]]'], ['Merger/Press', 'Text.'], action('Merger', 'rename Open'));
  for (const target of ['/Open', '/Open?action=feed', '/?action=index&below=Open'])
    assert.doesNotMatch((await site.get(target)).text, /Merger/, target);
  assert.doesNotMatch((await site.get('/Merger/Press')).text, /Open/);
});

test("a deleted subpage stays in its parent's feed for those who may read its history", async () => {
  const site = await makeWebWiki();
  await site.writes(['A', 'One.'], ['A/Sub', 'Two.'], action('A/Sub', 'delete'));
  assert.match(
    titlesIn(await site.get('/A?action=feed', await site.signIn('alice')))[0],
    /^A.Sub: alice deleted/,
  );
  assert.doesNotMatch((await site.get('/A?action=feed')).text, /Sub/);
});

test('an old name leads to its own page, and not to one that took a later name', async () => {
  const site = await makeWebWiki();
  await site.writes(['A', 'One.'], action('A', 'rename B'));
  assert.equal((await site.get('/A')).headers.location, '/B');
  await site.writes(action('B', 'rename C'), ['B', 'Other.', { ...replace, 'Update-Base': '0' }]);
  assert.equal((await site.get('/A')).headers.location, '/C');
});

test('the Store tab has the mail for an earlier name, for those who may fetch that', async () => {
  const site = await makeWebWiki(undefined, {}, { actions: `alice: ${allRights}\nbob: Fetch:B\n` });
  await site.writes(['A', 'One.'], ['A', 'Letter.', { 'Update-Action': 'store' }], action('A', 'rename B'));
  const [reader, other] = [await site.signIn('alice'), await site.signIn('bob')];
  const store = await site.get((await site.get('/B', reader)).href('Store'), reader);
  const message = store.href('Message from alice');
  assert.match((await site.get(message, reader)).words, /Letter/);
  assert.equal((await site.get(message, other)).status, 404);
});

test("a page's feed has its subpages, and keeps its IDs through a rename", async () => {
  const site = await makeWebWiki();
  await site.writes(['A', 'One.'], ['A/Sub', 'Two.'], ['AB', 'Not this.']);
  const page = await site.get('/A');
  assert.match(page.text, /<link rel="alternate"[^>]*href="\/A\?action=feed">/);
  const before = await site.get(page.href('Feed'));
  assert.deepEqual(titlesIn(before), ['A/Sub: alice created the page', 'A: alice created the page']);
  await site.writes(action('A', 'rename B'));
  const after = await site.get((await site.get('/A?action=feed')).headers.location);
  assert.deepEqual(idsIn(after).toSpliced(1, 1), idsIn(before));
  assert.equal(titlesIn(after)[0], 'B: alice renamed the page from “A”');
  assert.notEqual(idsIn(after)[0], idsIn(await site.get('/?action=feed'))[0]);
});

test('the feed of a private page is that of a missing one, and none lists the whole site', async () => {
  const site = await makeWebWiki("{public: ['B/*']}");
  await site.writes(['B/Open', 'Text.']);
  const feeds = async () => [
    (await site.get('/A?action=feed')).text,
    (await site.get('/B?action=feed')).text,
  ];
  const without = await feeds();
  await site.writes(['A', 'Secret.'], ['A/Sub', 'Secret.'], ['B', 'Secret.']);
  const { mock: listed } = mock.method(fs, 'readdirSync');
  try {
    assert.deepEqual(await feeds(), without);
  } finally {
    listed.restore();
  }
  const folders = listed.calls.map((call) => String(call.arguments[0]));
  assert.deepEqual(
    folders.filter((folder) => folder.startsWith(site.root) && /pages\/?$/.test(folder)),
    [],
  );
});

test('Signers shows who wrote each line and who last signed it, as far as the history may be seen', async () => {
  for (const history of [true, false]) {
    const site = await makeWebWiki(`{public: ['*'], history: ${history}}`, {}, { actions });
    await site.writes(
      ['A', 'One.\nTwo.\nThree.'],
      ['A', 'One.\nTwo!\nThree.', replace, bob],
      ['A', '', { 'Update-Action': 'change', 'Update-Old': 'Three', 'Update-New': 'Tree' }],
    );
    const stamps = async (view) =>
      (await site.get(`/A?action=${view}`))
        .all('.stamp')
        .map((text) => text.match(/alice|bob|revision \d/g)?.join(' '));
    const expected = history
      ? ['alice revision 1 bob revision 2', 'bob revision 2', 'alice revision 3']
      : ['bob revision 2', 'alice revision 3'];
    assert.deepEqual(await stamps('blame'), expected);
    assert.deepEqual(await stamps('signers'), [...expected, undefined]);
    const state = await readPageState(site.folder, 'A', '.md');
    const late = creditsOf(state, new Viewer(site.folder, await site.folder.config(), 'alice'), () => true);
    assert.deepEqual(
      [late.isPartial, late.runs.map(({ entry }) => entry.written ?? entry.user)],
      [true, ['bob', 'alice']],
    );
  }
});
