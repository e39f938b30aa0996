import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildDraft, makeDraft } from 'moinspool/compose';
import { crashEverywhere } from '#support/crash-scenarios.js';
import {
  alice,
  bob,
  collection,
  multipart,
  part,
  replacement,
  signed,
  stored,
  update,
} from '#support/mail.js';
import { allRights, makeSite } from '#support/site.js';

const id = (name) => ({ 'Message-ID': `<${name}@example.org>` });
const supersedes = (name) => ({ Supersedes: `<${name}@example.org>` });
const cancel = (name, headers = {}) =>
  update('Withdrawn.', { Control: `cancel <${name}@example.org>`, ...headers });
const blame = async (site) =>
  JSON.parse(await site.prints(['blame', 'Notes', '--json']))
    .filter(({ text }) => text)
    .map(({ revision, user, text }) => `${revision} ${user} ${text}`);

async function threeInserts() {
  const site = await makeSite({ actions: `alice: ${allRights}\nbob: ${allRights}` });
  for (const name of ['a', 'b', 'c'])
    site.drop(await signed(update(name, id(name)), name === 'b' ? bob : alice));
  return site;
}

test('a supersede takes the place of the insertion, as a new revision, also within one batch', async () => {
  const site = await threeInserts();
  site.drop(await signed(update('A\n\nAA', { ...id('a2'), ...supersedes('a') })));
  site.drop(await signed(update('B', supersedes('b')), bob));
  await site.applies(signed(update('d')));
  assert.equal(site.page(), 'A\n\nAA\n\nB\n\nc\n\nd\n');
  assert.deepEqual(await blame(site), ['4 alice A', '4 alice AA', '5 bob B', '3 alice c', '6 alice d']);
  await site.applies(signed(cancel('a2')));
  assert.deepEqual(
    [site.page(), await site.prints(['show', 'Notes', '--revision', '3'])],
    ['B\n\nc\n\nd\n', 'a\n\nb\n\nc\n'],
  );
  assert.match(await site.prints(['audit', '--strict']), /^The audit passed/);
});

test('a cancel removes the insertion wherever it stands, and keeps an edit by hand', async () => {
  const site = await threeInserts();
  await site.run();
  site.write('spool/pages/Notes.txt', 'a\n\nb\n\nc\nby hand\n');
  await site.applies(signed(cancel('b'), bob));
  await site.applies(signed(cancel('c')));
  assert.equal(site.page(), 'a\nby hand\n');
  assert.deepEqual(
    JSON.parse(await site.prints(['log', 'Notes', '--json']))
      .map(({ action }) => action)
      .slice(3),
    ['edit', 'cancel', 'cancel'],
  );
  await site.prints(['audit']);
});

test("nobody else's message is touched, whatever their rights or Message-ID", async () => {
  const site = await threeInserts();
  await site.applies(signed(stored('letter', id('s'))));
  const inbox = { 'Update-Page': 'Inbox' };
  for (const content of [
    cancel('a'),
    update('x', supersedes('a')),
    cancel('s', inbox),
    stored('x', supersedes('s')),
  ])
    await site.refuses(signed(content, bob), 'not-permitted');
  await site.applies(signed(update('imitation', id('a')), bob));
  await site.applies(signed(cancel('a'), bob));
  assert.equal(site.page(), 'a\n\nb\n\nc\n');
  await site.applies(signed(update('in the way', { ...id('s'), ...inbox }), bob));
  await site.applies(signed(cancel('s', inbox)));
  assert.deepEqual([site.store(), site.page('Inbox')], [[], 'in the way\n']);
});

test('outside the signature the headers have no effect', async () => {
  const site = await threeInserts();
  await site.applies(
    signed(update('d'), alice, { headers: { ...supersedes('a'), Control: 'cancel <c@example.org>' } }),
  );
  assert.equal(site.page(), 'a\n\nb\n\nc\n\nd\n');
});

