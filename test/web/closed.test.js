import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { temporaryFolder } from '#support/files.js';
import { folderWith, importHistories } from '#support/imports.js';
import { bob, signed, update } from '#support/mail.js';
import { moinWiki } from '#support/moin.js';
import { makeWebWiki, replace, withWebView } from '#support/web.js';
import { mail } from '#support/wiki.js';

const secret = '#acl Ann:read,write\nThe safe opens with 4711. See [[Home]].\n';

const statusOf = async (site, ...pages) => {
  const all = [];
  for (const page of pages) all.push((await site.get(`/${page}`)).status);
  return all;
};

for (const [how, bring] of Object.entries({
  mailed: (site) => site.writes(['Home/Safe', secret]),
  'copied in': (site) => site.write('spool/pages/Home/Safe.md', secret),
}))
  test(`a page that is ${how} with a closing #acl changes no answer for the public`, async () => {
    const site = await makeWebWiki("{public: ['*'], proofs: true}");
    await site.writes(['Home', '#format wiki\nSee [[Home/Safe]].\n<<Include(Home/Safe)>>'], ['Home/A', 'A.']);
    const own = ['show', 'raw', 'history', 'blame', 'signers', 'diff', 'backlinks', 'feed', 'edit'];
    const targets = [
      ...['/', '/home/safe', '/Home?action=backlinks', '/Home?action=feed', '/Home/Safe/Key'],
      ...[...own, 'raw&rev=1', 'proof&rev=1'].map((action) => `/Home/Safe?action=${action}`),
      ...['index', 'recent', 'feed', 'search&q=4711', 'search&q=safe'].map((view) => `/?action=${view}`),
      '/?action=search&q=Home/Safe/Key',
    ];
    const answers = async () => {
      const all = [];
      for (const target of targets) {
        const { status, headers, text } = await site.get(target);
        all.push({ target, status, headers, text });
      }
      return all;
    };
    const without = await answers();
    await bring(site);
    assert.deepEqual(await answers(), without);
    assert.match((await site.get('/Home/Safe', await site.signIn('alice'))).words, /4711.*is private/);

    await site.writes(['Home/Safe', 'Still 4711.', replace], ['Home/Safe/Key', 'Under the mat.']);
    assert.deepEqual(await answers(), without);
    const folder = temporaryFolder();
    await site.prints(['export', folder]);
    assert.deepEqual(fs.readdirSync(`${folder}/spool/history/pages`).sort(), [
      'Home%2FA.jsonl',
      'Home.jsonl',
    ]);
  });

test('a page stays closed if one batch brings the line and drops it', async () => {
  const site = await makeWebWiki();
  await site.writes(['Safe', secret], ['Safe', 'Plain.', replace]);
  assert.deepEqual(await statusOf(site, 'Safe', 'Safe?rev=1'), [404, 404]);
});

test('an insert closes a blank page for good, and no page that has text', async () => {
  const site = await makeWebWiki();
  for (const [page, text] of Object.entries({ Empty: '', Blank: '\ufeff\n', Titled: '# Title\n' })) {
    site.write(`spool/pages/${page}.md`, text);
    await site.writes([page, secret], [page, 'Plain.', replace]);
  }
  assert.deepEqual(await statusOf(site, 'Empty', 'Blank', 'Titled'), [404, 404, 200]);
});

test('an insert closes its page for good when the text above it is withdrawn', async () => {
  const site = await makeWebWiki();
  await site.writes(['Safe', 'First.', { 'Message-ID': '<first@example.org>' }], ['Safe', secret]);
  await site.writes(['Safe', '', { Control: 'cancel <first@example.org>' }], ['Safe', 'Plain.', replace]);
  assert.deepEqual(await statusOf(site, 'Safe', 'Safe?rev=2'), [404, 404]);
});

