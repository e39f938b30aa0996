// The answer to "show" and a stale receipt, as the start of a change.
import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { simpleParser } from 'mailparser';
import { draftOf } from '#dist/protocol/correction.js';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { bytesOf } from '#support/mail.js';
import { mail, makeWiki, replyTo } from '#support/wiki.js';

const text = '# Beds\n\n- north\n  - leeks\n\n# Gate\n\nThe code is MARIGOLD.\n';
const settings = { mail_responses: true, receipts: true };
const linesIn = (answer) => answer.text.slice(answer.text.search(/^Update-Page: /m));
const linkIn = (answer) => new URL(/^mailto:.*/m.exec(answer.text)[0]).searchParams.get('body');
const show = (section) => `Update-Page: Notes\nUpdate-Action: show\nUpdate-Section: ${section}\n`;

suite('a text that the site has mailed', () => {
  const ways = {
    'in a new mail': (answer) => [linesIn(answer)],
    'in a reply': (answer) => [`${linesIn(answer)}\n${replyTo(answer).quote}`, replyTo(answer).headers],
    'above a footer that nothing marks': (answer) => [`${linesIn(answer)}Alice of plot nine\n`],
    'by its link': (answer) => [linkIn(answer)],
  };
  for (const [way, sendBack] of Object.entries(ways))
    test(`a section goes back ${way}`, async () => {
      const site = await makeWiki(settings);
      await site.applies(mail(text, { Subject: 'Notes' }));
      await site.send(await mail(show('beds')));
      const answer = await site.lastAnswer();
      assert.equal(answer.headers.get('x-moinspool-section'), 'Beds');
      assert.doesNotMatch(answer.text, /MARIGOLD/);
      await site.applies(mail('More.', { Subject: 'Notes' }));
      const [body, headers] = sendBack(answer);
      await site.applies(mail(body.replace('leeks', 'kale'), headers));
      assert.equal(site.page(), `${text.replace('leeks', 'kale')}\nMore.\n`);
    });

  test('a section is emptied by a mail with nothing above the closing line, and no text below it', async () => {
    const site = await makeWiki(settings);
    await site.applies(mail(text, { Subject: 'Notes' }));
    const empty = (section) => draftOf({ page: 'Notes', section, base: 1, text: '' });
    for (const body of [empty(), `${empty('Beds')}- south\n`])
      assert.equal((await site.send(await mail(body))).reason, 'malformed');
    await site.applies(mail(`${empty('Beds')}-- \nAlice\n`));
    assert.equal(site.page(), text.replace('- north\n  - leeks\n\n', ''));
    const audit = await site.call(['audit']);
    assert.equal(audit.status, 0, audit.stdout);
  });

  test('a missing heading is refused, and the receipt lists the others', async () => {
    const site = await makeWiki(settings);
    await site.applies(mail(text, { Subject: 'Notes' }));
    assert.equal((await site.send(await mail(show('Shed')))).reason, 'no-target');
    assert.match((await site.lastAnswer()).text, /these headings:\n {2}Beds\n {2}Gate\n/);
  });

  test('after a conflict, the receipt has the section as it is now, or else the page', async () => {
    const site = await makeWiki(settings);
    await site.applies(mail(text, { Subject: 'Notes' }));
    const change = (crop) =>
      mail(
        `Update-Page: Notes\nUpdate-Action: change\nUpdate-Section: Beds\nUpdate-Base: 1\n\n- north\n  - ${crop}\n`,
      );
    await site.applies(change('kale'));
    assert.equal((await site.send(await change('chard'))).reason, 'stale');
    const lines = linesIn(await site.lastAnswer());
    assert.match(lines, /Section: Beds\nUpdate-Base: 2\n+- north\n {2}- kale\n\n\(End .*\n$/);
    await site.applies(mail(lines.replace('kale', 'chard')));
    await site.applies(mail('Update-Page: Notes\nUpdate-Old: Beds\nUpdate-New: Plots\n'));
    assert.equal((await site.send(await change('beets'))).reason, 'stale');
    assert.match(linesIn(await site.lastAnswer()), /change\nUpdate-Base: 4\n+# Plots\n[^]*chard/);
  });

  test('a stale receipt has the exact text as a part of its own', async () => {
    const site = await makeWiki(settings);
    await site.applies(mail(text, { Subject: 'Notes' }));
    await site.send(await mail('Update-Page: Notes\nUpdate-Action: replace\nUpdate-Base: 0\n\nLate.\n'));
    const { attachments } = await site.lastAnswer();
    assert.deepEqual(
      attachments.map(({ content }) => String(content).replaceAll('\r', '')),
      [text],
    );
  });

  test('after a rename, the stale receipt has the page under its new name, unless fewer may read that', async () => {
    for (const bobs of ['*', 'Notes']) {
      const site = await makeWiki(settings, {
        actions: `alice: Update:* Replace:* Read:*\nbob: Read:${bobs}\n`,
      });
      await site.applies(mail(text, { Subject: 'Notes' }));
      await site.applies(mail('Update-Action: rename Garden', { Subject: 'Notes' }));
      const late = draftOf({ page: 'Notes', section: 'Beds', base: 1, text: '- south\n' });
      assert.equal((await site.send(await mail(late))).reason, 'stale');
      const answer = await site.lastAnswer();
      if (bobs === 'Notes')
        assert.deepEqual([answer.text.includes('leeks'), answer.attachments], [false, []]);
      else {
        await site.applies(mail(linesIn(answer).replace('leeks', 'kale')));
        assert.equal(site.page('Garden'), text.replace('leeks', 'kale'));
      }
    }
  });

  test('in the clear it is that of a public page only, and goes back under a provider’s signature', async () => {
    for (const open of ['Notes', 'Other']) {
      const site = await makeVouchingWiki({ ...settings, web: `{public: [${open}]}` });
      await site.applies(mail(text, { Subject: 'Notes' }));
      await site.send(vouched(show('beds')));
      const answer = await simpleParser(
        bytesOf(site.sent().findLast(({ args }) => args.includes('carol@')).mail),
      );
      if (open === 'Other') assert.doesNotMatch(answer.text, /Beds|leeks|mailto:/);
      else {
        await site.applies(vouched(`${linesIn(answer).replace('leeks', 'kale')}Carol\n`));
        assert.equal(site.page(), text.replace('leeks', 'kale'));
      }
    }
  });
});
