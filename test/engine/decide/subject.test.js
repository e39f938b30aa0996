import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { initSite } from 'moinspool';
import { temporaryFolder } from '#support/files.js';
import { alice, bob } from '#support/mail.js';
import { TestSite } from '#support/site.js';
import { bareMail, mail, makeWiki } from '#support/wiki.js';

const pagesOf = async (site, message) => (await site.applies(message)).pages;

suite('subject_is_page', () => {
  test('the Subject names the page, less its prefixes', async () => {
    const site = await makeWiki();
    const subjects = [
      'Tea: a list',
      'Re: Tea: a list',
      'AW: WG: Re[2]: Tea: a list',
      'RE : Tea:  a list',
      '[Fwd: Tea: a list]',
      '[bob@example.org: Tea: a list]',
      'Tea: a list (fwd)',
      '[EXT] RE: Tea: a list',
      '=?utf-8?b?5Zue5aSN77yaVGVhOiBhIGxpc3Q=?=',
      'Update-Page: Tea: a list',
    ];
    for (const Subject of subjects)
      assert.deepEqual(await pagesOf(site, mail('x', { Subject })), ['Tea: a list'], Subject);
    assert.deepEqual(await pagesOf(site, mail('x', { Subject: 'R: a language' })), ['R: a language']);
    assert.deepEqual(await pagesOf(site, mail('x', { Subject: 'R: Notes', 'In-Reply-To': '<a@b>' })), [
      'Notes',
    ]);
  });

  test('an opening line and a subaddress come first, and default_page last', async () => {
    const site = await makeWiki({ default_page: 'Inbox' });
    assert.deepEqual(await pagesOf(site, mail('Update-Page: A\nx', { Subject: 'a/../b' })), ['A']);
    assert.deepEqual(await pagesOf(site, mail('x', { Subject: 'B', To: 'wiki+A@example.org' })), ['A']);
    for (const Subject of ['...', '', 'Re: ...', undefined])
      assert.deepEqual(await pagesOf(site, mail('x', { Subject })), ['Inbox']);
  });

  test('it finds the one page that differs in case or spacing, also within a batch', async () => {
    const site = await makeWiki();
    for (const Subject of ['Team notes', 'team NOTES', 'TeamNotes'])
      site.drop(await mail(Subject, { Subject }));
    await site.run();
    await site.applies(mail('later', { Subject: 'teamnotes' }));
    assert.equal(site.page('Team notes'), 'Team notes\n\nteam NOTES\n\nTeamNotes\n\nlater\n');
    await site.applies(mail('x', { 'Update-Page': 'TEAM NOTES' }));
    assert.deepEqual(await pagesOf(site, mail('x', { Subject: 'TEAM NOTES' })), ['TEAM NOTES']);
    assert.match(
      (await site.refuses(mail('x', { Subject: 'team notes' }), 'no-target')).detail,
      /Several pages/,
    );
    assert.equal((await site.call(['audit'])).status, 0);
  });

  test("it finds no page on which the author has no right, and no other page's store", async () => {
    const site = await makeWiki({}, { actions: 'alice: Update:* Store:*\nbob: Update:Sandbox\n' });
    await site.applies(mail('Update-Action: store\nx', { Subject: 'HR' }));
    await site.applies(mail('x', { Subject: 'hr' }));
    assert.deepEqual(await pagesOf(site, mail('Update-Action: store\nx', { Subject: 'HR' })), ['HR']);
    assert.match(
      (await site.refuses(mail('x', { Subject: 'H r' }, { by: bob }), 'not-permitted')).detail,
      /Update:H r\./,
    );
  });

  test('an automatic reply names no page', async () => {
    const site = await makeWiki({ default_page: 'Inbox' });
    const mark = { 'Auto-Submitted': 'auto-replied' };
    await site.refuses(mail('Away.', { Subject: 'Re: Notes', ...mark }), 'no-target');
    await site.refuses(mail('Away.', { Subject: 'Notes' }, { outside: mark }), 'no-target');
    await site.applies(mail('Done.', { Subject: 'Notes', 'Auto-Submitted': 'auto-generated' }));
  });

  test('what is outside the signature moves no mail', async () => {
    const site = await makeWiki();
    assert.deepEqual(await pagesOf(site, mail('x', { Subject: 'A' }, { outside: { Subject: 'B' } })), ['A']);
    await site.refuses(mail('x', { Subject: 'A' }, { outside: { 'Update-Page': 'B' } }), 'no-target');
    await site.refuses(
      mail('x', { Subject: 'A', To: 'bob@example.org' }, { outside: { To: 'wiki@example.org' } }),
      'wrong-target',
    );
    await site.refuses(
      mail('x', { Subject: 'A', To: undefined }, { outside: { To: 'wiki@example.org' } }),
      'no-target',
    );
  });

  test('an unsigned Subject counts only without require_signed_target', async () => {
    const message = await bareMail('x', { Subject: 'A' });
    assert.match(
      (await (await makeWiki()).refuses(message, 'no-target')).detail,
      /does not sign the Subject.*Type "Update-Page:"/,
    );
    assert.deepEqual(await pagesOf(await makeWiki({ require_signed_target: false }), message), ['A']);
  });

  test('each refusal has the remedy for its cause', async () => {
    const [wiki, plain] = [await makeWiki(), await makeWiki({ subject_is_page: false, trim_mail: false })];
    const detail = async (site, message, reason = 'no-target') =>
      (await site.refuses(message, reason)).detail;
    assert.match(await detail(wiki, mail('x', { Subject: '' })), /Make the name of the page the Subject/);
    assert.match(
      await detail(wiki, mail('x', { Subject: 'https://example.org' }), 'bad-page-name'),
      /The Subject cannot/,
    );
    assert.match(
      await detail(wiki, mail('x', { Subject: 'Update-Action: store' }), 'malformed'),
      /belongs in the text/,
    );
    assert.match(await detail(plain, mail('x', { Subject: 'A' })), /names no page\. Type "Update-Page:"/);
    assert.match(await detail(plain, mail('Hello,\nUpdate-Page: A\n')), /not at the very top/);
  });
});

