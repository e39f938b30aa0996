import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { simpleParser } from 'mailparser';
import { carolsMail, habits, makeProviderKey, makeVouchingWiki, vouched } from '#support/dkim.js';
import { bytesOf, carol } from '#support/mail.js';
import { both } from '#support/typed.js';
import { mail, replyTo } from '#support/wiki.js';

const answering = { receipts: true, mail_responses: true, hint_unsigned: true };
const makeSite = (settings = {}, options = {}) =>
  makeVouchingWiki(
    { ...answering, web: '{public: [Open], url: https://wiki.example.org}', ...settings },
    options,
  );
const toCarol = (site) => site.sent().filter(({ args }) => args.endsWith(' carol@mail.example'));
const read = ({ mail: raw }) => simpleParser(bytesOf(raw));

/** Sends a mail of Carol's, and gives its outcome with the one answer that it got. */
async function answerTo(site, body, headers, names = habits.gmail) {
  const { length } = toCarol(site);
  const outcome = await site.send(vouched(body, headers, { names }));
  assert.equal(toCarol(site).length, length + 1, outcome.detail);
  return { ...outcome, ...(await read(toCarol(site).at(-1))) };
}

suite('mail to users who cannot decrypt', () => {
  test('a receipt is plain, threaded, and goes to the address in users.yaml alone', async () => {
    const site = await makeSite();
    const headers = {
      'Message-ID': '<first@mail.example>',
      'Reply-To': 'x@else.example',
      Cc: 'y@else.example',
    };
    const answer = await answerTo(site, 'Hello.\n', headers);
    assert.deepEqual(
      [
        site.sent().length,
        answer.detail,
        answer.subject,
        answer.to.text,
        answer.inReplyTo,
        answer.attachments,
      ],
      [1, undefined, 'Created the page "Notes"', 'carol@mail.example', '<first@mail.example>', []],
    );
    assert.deepEqual(answer.headers.get('content-type'), {
      value: 'text/plain',
      params: { charset: 'utf-8' },
    });
    assert.deepEqual(
      [answer.headers.get('mime-version'), answer.headers.get('auto-submitted')],
      ['1.0', 'auto-replied'],
    );
    assert.match(
      answer.text,
      /^https:\/\/wiki\.example\.org\/Notes$[^]*^Signer: carol@mail\.example\nSignature: vouched for by mail\.example$/m,
    );
    assert.doesNotMatch(answer.text, /does not sign|unsigned|Update-Action: show/);
  });

  const replies = {
    gmail: (text, answer) => `${text}\n\n${replyTo(answer).quote}`,
    icloud: (text, answer) =>
      `${text}\n\n> On 2 Mar 2026, at 09:14, wiki@example.org wrote:\n> \n${answer.text.trimEnd().replace(/^/gm, '> ')}\n`,
    outlook: (text, { subject, text: quoted }) => {
      const head = [
        'From: wiki@example.org <wiki@example.org>',
        'Sent: Monday, March 2, 2026 9:14 AM',
        'To: carol@mail.example',
        `Subject: ${subject}`,
      ];
      const labelled = head.map((line) =>
        line.replace(/^\w+:/, '<b>$&</b>').replace('<wiki@example.org>', '&lt;wiki@example.org&gt;'),
      );
      return both(
        `${text}\n________________________________\n${head.join('\n')}\n\n${quoted}`,
        `<div>${text}</div><div id="appendonsend"></div><hr style="display:inline-block;width:98%">\n<div id="divRplyFwdMsg">${labelled.join('<br>\n')}</div><div class="PlainText">${quoted.replaceAll('\n', '<br>\n')}</div>\n`,
      );
    },
  };
  for (const [provider, reply] of Object.entries(replies))
    test(`a reply from ${provider} reaches the page, and can undo`, async () => {
      const site = await makeSite();
      const replying = (text, answer) =>
        answerTo(site, reply(text, answer), replyTo(answer).headers, habits[provider]);
      const first = await answerTo(site, 'Update-Page: Notes\n\nOne.\n', { Subject: 'Hi' }, habits[provider]);
      assert.equal(/leave this receipt quoted: your provider/.test(first.text), provider === 'outlook');
      const second = await replying('Two.', first);
      assert.equal(site.page(), 'One.\n\nTwo.\n', second.detail);
      const third = await replying('Update-Action: undo', second);
      assert.equal(site.page(), 'One.\n', third.detail);
    });

  test('an Outlook user whose Subject alone names the page gets a link to a mail that works', async () => {
    const { reason, text } = await answerTo(await makeSite(), 'Hello.\n', {}, habits.outlook);
    assert.equal(reason, 'no-target');
    assert.match(text, /^mailto:wiki@example\.org\?subject=Notes&body=Update-Page%3A%20Notes%0D/m);
  });

  test('no private word is in any of it, and links stand in its place', async () => {
    const site = await makeSite(
      {},
      {
        actions:
          'alice: Update:* Replace:* Store:*\ncarol: Update:* Replace:* Store:* Fetch:* Delete:* Read:Notes\n',
      },
    );
    for (const [Subject, text] of [
      ['Notes', 'MARIGOLD text.'],
      ['Notes', 'Update-Action: store\n\nMARIGOLD stored.'],
      ['Open', 'Public words.'],
      ['Closed', 'MARIGOLD unread.'],
      ['Moved', 'MARIGOLD moved.'],
      ['Moved', 'Update-Action: rename MARIGOLD'],
    ])
      await site.applies(mail(text, { Subject }));
    const stale = 'Update-Action: replace\nUpdate-Base: 7\n\nMARIGOLD new.';
    const link = /not encrypted.*\nhttps:\/\/wiki\.example\.org\/Notes\n/;
    for (const [page, text, result, said] of [
      ['Notes', 'Update-Action: show', 'answered', link],
      ['Notes', stale, 'stale', link],
      ['Open', 'Update-Action: show', 'answered', /Update-Base: 1\n\nPublic words\.\n\n\(End of .*\)\n$/],
      ['Open', stale, 'stale', /Update-Base: 1\n\nPublic words\.\n\n\(End of .*\)\n$/],
      [
        'Notes',
        'Update-Action: fetch\n\nSTAT\nRETR\nDELE',
        'answered',
        /holds 1 message[^]*\/Notes\?action=store\nDELE: This was not done/,
      ],
      ['Notes', 'Update-Action: store\n\nMARIGOLD mine.', 'applied', /put into the store/],
      ['Notes', 'MARIGOLD added.\n\n-- \nMARIGOLD footer', 'applied', /footer/],
      ['Notes', 'Update-Action: undo', 'applied', /was undone/],
      ['Notes', 'Update-Action: replace\n\nMARIGOLD anew.', 'applied', /lines by alice/],
      ['Notes', 'Update-Action: revert 1', 'applied', /revision 1 again/],
      ['Notes', 'Update-Action: delete', 'applied', /was deleted/],
      ['Closed', 'Update-Action: show', 'not-permitted', /Read:Closed/],
      ['Closed', stale, 'stale', /is not as revision 7/],
      ['Moved', 'Update-Action: delete', 'no-target', /has been renamed/],
      ['Moved', 'Update-Action: undo', 'no-target', /has been renamed/],
      ['Moved', 'Anew.', 'no-target', /has been renamed/],
      ['Moved', 'Update-Action: replace\nUpdate-Base: 0\n\nAnew.', 'applied', /was renamed/],
    ]) {
      const answer = await answerTo(site, `Update-Page: ${page}\n${text}\n`, { Subject: 'About MARIGOLD' });
      assert.equal(answer.reason ?? answer.status, result, answer.detail);
      assert.match(answer.text, said);
      assert.deepEqual(answer.attachments, []);
      const filed = answer.response ? site.read(answer.response) : '';
      assert.doesNotMatch(
        answer.subject + answer.text + toCarol(site).at(-1).mail + filed,
        /marigold/i,
        text,
      );
    }
    assert.equal(site.store('Notes').length, 2);
    const counting = vouched('Update-Action: fetch\n\nSTAT\n');
    assert.equal((await site.send(counting)).status, 'answered');
    assert.equal((await site.ignoresAsDuplicate(counting)).response, undefined);
    assert.match((await answerTo(site, 'Update-Action: fetch\n\nDELE 1\n')).text, /1 message was deleted/);
  });

  test('without web.url, links lead to where serve listens by default, and say so', async () => {
    const site = await makeSite({ web: '{public: []}' });
    for (const [body, query] of [
      ['Hello.', ''],
      ['Update-Action: show', ''],
      ['Update-Action: replace\nUpdate-Base: 7\n\nNew.', ''],
      ['Update-Action: fetch\n\nRETR', '?action=store'],
    ]) {
      const { text } = await answerTo(site, `${body}\n`);
      assert.ok(text.includes(`\nhttp://127.0.0.1:8025/Notes${query}\nThat link is for the computer`), text);
    }
  });

  test('whoever passes on mail that a user wrote to others cannot flood them', async () => {
    const site = await makeSite();
    await site.refuses(
      `List-Id: <a.else.example>\n${vouched('Post.', { To: 'a@else.example' })}`,
      'wrong-target',
    );
    assert.deepEqual(site.sent(), []);
    for (let number = 0; number < 16; number++) {
      const body = `${number % 4 < 2 ? 'Hi' : 'Update-Action: sing'}\n\n${number}\n`;
      const names = number % 2 ? habits.gmail : habits.outlook;
      assert.equal(
        (await site.send(vouched(body, { To: 'bob@else.example' }, { names }))).status,
        'rejected',
      );
    }
    assert.equal(toCarol(site).length, 10, 'Five for each of two reasons.');
    await site.send(vouched('My first mail.\n', {}, { names: habits.outlook }));
    assert.equal(toCarol(site).length, 11, 'A newcomer with Outlook is still told what to do.');
    assert.equal((await answerTo(site, 'Update-Action: sing\n')).reason, 'unsupported');
    const undoing = 'Update-Page: Notes\nUpdate-Action: undo\n';
    assert.equal((await answerTo(site, undoing, {}, habits.outlook)).reason, 'no-target');
  });

  test('a user who also has a key gets what they sign with it answered under encryption', async () => {
    const site = await makeSite();
    await site.api.addUser('carol', { keys: [carol.publicKey] });
    await site.applies(vouched('MARIGOLD\n'));
    await site.send(mail('Update-Action: show\n', { Subject: 'Notes' }, { by: carol }));
    const { raw, text } = await site.lastAnswer({ ...carol, name: 'carol' });
    assert.match(text, /MARIGOLD/);
    assert.doesNotMatch(raw, /MARIGOLD|Notes/);
    assert.doesNotMatch((await answerTo(site, 'Update-Action: show\n')).text, /MARIGOLD/);
  });

  test('unsigned mail earns a plain hint that holds nothing of it', async () => {
    const site = await makeSite();
    assert.equal((await site.send(carolsMail('MARIGOLD\n', { Subject: 'MARIGOLD' }))).reason, 'unsigned');
    const { subject, text, attachments } = await read(toCarol(site)[0]);
    assert.deepEqual([subject, attachments], ['Your mail to the wiki was not signed', []]);
    assert.match(text, /turn on DKIM/);
    assert.doesNotMatch(toCarol(site)[0].mail, /MARIGOLD|protected-headers/);
  });

  test('a bounce or an absence notice earns nothing, however it is signed', async () => {
    const site = await makeSite();
    const weak = { key: makeProviderKey('rsa', 1024), selector: 'weak' };
    site.dns.records['weak._domainkey.mail.example'] = weak.key.record;
    const report =
      'Content-Type: multipart/report; report-type=delivery-status; boundary=b\n\n--b\n\nFailed.\n--b--\n';
    for (const [body, headers] of [
      ['Away.\n', { 'Auto-Submitted': 'auto-replied' }],
      ['Away.\n', { 'X-Autoreply': 'yes' }],
      ['Away.\n', { Subject: 'Automatic reply: Created the page "Notes"' }],
      ['Failed.\n', { 'Return-Path': '<>' }],
      [report, {}],
    ])
      for (const sent of [carolsMail(body, headers), vouched(body, headers), vouched(body, headers, weak)]) {
        assert.equal((await site.send(sent)).status, 'rejected');
        assert.deepEqual(site.sent(), []);
      }
    assert.equal((await site.send(vouched('Typed.\n', {}, weak))).reason, 'weak-signature');
    assert.match((await read(toCarol(site)[0])).text, /1024 bits/);
  });
});
