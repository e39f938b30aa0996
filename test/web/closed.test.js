import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { temporaryFolder } from '#support/files.js';
import { bob, signed, update } from '#support/mail.js';
import { makeWebWiki, replace } from '#support/web.js';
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
  await site.writes(['Docs/Old', 'Old.']);
  await site.writes(['Docs', secret, {}, bob], ['Docs/New', 'New.']);
  assert.deepEqual(await statusOf(site, 'Docs', 'Docs/Old', 'Docs/New'), [404, 200, 404]);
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