test('check and audit tell a lost record of closed pages from a release', async () => {
  const site = await makeWebWiki();
  await importHistories(site, {
    Safe: [
      ['Ann', secret],
      ['Ann', 'Plain.'],
    ],
  });
  await site.prints(['page', 'release', 'Safe']);
  assert.doesNotMatch((await site.call(['check'])).stderr, /history.closed/);
  assert.doesNotMatch(await site.prints(['audit']), /history.closed/);
  fs.rmSync(site.path('spool/history/closed'));
  assert.match((await site.call(['check'])).stderr, /error.*history.closed is lost.*"closed Safe"/);
  const { status, stdout } = await site.call(['audit']);
  assert.match(stdout, /failure: Safe, revision 1: .*history.closed is lost.*"closed Safe"/);
  assert.equal(status, 65);
});

test('audit notes a page that mail closed, once the loss of the record has opened it', async () => {
  const site = await makeWebWiki();
  await site.writes(['Safe', secret], ['Safe', 'Plain.', replace], ['Still', secret], ['Open', 'Plain.']);
  assert.doesNotMatch(await site.prints(['audit']), /note/);
  fs.rmSync(site.path('spool/history/closed'));
  const notes = (await site.prints(['audit'])).match(/^note.*/gm);
  assert.equal(notes.length, 1);
  assert.match(notes[0], /Safe, revision 1: An #acl closed the page.*"closed Safe"/);
  site.write('spool/history/closed', 'closed Safe\n');
  assert.doesNotMatch(await site.prints(['audit']), /note/);
});

test('the line closes a page also in HTML mail with formatting', async () => {
  const site = await makeWebWiki();
  const body = '<div>#acl All:</div><div>It is <b>4711</b>.</div>';
  site.drop(await signed(`Content-Type: text/html\nUpdate-Page: Safe\n\n${body}\n`));
  await site.run();
  assert.match((await site.get('/Safe', await site.signIn('alice'))).words, /4711.*is private/);
});

test('an import closes a page whose line gets a #format above it, or is in an earlier version', async () => {
  const site = await makeWebWiki("{public: ['*'], syntax: moin}");
  await site.writes(['Taken', 'Ours.']);
  const report = await importHistories(site, {
    'Gone/Key': [['Ann', 'Under the mat.']],
    'Taken/Key': [['Ann', 'Under the mat.']],
    Safe: [['Ann', secret]],
    Once: [
      ['Ann', secret],
      ['Ann', 'Plain.'],
    ],
    Gone: [['Ann', secret], ['Ann']],
    Taken: [['Ann', secret]],
    Open: [['Ann', 'Plain.']],
  });
  const closed = ['Gone', 'Gone/Key', 'Once', 'Safe', 'Taken/Key'];
  assert.deepEqual(report.closed.toSorted(), closed);
  assert.deepEqual(await statusOf(site, ...closed, 'Taken', 'Open'), [...closed.map(() => 404), 200, 200]);
});

test('a page stays closed when a redaction takes its line', async () => {
  const site = await makeWebWiki();
  site.write('spool/pages/Safe.md', secret);
  await site.prints(['redact', '--yes'], { input: '#acl Ann:read,write' });
  assert.doesNotMatch((await site.get('/Safe', await site.signIn('alice'))).words, /#acl/);
  assert.deepEqual(await statusOf(site, 'Safe'), [404]);
});

test('no spelling of its name opens a closed page where the file system ignores case', async () => {
  const site = await makeWebWiki();
  await site.writes(['Safe', secret], ['Safe', 'Still 4711.', replace]);
  // Links stand in for such a file system.
  for (const [name, other] of Object.entries({ pages: 'PAGES', 'Safe.md': 'pages/safe.md' }))
    if (!fs.existsSync(`${site.root}/spool/${other}`)) fs.symlinkSync(name, `${site.root}/spool/${other}`);
  assert.deepEqual(await statusOf(withWebView(site), 'safe?action=raw'), [404]);
});

test('a new page does not name the root from which an earlier one of its name came', async () => {
  const site = await makeWebWiki('{public: [Notes]}');
  await site.prints(['import', folderWith({ 'A.md': 'Old.' }), '--under', 'Merger']);
  await site.prints(['page', 'rename', 'Merger/A', 'Notes']);
  await site.prints(['page', 'delete', 'Notes']);
  await site.writes(['Notes', 'See [[Plans]].']);
  assert.equal((await site.get('/Notes')).href('Plans'), '/Plans');
});

test('no writer brings back a file of a page that MoinMoin had deleted, also if no text named it', async () => {
  const site = await makeWebWiki();
  await site.prints([
    'import',
    moinWiki({ Pay: ['Text.', {}] }, { 'data/pages/Pay/attachments/pay.txt': '4711' }),
  ]);
  await site.writes(['Pay', '[[attachment:pay.txt]]', {}, bob]);
  const target = 'Pay?action=attachment&name=pay.txt';
  assert.deepEqual(await statusOf(site, target), [404]);
  assert.equal((await site.get(`/${target}`, await site.signIn('alice'))).text, '4711');
});

test('the receipt of the mail that closes a page says so', async () => {
  const site = await makeWebWiki(undefined, { receipts: true });
  await site.applies(mail(secret, { Subject: 'Safe' }));
  assert.match((await site.lastAnswer()).text, /is private, since an #acl line has closed it/);
});

test('mail in the same batch cannot read a page that has just been closed', async () => {
  const site = await makeWebWiki();
  site.drop(await signed(update(secret, { 'Update-Page': 'Safe' })));
  site.drop(await signed(update('', { 'Update-Page': 'Safe', 'Update-Action': 'subscribe' }), bob));
  assert.deepEqual(
    (await site.run()).map(({ status, reason }) => reason ?? status),
    ['applied', 'not-permitted'],
  );
});

test('a rename keeps a page closed, also one that only the page above it closes', async () => {
  const site = await makeWebWiki();
  site.write('spool/pages/Safe.md', secret);
  site.write('spool/pages/Safe/Key.md', 'Under the mat.\n');
  await site.prints(['page', 'rename', 'Safe/Key', 'Key']);
  await site.writes(['Safe', 'Plain.', replace]);
  await site.writes(['Safe', '', { 'Update-Action': 'rename Box' }]);
  assert.deepEqual(await statusOf(site, 'Key', 'Box', 'Safe', 'Safe?rev=1'), [404, 404, 404, 404]);
});

test('a mail that closes a page does not hide the subpages that it has', async () => {
  const site = await makeWebWiki();
  await site.writes(['Docs/Old', 'Old.'], ['Docs/Moved', 'Moved.']);
  await site.prints(['page', 'rename', 'Docs/Moved', 'Elsewhere']);
  await site.writes(['Docs/Recent', 'Recent.'], ['Docs', secret, {}, bob], ['Docs/New', 'New.']);
  assert.deepEqual(await statusOf(site, 'Docs', 'Docs/New'), [404, 404]);
  assert.deepEqual(await statusOf(site, 'Docs/Old', 'Docs/Recent', 'Docs/Moved'), [200, 200, 302]);
});

test('the administrator releases a page once its line is gone, and no other page with it', async () => {
  const site = await makeWebWiki();
  await site.writes(['Safe', secret], ['Safe/Key', 'Under the mat.']);
  site.write('spool/pages/Safe/Copied.md', 'By hand.\n');
  const pages = ['Safe', 'Safe/Key', 'Safe/Copied'];
  const early = await site.call(['page', 'release', 'Safe']);
  assert.deepEqual([early.status, /Remove its #acl line/.test(early.stdout)], [65, true]);
  await site.writes(['Safe', 'Plain.', replace]);
  assert.deepEqual(JSON.parse(await site.prints(['page', 'release', '--dry-run', '--json', '*'])), {
    released: pages.toSorted(),
    kept: [],
  });
  assert.deepEqual(await statusOf(site, ...pages), [404, 404, 404]);
  await site.prints(['page', 'release', 'Safe/Key']);
  assert.deepEqual(await statusOf(site, ...pages), [404, 200, 404]);
  await site.prints(['page', 'release', 'Safe']);
  assert.deepEqual(await statusOf(site, ...pages), [200, 200, 404]);
  assert.match((await site.call(['page', 'release', 'Safe'])).stderr, /No closed page matches/);
  await site.writes(['Safe', secret, replace]);
  assert.deepEqual(await statusOf(site, ...pages), [404, 200, 404]);
});
