import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { createMessage, signMessage } from 'moinspool';
import {
  alice,
  bob,
  collection,
  openFromSite,
  partsOf,
  readResponse,
  signed,
  update,
} from '#support/mail.js';
import { mail, makeWiki, replyTo } from '#support/wiki.js';

const show = (Subject, options) => mail('Update-Action: show\n', { Subject }, options);

suite('show', () => {
  test('mails the text and revision of the page, with what the same batch has added', async () => {
    const site = await makeWiki({ mail_responses: true });
    for (const message of [
      mail('Grüße.', { Subject: 'Notes' }),
      mail('Two.', { Subject: 'Notes' }),
      show('notes'),
    ])
      site.drop(await message);
    assert.deepEqual(
      (await site.run()).map(({ status }) => status),
      ['applied', 'applied', 'answered'],
    );
    const answer = await site.lastAnswer();
    assert.equal(answer.subject, 'The text of the page "Notes"');
    assert.match(answer.text, /at revision 2\.[^]*\nUpdate-Base: 2\n[^]*\nGrüße\.\n\nTwo\.\n\n\(End .*\n$/);
    const { headers, quote } = replyTo(answer);
    await site.applies(mail(`Update-Action: replace\nNew.\n\n${quote}`, headers));
    assert.equal(site.page(), 'New.\n');
  });

  test('leaves a response for a program, once, and changes nothing', async () => {
    const site = await makeWiki();
    site.write('spool/pages/Notes.txt', 'By hand.\n');
    const request = await signMessage(createMessage([], { page: 'Notes', action: 'show' }), alice.secretKey);
    const { response } = await site.send(request);
    const content = await openFromSite(site.read(response), alice, site);
    assert.match(
      content,
      /^X-Moinspool-Revision: 0\r\nX-Moinspool-Base: \d{15}\r\nX-Moinspool-Edited: yes\r$/m,
    );
    assert.equal(partsOf(content)[1].body, 'By hand.\r\n');
    assert.equal((await site.ignoresAsDuplicate(request)).response, response);
    assert.deepEqual(
      Object.keys(site.effects()).filter((file) => file.includes('history')),
      [],
    );
  });

  test('needs Read, without which a missing page cannot be told from another', async () => {
    const site = await makeWiki({}, { actions: 'alice: Read:*\nbob: Update:* Fetch:*\n' });
    site.write('spool/pages/Notes.txt', 'x\n');
    for (const page of ['Notes', 'Missing'])
      assert.match((await site.refuses(show(page, { by: bob }), 'not-permitted')).detail, /Read:/);
    assert.match((await site.refuses(show('Missing'), 'no-target')).detail, /There is no page Missing/);
    await site.refuses(signed(collection([update('', { 'Update-Action': 'show' })])), 'unsupported');
  });
});

test('a typed fetch is answered by a mail that reads well, and by the usual file', async () => {
  const site = await makeWiki({ mail_responses: true });
  await site.applies(mail('Update-Action: store\nThe key is under the pot.', { Subject: 'Inbox' }));
  const { status, response } = await site.send(
    mail('Update-Action: fetch\n\nSTAT\n\nRETR\n\nDELE\n-- \nAlice\n', { Subject: 'Inbox' }),
  );
  assert.deepEqual([status, site.store()], ['answered', []]);
  assert.deepEqual((await readResponse(site.read(response), alice, site)).results, [
    'STAT OK 1',
    'RETR OK 1',
    'DELE OK 1',
  ]);
  const { subject, text } = await site.lastAnswer();
  assert.equal(subject, 'The mail stored for the page "Inbox"');
  assert.match(
    text,
    /holds 1 message\.\nRETR: 1 message is enclosed[^]*1 message was deleted[^]*The key is under the pot/,
  );
});

test('with Update-Base, a replace is stale exactly when the page has left that revision', async () => {
  const site = await makeWiki();
  const replace = (base) =>
    mail(`Update-Action: replace\nUpdate-Base: ${base}\nFrom ${base}.`, { Subject: 'Notes' });
  await site.applies(replace(0));
  await site.applies(replace(1));
  for (const base of [1, 3]) await site.refuses(replace(base), 'stale');
  site.write('spool/pages/Notes.txt', 'By hand.\n');
  await site.refuses(replace(2), 'stale');
});
