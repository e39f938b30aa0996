import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { filesBelow } from '#support/files.js';
import { alice, bob, collection, multipart, signed, stored } from '#support/mail.js';
import { file, plain } from '#support/typed.js';
import { crawlHistories } from '#support/visitors.js';
import { makeWebWiki, replace } from '#support/web.js';
import { mail, replyTo } from '#support/wiki.js';

const action = (page, what, by = alice) => [page, '', { 'Update-Action': what }, by];
const statusesOf = (site, targets, visitor) =>
  Promise.all(targets.map(async (target) => (await site.get(target, visitor)).status));
const revisions = (page, count) => Array.from({ length: count }, (_, index) => `/${page}?rev=${index + 1}`);

test('after a few random histories, no view shows a visitor what they may not read', () => crawlHistories(2));

test('an undo hides only the texts that held the update, and not what others added meanwhile', async () => {
  const site = await makeWebWiki("{public: ['*'], proofs: true}");
  await site.writes(
    ['A', 'Old.'],
    ['A', 'Start.', replace],
    ['A', 'Secret.'],
    ['A', 'Bobs.', {}, bob],
    action('A', 'undo'),
  );
  assert.deepEqual(await statusesOf(site, revisions('A', 5)), [200, 200, 404, 404, 200]);
  assert.deepEqual((await site.get('/A?action=history')).all('.excerpt'), ['Bobs.', 'Old.']);
  const change = await site.get('/A?action=diff&to=4');
  assert.match(change.words, /bob added text.*comparison is private/);
  assert.equal((await site.get(change.href('the signed mail'))).status, 200);
  assert.match((await site.get('/A?rev=3', await site.signIn('alice'))).words, /Secret/);
});

test('a deleted page looks as if it had never been, until the delete is undone', async () => {
  const site = await makeWebWiki();
  const views = () =>
    Promise.all(
      ['/A', '/A?action=history', '/A?rev=1', '/?action=feed'].map(
        async (target) => (await site.get(target)).text,
      ),
    );
  const without = await views();
  await site.writes(['A', 'One.'], ['A', 'Two.', replace], action('A', 'delete'));
  assert.deepEqual(await views(), without);
  await site.writes(['A', 'Stray.', {}, bob], action('A', 'undo', bob), action('A', 'undo'));
  assert.deepEqual(await statusesOf(site, ['/A?rev=1', '/A?rev=4']), [200, 404]);
});

test('a rename carries only the files that the text names', async () => {
  const site = await makeWebWiki();
  const withFile = (name, lines = '') =>
    mail(multipart('mixed', [plain(`${lines}Text.`), file(name)]), { Subject: 'A' });
  await site.applies(withFile('pay.png'));
  await site.applies(withFile('gate.png', 'Update-Action: replace\n\n'));
  await site.writes(action('A', 'rename B'));
  assert.deepEqual(
    fs.readdirSync(site.path('spool/attachments/B')).map((name) => name.slice(17)),
    ['gate.png'],
  );
});

test("the public gets no proof that quotes a receipt, since that may hold a private page's name", async () => {
  const site = await makeWebWiki('{public: [Open], proofs: true}', { receipts: true });
  await site.writes(['Merger', 'One.'], action('Merger', 'rename Open'));
  const { headers, quote } = replyTo(await site.lastAnswer());
  assert.match(quote, /Merger/);
  await site.applies(mail(`Two.\n\n${quote}`, headers));
  await site.applies(mail('Three.', { Subject: 'Open' }));
  await site.applies(mail('Update-Action: revert 1\nThat belongs on Merger.', { Subject: 'Open' }));
  const proofs = [1, 2, 3, 4].map((rev) => `/Open?action=proof&rev=${rev}`);
  assert.deepEqual(await statusesOf(site, proofs), [404, 404, 200, 404]);
  assert.deepEqual(await statusesOf(site, proofs, await site.signIn('alice')), [200, 200, 200, 200]);
});

test('a revert shows nobody what others took back or moved away', async () => {
  const actions = 'alice: Update:* Replace:* Read:*\nbob: Update:Pub/* Replace:Pub/*';
  const site = await makeWebWiki("{public: ['Pub/*']}", {}, { actions });
  await site.writes(
    ['Pub/A', 'Secret.'],
    action('Pub/A', 'rename Hidden'),
    ['Pub/B', 'Secret.'],
    action('Pub/B', 'undo'),
  );
  const revert = (Subject) => mail('Update-Action: revert 1', { Subject }, { by: bob });
  await site.refuses(revert('Pub/A'), 'no-target');
  await site.refuses(revert('Pub/B'), 'not-permitted');
  await site.writes(['Pub/A', 'Anew.', { ...replace, 'Update-Base': '0' }, bob]);
  await site.refuses(
    mail('Update-Action: revert 1\nUpdate-Base: 3', { Subject: 'Pub/A' }, { by: bob }),
    'not-permitted',
  );
  await site.writes(
    ['Pub/C', 'Mine.', {}, bob],
    action('Pub/C', 'delete', bob),
    action('Pub/C', 'revert 1', bob),
    action('Pub/B', 'revert 1'),
  );
});

test('a damaged history keeps the page readable, and what lies behind the damage private', async () => {
  const site = await makeWebWiki();
  await site.writes(['A', 'One.'], ['A', 'Secret.'], action('A', 'undo'), ['A', 'Two.']);
  const history = 'spool/history/pages/A.jsonl';
  site.write(history, site.read(history).replace('"action":"undo",', '"action":"undo",,'));
  assert.deepEqual(await statusesOf(site, ['/A', '/A?rev=2']), [200, 404]);
});