test('what is unknown, gone or unclear is refused', async () => {
  const site = await threeInserts();
  await site.applies(signed(cancel('a')));
  await site.refuses(signed(cancel('z')), 'no-target');
  await site.refuses(signed(update('x', supersedes('a'))), 'stale');
  for (const content of [
    update('x', { Control: 'rmgroup a' }),
    collection([update('x'), update('y')], supersedes('c')),
  ])
    await site.refuses(signed(content), 'unsupported');
  await site.applies(signed(replacement('c')));
  await site.refuses(signed(cancel('c')), 'stale');
});

test('the audit fails where a withdrawal is made to remove the lines of another', async () => {
  const site = await threeInserts();
  await site.applies(signed(cancel('c')));
  const history = 'spool/history/pages/Notes.jsonl';
  site.write(history, site.read(history).replace('"removes":[[3,2]]', '"removes":[[1,2]]'));
  assert.match(
    (await site.call(['audit'])).stdout,
    /^failure: Notes, revision 4: It removes lines that are not from/,
  );
});

test('the audit does not blame a withdrawal for damage further down', async () => {
  const site = await threeInserts();
  await site.applies(signed(cancel('c')));
  const history = 'spool/history/pages/Notes.jsonl';
  const lines = site.read(history);
  site.write(history, lines + `${lines.split('\n')[0]}\n`.repeat(60));
  const { stdout } = await site.call(['audit']);
  assert.match(stdout, /^failure: Notes, revision 5: It does not follow/);
  assert.doesNotMatch(stdout, /It removes lines/);
});

test('withdrawals survive a crash at any point', async () => {
  const site = await threeInserts();
  await site.applies(signed(stored('letter', id('s'))));
  site.drop(await signed(update('C', supersedes('c'))));
  const { crashes } = await crashEverywhere(site);
  assert.equal(crashes.expected['pages/Notes.txt'], 'a\n\nb\n\nC\n');
});

for (const method of ['pgpmime', 'pgp']) {
  for (const action of ['', 'store']) {
    test(`drafts signed with ${method} supersede and cancel ${action ? 'a stored message' : 'an insertion'}`, async () => {
      // Inline PGP signs no headers.
      const site = await makeSite({ settings: method === 'pgp' ? 'require_signed_target: false' : '' });
      const options = { keys: [alice.secretKey] };
      const send = async (draft) => {
        const message = await buildDraft(
          Buffer.from(draft).toString().replace('method=pgpmime', `method=${method}`),
          options,
        );
        await site.applies(message);
        return message;
      };
      const texts = () => (action ? site.store('Notes').join() : (site.page() ?? '')).match(/\w+ version/g);
      const first = await send(
        `From: alice@example.org\nUpdate-Page: Notes\nUpdate-Action: ${action}\n\n<#secure method=pgpmime mode=sign>\nfirst version\n`,
      );
      const second = await send(
        Buffer.from(await makeDraft('supersede', { ...options, original: first }))
          .toString()
          .replace('first', 'second'),
      );
      assert.deepEqual(texts(), ['second version']);
      await send(await makeDraft('cancel', { ...options, original: second }));
      assert.equal(texts(), null);
      await site.prints(['audit']);
    });
  }
}

test('a cancel is stale once a hand has reworded any of the text, but not if it has only deleted some', async () => {
  const site = await threeInserts();
  await site.applies(signed(update('d1\nd2\nd3', id('d'))));
  site.write('spool/pages/Notes.txt', 'a\n\nb\n\nC\n\nd1\nD2\nd3\n');
  for (const name of ['c', 'd']) await site.refuses(signed(cancel(name)), 'stale');
  await site.applies(signed(update('e1\ne2', id('e'))));
  for (const name of ['c', 'd']) await site.refuses(signed(update('x', supersedes(name))), 'stale');
  site.write('spool/pages/Notes.txt', site.page().replace('e1\n', ''));
  await site.applies(signed(cancel('e')));
  assert.equal(site.page(), 'a\n\nb\n\nC\n\nd1\nD2\nd3\n');
  await site.prints(['audit']);
});

