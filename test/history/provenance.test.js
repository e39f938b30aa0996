import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { audit } from '#dist/history/audit/audit.js';
import { chainStart } from '#dist/history/revisions.js';
import { Site } from '#dist/site/site.js';
import { CrashTest, quietSite } from '#support/crash-scenarios.js';
import { filesBelow, sha256 } from '#support/files.js';
import {
  ago,
  alice,
  bob,
  ciphertext,
  collection,
  day,
  encrypted,
  inline,
  makePerson,
  multipart,
  part,
  replacement,
  signed,
  stored,
  update,
} from '#support/mail.js';
import { makeLivelySite } from '#support/page-life.js';
import { allRights, makeSite } from '#support/site.js';

const base = await makeSite({ actions: `alice: ${allRights}\nbob: ${allRights}` });
await base.applies(signed(update('gone')));
await base.applies(encrypted(replacement('one\ntwo'), base, { signedBy: alice }));
await base.applies(
  signed(
    collection([
      stored('aside'),
      update('three'),
      multipart('mixed', [part('file'), part('x', { 'Content-Type': 'image/png' })], {
        'Update-Page': 'A/B',
      }),
    ]),
    bob,
  ),
);
await base.applies(
  inline(await ciphertext('Update-Page: Notes\n\nf\xfcnf', base, { signedBy: alice }), {
    'Content-Type': 'text/plain; charset=latin1',
  }),
);

const json = async (site, ...args) => JSON.parse(await site.prints([...args, '--json']));
const blame = async (site) =>
  (await json(site, 'blame', 'Notes')).map(({ revision = '-', user = 'nobody', text }) =>
    `${revision} ${user} ${text}`.trim(),
  );

test('log lists revisions with time, user, fingerprint and action', async () => {
  assert.deepEqual(
    (await json(base, 'log', 'Notes')).map(({ revision, action, user, signer }) => [
      revision,
      action,
      user,
      signer,
    ]),
    [
      [1, 'insert', 'alice', alice.fingerprint],
      [2, 'replace', 'alice', alice.fingerprint],
      [3, 'insert', 'bob', bob.fingerprint],
      [4, 'insert', 'alice', alice.fingerprint],
    ],
  );
  assert.match(
    await base.prints(['log', 'Notes']),
    new RegExp(`^ +3  \\d{4}-\\S+Z  insert +${bob.fingerprint}  bob$`, 'm'),
  );
});

test('show prints the page as it is, or as it was', async () => {
  const show = (...args) => base.prints(['show', 'Notes', ...args]);
  assert.deepEqual(
    [await show('--revision', '1'), await show('--revision', '3'), await show()],
    ['gone\n', 'one\ntwo\n\nthree\n', 'one\ntwo\n\nthree\n\nfünf\n'],
  );
});

test('a page or revision that does not exist is bad input', async () => {
  for (const args of [
    'show notes',
    'log Notes.txt',
    'blame ../x',
    'audit Missing',
    'show Notes --revision 5',
    'log Notes --proof 0',
  ]) {
    assert.equal((await base.call(args.split(' '))).status, 65, args);
  }
});

test('blame names who signed each line', async () => {
  assert.deepEqual(await blame(base), [
    '2 alice one',
    '2 alice two',
    '3 bob',
    '3 bob three',
    '4 alice',
    '4 alice fünf',
  ]);
});

test('an edit by hand is never lost, and shows as unsigned before and after it is recorded', async () => {
  const site = base.clone();
  site.write('spool/pages/Notes.txt', 'one\n2\n\nthree\nend');
  assert.deepEqual(await blame(site), ['2 alice one', '- nobody 2', '3 bob', '3 bob three', '- nobody end']);
  await site.applies(signed(update('six')));
  assert.deepEqual(await blame(site), [
    '2 alice one',
    '5 nobody 2',
    '3 bob',
    '3 bob three',
    '5 nobody end',
    '6 alice',
    '6 alice six',
  ]);
  assert.match(
    await site.prints(['audit']),
    /^note: Notes, revision 5: It is an unsigned edit by hand\.\nThe audit passed/,
  );
  assert.equal((await site.call(['audit', '--strict'])).status, 65);
  assert.match((await site.call(['log', 'Notes', '--proof', '5'])).stderr, /nobody signed/);

  site.write('spool/pages/Notes.txt', Buffer.from([0xff, 0x0a]));
  await site.applies(signed(replacement('new')));
  assert.deepEqual((await site.call(['show', 'Notes', '--revision', '7'])).bytes, Buffer.from([0xff, 0x0a]));
});

test('a page that was there before any mail becomes revision 1', async () => {
  const site = await makeSite();
  site.write('spool/pages/Notes.txt', 'inherited\n');
  await site.applies(signed(update('new')));
  assert.deepEqual(await blame(site), ['1 nobody inherited', '2 alice', '2 alice new']);
});

test('history grows with what was sent, not with the page', async () => {
  const site = await makeSite();
  const size = () =>
    filesBelow(site.path('spool/history')).reduce(
      (sum, file) => sum + fs.statSync(site.path('spool/history', file)).size,
      0,
    );
  await site.applies(signed(update('long line\n'.repeat(20_000))));
  const before = size();
  for (let number = 0; number < 10; number++) await site.applies(signed(update(`${number}`)));
  assert.ok(size() - before < 10 * 2000);
});

