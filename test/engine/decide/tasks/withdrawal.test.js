import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildDraft, makeDraft } from 'moinspool/compose';
import { crashEverywhere } from '#support/crash-scenarios.js';
import { alice, bob, collection, replacement, signed, stored, update } from '#support/mail.js';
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
      const site = await makeSite();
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
