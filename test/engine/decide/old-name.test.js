import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { alice, bob, fetchRequest, readResponse, signed, update } from '#support/mail.js';
import { auditOfMoved } from '#support/moved-revision.js';
import { allRights } from '#support/site.js';
import { mail, makeWiki, replyTo } from '#support/wiki.js';

const everything = `${allRights} Read:*`;
const to = (Subject, text, by = alice) => mail(text, { Subject }, { by });
const rename = (from, name) => to(from, `Update-Action: rename ${name}`);
const linesIn = (text) => text.match(/Update-(?:Page: \w+|Action: replace|Base: \d+)/g).join('\n');

/** Alice has written "one" on Old, and renamed that to New. */
async function renamedSite(bobs = everything, settings = {}) {
  const site = await makeWiki(settings, { actions: `alice: ${everything}\nbob: ${bobs}\n` });
  await site.applies(to('Old', 'one'));
  await site.applies(rename('Old', 'New'));
  return site;
}

suite('mail to the old name of a page', () => {
  test('reaches the page by every way to name it, and says so', async () => {
    const site = await makeWiki({ receipts: true, web: '{public: [], syntax: markdown}' });
    await site.applies(to('Old', '# Top\none'));
    const { headers, quote } = replyTo(await site.lastAnswer());
    await site.applies(rename('Old', 'New'));
    for (const each of [
      to('Old', 'subject'),
      to('OLD', 'capitals'),
      to('Old#Top', 'section'),
      mail('Update-Page: Old\nline'),
      mail('Update-Page: old#top\nboth'),
      mail('header', { 'Update-Page': 'Old' }),
      mail('address', { To: 'wiki+Old@example.org' }),
      mail('url', { 'Update-Page': 'Old' }, { outside: { 'Update-Page': 'Old' } }),
      mail(`reply\n\n${quote}`, headers),
      to('Old', 'Update-Old: one\nUpdate-New: won'),
    ])
      assert.deepEqual((await site.applies(each)).pages, ['New']);
    assert.match((await site.lastAnswer()).text, /"Old" has been renamed to "New". Your mail went there/);
    assert.deepEqual([site.page('Old'), site.page('New').match(/\w+/g).length], [undefined, 11]);
    assert.deepEqual((await site.send(to('Old', 'Update-Action: show'))).pages, ['New']);
    await site.applies(to('Old', 'Update-Action: subscribe'));
    assert.match((await site.lastAnswer()).text, /You now follow:\n {2}New\n/);
    await site.applies(to('Old', 'Update-Action: unsubscribe'));
    assert.match((await site.lastAnswer()).text, /You now follow no page/);
    await site.prints(['audit', '--strict']);
  });

  test('follows its own page through a chain and back, and not another that took a name on the way', async () => {
    const site = await renamedSite();
    await site.applies(rename('New', 'Third'));
    await site.applies(to('Other', 'x'));
    await site.applies(rename('Other', 'New'));
    assert.deepEqual((await site.applies(to('Old', 'two'))).pages, ['Third']);
    await site.applies(rename('Third', 'Old'));
    assert.deepEqual((await site.applies(to('Third', 'three'))).pages, ['Old']);
    assert.deepEqual([site.page('Old'), site.page('New')], ['one\n\ntwo\n\nthree\n', 'x\n']);
    await site.prints(['audit', '--strict']);
  });

  test('is refused once the page is deleted, unless that is undone', async () => {
    const site = await renamedSite();
    await site.applies(to('New', 'Update-Action: delete'));
    await site.applies(to('New', 'another page', bob));
    assert.match((await site.refuses(to('Old', 'two'), 'no-target')).detail, /was deleted later/);
    await site.applies(to('New', 'Update-Action: undo', bob));
    await site.applies(to('New', 'Update-Action: undo'));
    assert.deepEqual((await site.applies(mail('Update-Page: Old\ntwo'))).pages, ['New']);
    await site.prints(['audit', '--strict']);
  });

  test('gets no new readers, needs the right there, and tells no private name', async () => {
    for (const [bobs, settings, reason, said] of [
      ['Update:*', {}, 'no-target', /^The page "Old" has been renamed\. (?!.*New)/],
      ['Update:New Read:New', {}, 'not-permitted', /^The user bob lacks the permission Update:Old\./],
      ['Update:Old Read:*', {}, 'not-permitted', /to "New", and the user bob lacks/],
      [everything, { web: '{public: [New]}' }, 'no-target', /"New", which is public/],
    ]) {
      const site = await renamedSite(bobs, settings);
      assert.match((await site.refuses(to('Old', 'two', bob), reason)).detail, said);
    }
    const site = await renamedSite('Update:Old Update:New Read:New');
    assert.match((await site.refuses(to('Old', 'two'), 'no-target')).detail, /more people may read/);
    await site.applies(to('Old', 'two', bob));
  });

  test('is refused if it rests on the old revisions or sweeps text away, and says how to start a new page', async () => {
    const site = await renamedSite();
    let detail;
    for (const [lines, reason] of [
      ['replace\nUpdate-Base: 1\n\nx', 'stale'],
      ['replace\nUpdate-Base: 2\n\nx', 'stale'],
      ['change\nUpdate-Base: 1\n\nx', 'stale'],
      ['revert 1\nUpdate-Base: 2', 'stale'],
      ...['revert 1', 'delete', 'undo', 'rename Third', 'replace\n\nx'].map((line) => [line, 'no-target']),
    ]) {
      ({ detail } = await site.refuses(to('Old', `Update-Action: ${lines}`), reason));
      assert.match(detail, /renamed to "New"/);
    }
    assert.match((await site.call(['page', 'revert', 'Old', '1'])).stderr, /second page/);
    await site.applies(to('Old', `${linesIn(detail)}\n\nfresh`, bob));
    await site.applies(to('Old', 'more', bob));
    assert.deepEqual([site.page('Old'), site.page('New')], ['fresh\n\nmore\n', 'one\n']);
    for (const step of ['more', 'fresh'])
      await site.applies(to('Old', `Update-Action: undo\n\n${step}`, bob));
    assert.deepEqual((await site.applies(to('Old', 'two', bob))).pages, ['New']);
    await site.applies(to('New', 'Update-Action: undo'));
    assert.deepEqual([site.page('Old'), site.page('New')], ['one\n\ntwo\n', undefined]);
  });

  test('has a receipt whose lines start a new page, also in a reply to it', async () => {
    const site = await renamedSite(everything, { receipts: true });
    await site.applies(to('Old', 'two'));
    const receipt = await site.lastAnswer();
    const { headers, quote } = replyTo(receipt);
    await site.applies(mail(`${linesIn(receipt.text)}\n\ntwo\n\n${quote}`, headers));
    await site.applies(mail(`Update-Action: undo\n\n${quote}`, headers));
    assert.deepEqual([site.page('Old'), site.page('New')], ['two\n', 'one\n']);
  });

  test('can be withdrawn under that name', async () => {
    const site = await renamedSite();
    const send = (text, headers) => site.applies(signed(update(text, { 'Update-Page': 'Old', ...headers })));
    await send('two', { 'Message-ID': '<two@example.org>' });
    await send('too', { 'Message-ID': '<too@example.org>', Supersedes: '<two@example.org>' });
    assert.equal(site.page('New'), 'one\n\ntoo\n');
    await send('kept', { 'Message-ID': '<kept@example.org>', 'Update-Action': 'store' });
    for (const id of ['too', 'kept']) await send('x', { Control: `cancel <${id}@example.org>` });
    assert.deepEqual([site.page('New'), site.store('Old')], ['one\n', []]);
    await site.prints(['audit', '--strict']);
  });

  test('keeps its place while the page cannot be written', async () => {
    const site = await renamedSite();
    const [page, aside] = [site.path('spool/pages/New.txt'), site.path('aside')];
    fs.renameSync(page, aside);
    fs.symlinkSync(aside, page);
    site.drop(await to('Old', 'two'));
    site.drop(await to('Old', 'Update-Action: replace\nUpdate-Base: 0\n\nfresh'));
    assert.deepEqual(
      (await site.run()).map(({ status }) => status),
      ['deferred', 'deferred'],
    );
    fs.renameSync(aside, page);
    await site.run();
    assert.deepEqual([site.page('New'), site.page('Old')], ['one\n\ntwo\n', 'fresh\n']);
  });

  test("is not sent on by another user's signature", async () => {
    const site = await renamedSite('Update:*');
    await site.refuses(mail('Update-Page: Old\ntwo', {}, { by: [bob, alice] }), 'no-target');
  });

  test('fails the audit on any other page, and so does mail that may not follow', async () => {
    const site = await renamedSite();
    await site.applies(to('Other', 'one'));
    const [reused, replaced] = [site.clone(), site.clone()];
    await site.applies(mail('Update-Page: Old\ntwo'));
    assert.match(await auditOfMoved(site, 'New', 'Other'), /signed for another page/);
    await reused.applies(to('Old', 'Update-Action: replace\nUpdate-Base: 0\n\none'));
    await reused.applies(mail('Update-Page: Old\ntwo'));
    assert.match(await auditOfMoved(reused, 'Old', 'New'), /signed for another page/);
    await replaced.applies(mail('Update-Page: Old\nUpdate-Action: replace\nUpdate-Base: 0\n\nfresh'));
    assert.match(await auditOfMoved(replaced, 'Old', 'New'), /signed for another page/);
  });
});

test('a rename between RETR and DELE brings no other mail into reach', async () => {
  const site = await makeWiki();
  await site.applies(to('Old', 'one'));
  for (const page of ['Old', 'New']) await site.applies(to(page, `Update-Action: store\n\nfor ${page}`));
  const ask = async (page, command) => {
    const { response } = await site.send(signed(fetchRequest([command], { 'Update-Page': page })));
    return readResponse(site.read(response), alice, site);
  };
  assert.match((await ask('New', 'RETR')).messages.join(), /for New/);
  await site.applies(rename('Old', 'New'));
  await ask('New', 'DELE 1');
  assert.deepEqual([site.store('Old').length, site.store('New').length], [1, 0]);
  assert.match((await ask('Old', 'RETR')).messages.join(), /for Old/);
});
