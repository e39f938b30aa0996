import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { vouched, makeVouchingWiki } from '#support/dkim.js';
import { alice, bob } from '#support/mail.js';
import { auditOfMoved } from '#support/moved-revision.js';
import { allRights } from '#support/site.js';
import { bareMail, mail, makeWiki } from '#support/wiki.js';

const typed = (page, text = 'x', by = alice) => mail(`Update-Page: ${page}\n${text}`, {}, { by });
const exact = (page, text = 'x') => mail(text, { 'Update-Page': page });
const pageOf = async (site, sent) => (await site.applies(sent)).pages.join();
const steps = '# Step 3\n\nOpen.\n\n# Using C#\n\nClose.\n';

suite('a typed name in other capitals or spaces', () => {
  test('means the page that exists, and a header stays exact', async () => {
    const site = await makeWiki();
    await site.applies(typed('Home'));
    assert.equal(await pageOf(site, typed('home')), 'Home');
    assert.equal(await pageOf(site, exact('home')), 'home');
    assert.equal(await pageOf(site, typed('home')), 'home');
    await site.refuses(typed('HOME'), 'no-target');
    await site.applies(typed('home', 'Update-Action: delete'));
    assert.equal(await pageOf(site, typed('home')), 'Home');
    assert.equal(await pageOf(site, typed('home', 'Update-Action: revert 1')), 'home');
    await site.prints(['audit', '--strict']);
  });

  test('passes over a page that its author may not use, whoever else signs, and tells nothing of it', async () => {
    const actions = `alice: ${allRights}\nbob: Update:home Read:Home\n`;
    const site = await makeWiki({}, { actions });
    await site.applies(typed('Home'));
    assert.doesNotMatch((await site.refuses(typed('HOME#Top', 'x', bob), 'not-permitted')).detail, /Home/);
    await site.refuses(typed('home', 'x', [alice, bob]), 'no-target');
    assert.equal(await pageOf(site, typed('home', 'x', bob)), 'home');
  });

  test('waits for the mail that is to make the page', async () => {
    const site = await makeWiki();
    fs.mkdirSync(site.path('elsewhere'));
    fs.symlinkSync(site.path('elsewhere'), site.path('spool/pages/Team'));
    for (const page of ['Team/Plan', 'team/plan']) site.drop(await typed(page, page));
    assert.deepEqual(
      (await site.run()).map(({ status }) => status),
      ['deferred', 'deferred'],
    );
    fs.unlinkSync(site.path('spool/pages/Team'));
    await site.run();
    assert.equal(site.page('Team/Plan'), 'Team/Plan\n\nteam/plan\n');
  });

  test('fails the audit elsewhere, where it was exact, or where a page had it', async () => {
    const start = await makeWiki();
    for (const page of ['Home', 'Other']) await start.applies(typed(page));
    for (const [mails, from, to] of [
      [[typed('home')], 'Home', 'Other'],
      [[exact('home')], 'home', 'Home'],
      [[exact('home'), typed('home')], 'home', 'Home'],
      [[exact('Home#Top'), typed('Home#Top')], 'Home#Top', 'Home'],
    ]) {
      const site = start.clone();
      for (const sent of mails) await site.applies(sent);
      const changes = from.includes('#') ? { section: 'Top' } : {};
      assert.match(await auditOfMoved(site, from, to, changes), /signed for another page/);
    }
  });
});

suite('a typed name with "#"', () => {
  test('means a section, by its heading or anchor, in a line or a signed Subject', async () => {
    const site = await makeWiki({ page_extension: '.md' });
    await site.applies(typed('Notes', steps));
    await site.applies(typed('Notes#Step 3', 'One.'));
    await site.applies(typed('notes#step-3', 'Two.'));
    await site.applies(mail('Update-Action: replace\n\nShut.', { Subject: 'Notes#Using C#' }));
    assert.equal(
      site.read('spool/pages/Notes.md'),
      '# Step 3\n\nOpen.\n\nOne.\n\nTwo.\n\n# Using C#\n\nShut.\n',
    );
    await site.prints(['audit', '--strict']);
    assert.match(await auditOfMoved(site.clone(), 'Notes', 'Notes', { section: 'Step 3' }), /./);
    await site.refuses(typed('Notes#Step 4'), 'no-target');
    await site.refuses(typed('Notes#Step 3', 'Update-Action: delete'), 'malformed');
    await site.refuses(typed('Notes#Step 3', 'Update-Section: Using C#\nx'), 'malformed');
  });

  test('stays as it is beside a space, in a header, and where a page is called so or none has the first part', async () => {
    const site = await makeWiki();
    for (const page of ['C', 'Issue', 'C# notes', 'Issue #12', 'C#', 'F#minor'])
      assert.equal(await pageOf(site, typed(page)), page);
    for (const sent of [exact('C#5'), typed('C#5')]) assert.equal(await pageOf(site, sent), 'C#5');
  });

  test('gains and loses no section by what is outside the signature', async () => {
    const site = await makeWiki({ require_signed_target: false, page_extension: '.md' });
    await site.applies(typed('Notes', steps));
    const replace = 'Update-Action: replace\n\nShut.';
    await site.refuses(bareMail(replace, { Subject: 'Notes#Step 3' }), 'no-target');
    await site.applies(mail(replace, { Subject: 'Notes#Step 3' }, { outside: { 'Update-Page': 'Notes' } }));
    assert.equal(site.read('spool/pages/Notes.md'), steps.replace('Open', 'Shut'));
  });

  test('works under the signature of a provider, also after a rename', async () => {
    const site = await makeVouchingWiki({ page_extension: '.md' });
    await site.applies(typed('Notes', steps));
    await site.applies(typed('Notes', 'Update-Action: rename Steps'));
    await site.applies(vouched('Update-Page: notes#step-3\n\nOne.\n'));
    await site.applies(vouched('Two.\n', { Subject: 'Notes#Step 3' }));
    assert.match(site.read('spool/pages/Steps.md'), /Open.\n\nOne.\n\nTwo.\n\n# Using/);
    await site.prints(['audit', '--strict']);
  });
});