test('Supersedes counts on the text beside an attachment, and on a part of a collection it is refused', async () => {
  const site = await threeInserts();
  await site.run();
  for (const parts of [
    [update('A', supersedes('a')), update('more')],
    [replacement('x'), cancel('a')],
  ])
    await site.refuses(signed(collection(parts)), 'unsupported');
  await site.applies(signed(collection([update('A', supersedes('a'))])));
  await site.applies(
    signed(multipart('mixed', [update('C', supersedes('c')), part('x', { 'Content-Type': 'image/png' })])),
  );
  assert.match(site.page(), /^A\n\nb\n\nC\n\nAttachment: \S+\n$/);
});

test('a part for the store is never published with the others, and what any other part asks gets a word', async () => {
  const site = await makeSite();
  const parts = [part('Public.'), part('Private.', { 'Update-Action': 'store' })];
  await site.refuses(signed(multipart('mixed', parts, { 'Update-Page': 'Notes' })), 'unsupported');
  const { detail } = await site.applies(
    signed(multipart('mixed', [part('a'), replacement('b')], { 'Update-Page': 'Notes' })),
  );
  assert.match(detail, /of a single part did not count/);
});

test('a Message-ID outside the signature never comes before a signed one, and by default does not count', async () => {
  const site = await makeSite();
  for (const [make, page] of [
    [update, 'Notes'],
    [stored, 'Inbox'],
  ]) {
    site.write('config/site.yaml', 'require_signed_target: false');
    await site.applies(signed(make('keep', { References: '<a@example.org>' }), alice, { headers: id('a') }));
    await site.applies(signed(make('mistake', id('a'))));
    await site.applies(signed(make('unsure'), alice, { headers: id('b') }));
    await site.applies(signed(cancel('a', { 'Update-Page': page })));
    site.write('config/site.yaml', '');
    assert.match(
      (await site.refuses(signed(cancel('b', { 'Update-Page': page })), 'no-target')).detail,
      /outside its signature/,
    );
  }
  assert.equal(site.page(), 'keep\n\nunsure\n');
  assert.deepEqual(
    site.store().map((mail) => /^(?:keep|mistake|unsure)$/m.exec(mail)?.[0]),
    ['keep', 'unsure'],
  );
});

test('neither a Message-ID in the text nor an unsigned one on the page stands in for a signed one in the store', async () => {
  const site = await makeSite();
  await site.applies(signed(update('Message-ID: <a@example.org>'), alice, { headers: id('a') }));
  await site.applies(signed(stored('letter', { ...id('a'), 'Update-Page': 'Notes' })));
  await site.applies(signed(cancel('a')));
  assert.deepEqual([site.page(), site.store('Notes')], ['Message-ID: <a@example.org>\n', []]);
});

test('a withdrawal that can do only a part says so, or is refused', async () => {
  const site = await makeSite();
  await site.applies(signed(collection([update('one'), stored('two')], id('a'))));
  await site.refuses(
    signed(stored('private', { ...supersedes('a'), 'Update-Page': 'Notes' })),
    'unsupported',
  );
  assert.match((await site.applies(signed(cancel('a')))).detail, /held other updates too/);
  await site.applies(signed(update('x\ny', id('b'))));
  await site.applies(signed(update('end')));
  site.write('spool/pages/Notes.txt', 'y\n\nend\nx\n');
  await site.refuses(signed(cancel('b')), 'stale');
});

test('lines that a hand has spread out at the top of the page all go, with the gaps between them', async () => {
  const site = await makeSite();
  const lines = Array.from({ length: 20_000 }, (_, index) => `line ${index}`);
  await site.applies(signed(update(lines.join('\n'), id('a'))));
  site.write('spool/pages/Notes.txt', `${lines.join('\n\n')}\n\nby hand\n`);
  await site.applies(signed(cancel('a')));
  assert.equal(site.page(), 'by hand\n');
});