test('invisible characters stay in a typed name only if a page has them', async () => {
  const site = await makeWiki();
  assert.deepEqual(await pagesOf(site, mail('Update-Page: A\u200bB\nx')), ['AB']);
  await site.applies(mail('x', { 'Update-Page': '=?utf-8?q?A=E2=80=8BB?=' }));
  assert.deepEqual(await pagesOf(site, mail('Update-Page: A\u200bB\nx')), ['A\u200bB']);
  assert.equal((await site.call(['audit'])).status, 0);
});

suite('Cc', () => {
  test('names the site and its page as To does', async () => {
    const site = await makeWiki({ reject_missing_global_recipients: true });
    const To = 'bob+lists@example.org';
    assert.deepEqual(await pagesOf(site, mail('x', { To, Cc: 'Wiki <WIKI@example.org>', Subject: 'A' })), [
      'A',
    ]);
    assert.deepEqual(await pagesOf(site, mail('x', { To, Cc: 'wiki+B@example.org' })), ['B']);
  });

  test("without addresses, the address on the site's key keeps another's subaddress from naming a page", async () => {
    const api = await initSite(temporaryFolder(), { name: 'Wiki <wiki@example.org>' });
    for (const { name, publicKey } of [alice, bob]) await api.importKey(publicKey, { user: name });
    await api.allow('alice', 'Update:*');
    const site = new TestSite(api.root);
    const headers = { To: 'bob+lists@example.org', Cc: 'wiki@example.org' };
    await site.refuses(mail('x', headers), 'no-target');
    await site.refuses(bareMail('x', headers), 'no-target');
    assert.deepEqual(await pagesOf(site, mail('x', { ...headers, Cc: 'wiki+Tools@example.org' })), ['Tools']);
    const toAlias = mail('x', { To: 'alias+A@example.org' }, { outside: { Cc: 'wiki+B@example.org' } });
    assert.deepEqual(await pagesOf(site, toAlias), ['A']);
  });
});

test('a reply with the site only in Cc adds to a page that exists, and creates none', async () => {
  const site = await makeWiki();
  const copy = { To: 'bob@example.org', Cc: 'wiki@example.org' };
  for (const reply of [{ Subject: 'Re: Lunch' }, { Subject: 'Lunch', 'In-Reply-To': '<a@b>' }])
    assert.match(
      (await site.refuses(mail('Fine.', { ...copy, ...reply }), 'no-target')).detail,
      /only in Cc/,
    );
  await site.applies(mail('At noon?', { ...copy, Subject: 'Lunch' }));
  await site.applies(mail('Fine.', { ...copy, Subject: 'Re: lunch' }));
  await site.applies(mail('Update-Page: Tea\nAt four.', { ...copy, Subject: 'Re: Tea' }));
  assert.deepEqual([site.page('Lunch'), site.page('Tea')], ['At noon?\n\nFine.\n', 'At four.\n']);
});