test('the links of a page that was edited by hand carry a base', async () => {
  const site = await makeWebWiki();
  const bodyAt = async (target, label) =>
    new URL((await site.get(target)).href(label)).searchParams.get('body').replaceAll('\r', '');
  await site.writes(['A', 'One.']);
  site.write('spool/pages/A.md', 'By hand.\n');
  const edit = (await bodyAt('/A', 'Edit this page')).replace('By hand', 'By mail');
  const revert = await bodyAt('/A?rev=1', 'Bring back this revision');
  for (const draft of [edit, revert]) await site.clone().applies(mail(draft));
  await site.writes(['A', 'Bobs.', {}, bob]);
  for (const draft of [edit, revert]) await site.refuses(mail(draft), 'stale');
});

test('lines that a hand removed are marked where they stood, until the page is replaced', async () => {
  const site = await makeWebWiki();
  await site.writes(['A', 'Intro.\n\nSteps:\nNever do this:\nDrop the table.\n\nEnd.\nOr not.']);
  site.write('spool/pages/A.md', 'Intro.\n\nSteps:\nDrop the table.\n\nEnd.\n');
  for (const isRecorded of [false, true]) {
    if (isRecorded) await site.writes(['A', 'Later.', {}, bob]);
    const marked = (await site.get('/A?action=signers')).all('.by-hand');
    assert.deepEqual(
      marked.map((text) => /removed here by hand.*(Steps|End)/.exec(text)?.[1]),
      ['Steps', 'End'],
    );
    assert.match(
      (await site.get('/A?action=blame')).words,
      /Steps: Unsigned lines were removed here[^]*Drop/,
    );
    assert.match(
      await site.prints(['blame', 'A']),
      /Steps:\n.*removed here by hand\)\n.*Drop[^]*End.\n.*removed here/,
    );
  }
  const lines = JSON.parse(await site.prints(['blame', 'A', '--json']));
  assert.deepEqual(
    lines.flatMap(({ line, removed_above: isCut }) => (isCut ? line : [])),
    [4, 7],
  );
  await site.writes(['A', 'Anew.', replace]);
  assert.doesNotMatch(await site.prints(['blame', 'A', '--first']), /removed/);
});

test('a stored part of a collection is not offered as signed mail', async () => {
  const site = await makeWebWiki();
  await site.applies(signed(collection([stored('One.'), stored('Two.')])));
  const reader = await site.signIn('alice');
  const message = await site.get(
    (await site.get('/Inbox?action=store', reader)).href('Message from alice'),
    reader,
  );
  assert.match(message.words, /Download the message This file has no signature/);
});

test('a line that a hand removed beside one that it reworded is marked too', async () => {
  const site = await makeWebWiki();
  await site.writes(['A', '# Hed\nNever do this:\nDrop the table.\nA tpyo.']);
  site.write('spool/pages/A.md', '# Head\nDrop the table.\nA typo.\n');
  assert.match(
    await site.prints(['blame', 'A']),
    /^.*# Head\n.*removed here by hand\)\n.*Drop.*\n.*typo.\n$/,
  );
});

test('a file that was put there by hand is shown and moved if the text names it, however that spells it', async () => {
  const site = await makeWebWiki();
  await site.writes(['A', '[a](attachment:Gr%C3%B6ße%20%281%29.txt) [b](attachment:a\\_b.txt)']);
  const names = ['Größe (1).txt', 'a_b.txt', 'b.txt'];
  fs.mkdirSync(site.path('spool/attachments/A'));
  for (const name of names) site.write(`spool/attachments/A/${name}`, 'x');
  const statuses = (page) =>
    statusesOf(
      site,
      names.map((name) => `/${page}?action=attachment&name=${encodeURIComponent(name)}`),
    );
  assert.deepEqual(await statuses('A'), [200, 200, 404]);
  await site.writes(action('A', 'rename B'));
  assert.deepEqual(await statuses('B'), [200, 200, 404]);
  site.write('spool/attachments/B/other', 'y');
  fs.renameSync(site.path('spool/attachments/B/other'), site.path('spool/attachments/B/a_b.txt'));
  await site.refuses(mail('Update-Action: rename A', { Subject: 'B' }), 'bad-page-name');
});

test("other users of the machine find no page's name in the site's records", async () => {
  const site = await makeWebWiki('{public: []}', { receipts: true });
  await site.writes(['Merger', 'One.']);
  const telling = filesBelow(site.path('spool/state')).filter((name) =>
    site.read('spool/state', name).includes('Merger'),
  );
  assert.deepEqual(
    [...new Set(telling.map((name) => fs.statSync(site.path('spool/state', name)).mode & 0o007))],
    [0],
  );
});

test('a page in an old code page is handed to nobody for sending back', async () => {
  const site = await makeWebWiki();
  site.write('spool/pages/A.md', Buffer.from('One.\nK\xf6ln\n', 'latin1'));
  assert.doesNotMatch((await site.get('/A')).href('Edit this page'), /One/);
  const { detail } = await site.refuses(mail('Update-Action: show', { Subject: 'A' }), 'unsupported');
  assert.match(detail, /Line 2 .* not UTF-8/);
});

test('the proof of a mail that followed a rename does not give away a private old name', async () => {
  const site = await makeWebWiki('{public: [], proofs: true}');
  await site.writes(['Hush', 'One.'], action('Hush', 'rename Open'), ['Hush', 'Two.'], ['Open', 'Three.']);
  await site.applies(mail('Four.', { Subject: 'hush' }));
  site.write('config/site.yaml', site.read('config/site.yaml').replace('public: []', 'public: [Open]'));
  const proofs = [2, 3, 4].map((rev) => `/Open?action=proof&rev=${rev}`);
  assert.deepEqual(await statusesOf(site, proofs), [404, 200, 404]);
  assert.deepEqual(await statusesOf(site, proofs, await site.signIn('alice')), [200, 200, 200]);
});