suite('audit', () => {
  const history = 'spool/history/pages/Notes.jsonl';
  const linesOf = (site) => site.read(history).match(/.*\n/g);

  /** Changes the revisions and mends the chain, as a careful forger would. */
  function forge(site, change) {
    const revisions = linesOf(site).map((line) => JSON.parse(line));
    change(revisions);
    let previous = chainStart('Notes');
    const lines = revisions.map((revision, index) => {
      const line = `${JSON.stringify({ ...revision, revision: index + 1, previous })}\n`;
      previous = sha256(line);
      return line;
    });
    site.write(history, lines.join(''));
  }

  function changeBlob(site, blob, from, to) {
    const file = site.path('spool/history/originals', blob.file);
    const data = fs.readFileSync(file);
    data.write(to, data.indexOf(from, blob.offset));
    fs.writeFileSync(file, data);
    return { ...blob, sha256: sha256(data.subarray(blob.offset, blob.offset + blob.length)) };
  }

  function fails(what, pattern, tamper) {
    test(`it fails for ${what}`, async () => {
      const site = base.clone();
      tamper(site);
      const { status, stdout } = await site.call(['audit']);
      assert.equal(status, 65);
      assert.match(stdout, pattern);
    });
  }

  test('it passes for a site that only mail has changed', async () => {
    assert.equal(await base.prints(['audit']), 'The audit passed: pages=2 revisions=5\n');
  });
  fails('a changed page', /^failure: Notes, revision 4: The page was changed/, (site) =>
    fs.appendFileSync(site.path('spool/pages/Notes.txt'), 'x'),
  );
  fails('a deleted page', /^failure: A\/B, revision 1: The page was deleted/, (site) =>
    fs.rmSync(site.path('spool/pages/A/B.txt')),
  );
  fails('a page without history', /^failure: New, revision 0: The page has no history/, (site) =>
    site.write('spool/pages/New.txt', 'x'),
  );
  fails('a changed attachment', /^failure: A\/B, revision 1: Its attachment/, (site) =>
    site.write(`spool/attachments/${filesBelow(site.path('spool/attachments'))[0]}`, 'y'),
  );
  fails(
    'a changed original',
    /^failure: Notes, revision 2: Its signed original is missing or was changed/,
    (site) => changeBlob(site, JSON.parse(linesOf(site)[1]).by.original, 'two', 'six'),
  );
  fails('removed originals', /^failure: Notes, revision 1: Its signed original is missing/m, (site) =>
    fs.rmSync(site.path('spool/history/originals'), { recursive: true }),
  );
  fails('a removed key', /revision 1: The kept copy of its signer's key/, (site) =>
    fs.rmSync(site.path('spool/history/keys'), { recursive: true }),
  );
  fails('a reordered history', /^failure: Notes, revision 3: It does not follow/, (site) =>
    site.write(history, [0, 1, 3, 2].map((at) => linesOf(site)[at]).join('')),
  );
  fails('a damaged line', /^failure: Notes, revision 2: Its line is damaged/, (site) =>
    site.write(history, linesOf(site).with(1, '{"text":7}\n').join('')),
  );
  fails('a last revision that was cut off with its text', /^failure: No revision accounts for/, (site) => {
    site.write(history, linesOf(site).slice(0, 3).join(''));
    site.write('spool/pages/Notes.txt', 'one\ntwo\n\nthree\n');
  });
  fails(
    'a changed original under a mended chain',
    /^failure: Notes, revision 2: The signature on its original does not verify/,
    (site) =>
      forge(
        site,
        (revisions) => (revisions[1].by.original = changeBlob(site, revisions[1].by.original, 'two', 'six')),
      ),
  );
  fails(
    'a changed text under a mended chain',
    /^failure: Notes, revision 2: Its text is not what its original says/,
    (site) =>
      forge(site, (revisions) => (revisions[1].text = changeBlob(site, revisions[1].text, 'two', 'six'))),
  );
  fails("another signer's name under a mended chain", /revision 3: The kept copy/, (site) =>
    forge(site, (revisions) => (revisions[2].by.signer = alice.fingerprint)),
  );
  fails(
    'a repeated revision under a mended chain',
    /revision 5: Another revision rests on the same/,
    (site) => forge(site, (revisions) => revisions.push(revisions[3])),
  );
  fails(
    "another page's revision under a mended chain",
    /Notes, revision 5: Its original was signed for another page/,
    (site) =>
      forge(site, (revisions) => revisions.push(JSON.parse(site.read('spool/history/pages/A%2FB.jsonl')))),
  );

  test('a key that has since expired or been removed does not fail it, and a revocation is reported', async () => {
    const site = base.clone();
    const brief = await makePerson('alice', { keyExpirationTime: (401 * day) / 1000 });
    await site.api.importKey(brief.publicKey, { user: 'alice' });
    await site.applies(signed(update('x'), brief, { date: ago(day) }));
    await site.prints(['key', 'remove', alice.fingerprint]);
    await site.api.importKey(bob.revocationCertificate);
    const { ok, findings } = await audit(new Site(site.root, { now: () => Date.now() + 9 * day }), []);
    assert.deepEqual(
      [ok, ...findings.map(({ kind, page, revision }) => `${kind} ${page} ${revision}`)],
      [true, 'revoked A/B 1', 'key Notes 1', 'revoked Notes 3'],
    );
  });

  test('it passes at every moment of a commit', async () => {
    const crashes = await CrashTest.on(await quietSite());
    for (const state of await crashes.cleanRun()) {
      crashes.restore(state);
      assert.deepEqual((await audit(new Site(crashes.site.root), [])).findings, [], state.how);
    }
  });
});

test('the audit of one page finds its last revision removed, and passes beside other pages', async () => {
  const site = await makeLivelySite('one', 'Other: one', 'two');
  await site.prints(['audit', '--strict', 'Notes']);
  const history = 'spool/history/pages/Notes.jsonl';
  site.write(history, `${site.read(history).split('\n')[0]}\n`);
  site.write('spool/pages/Notes.txt', 'one\n');
  const { status, stdout } = await site.call(['audit', 'Notes']);
  assert.equal(status, 65);
  assert.match(stdout, /No revision accounts for/);
});
