import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Site } from '#dist/site/site.js';
import { runOnce } from '#dist/service/scheduler.js';
import {
  alice,
  bob,
  bytesOf,
  carol,
  day,
  encrypted,
  fetchRequest,
  inline,
  makePerson,
  multipart,
  openFromSite,
  part,
  readResponse,
  signed,
  stored,
  update,
  utf8,
} from '#support/mail.js';
import { overlongLines } from '#support/line-limits.js';
import { launchMoinspool, until } from '#support/programs.js';
import { recordingSendmail } from '#support/sendmail.js';
import { makeSite } from '#support/site.js';

async function replyingSite(settings = 'receipts: true', options = {}) {
  const sendmail = recordingSendmail();
  const site = await makeSite({
    ...options,
    settings: `addresses: wiki@example.org\nsendmail: ${sendmail.program}\n${settings}`,
  });
  return { site, sendmail };
}

/** Runs as if so many milliseconds had passed, and gives the notices. */
async function runLater(site, milliseconds) {
  const notices = [];
  await runOnce(new Site(site.root, { now: () => Date.now() + milliseconds }), {
    onNotice: (notice) => notices.push(notice),
  });
  return notices.join('\n');
}

test('a receipt goes signed and encrypted to the address on the key, from the null sender', async () => {
  const { site, sendmail } = await replyingSite();
  const elsewhere = {
    From: 'victim@example.com',
    'Reply-To': 'victim@example.com',
    'Message-ID': '<1@example.org>',
  };
  await site.applies(
    multipart('mixed', [await signed(update('CONTENT', elsewhere)), part('Footer')], elsewhere),
  );
  const [{ args, mail }, ...more] = sendmail.sent();
  assert.deepEqual([args, more], ['-i -f <> -- alice@example.org', []]);
  assert.match(
    mail,
    /^From: wiki@example\.org\nTo: alice@example\.org\n[^]*^Auto-Submitted: auto-replied\nIn-Reply-To: <1@example\.org>$/m,
  );
  const receipt = await openFromSite(mail, alice, site);
  assert.match(receipt, /left out[^]*Status: applied\r\nPage: Notes\r\n/);
  assert.doesNotMatch(receipt + mail, /CONTENT|victim/);
  assert.deepEqual(site.mailIn('outbox'), []);
});

test('what was under the encryption stays under it in the receipt', async () => {
  const { site, sendmail } = await replyingSite();
  await site.applies(
    encrypted(
      update('x', { 'Message-ID': '<hidden@example.org>', References: '<hidden.1@example.org>' }),
      site,
      { signedBy: alice },
    ),
  );
  assert.doesNotMatch(sendmail.sent()[0].mail, /hidden|Notes/);
  assert.match(
    await openFromSite(sendmail.sent()[0].mail, alice, site),
    /^References: <hidden\.1@example\.org> <hidden@example\.org>\r$/m,
  );
});

test('a receipt continues the thread, with only those IDs that a header can hold', async () => {
  const { site, sendmail } = await replyingSite();
  const [long, foreign] = [`<${'x'.repeat(1200)}@a>`, utf8(`<${'ü'.repeat(600)}@a>`)];
  const cases = [
    [{ 'Message-ID': '<2@a> (comment)' }, 'In-Reply-To: <2@a>,References: <2@a>'],
    [{ 'Message-ID': '2@a', 'In-Reply-To': '<1@a>' }, 'In-Reply-To: <2@a>,References: <1@a> <2@a>'],
    [
      { 'Message-ID': '<2@a>', References: `<0@a>${long}<1@a>` },
      'In-Reply-To: <2@a>,References: <0@a> <1@a> <2@a>',
    ],
    [{ 'Message-ID': long }, undefined],
    [{ 'Message-ID': foreign, Subject: foreign }, undefined],
  ];
  for (const [index, [headers, thread]] of cases.entries()) {
    const page = utf8('Grüße aus dem Garten hinter dem alten Haus');
    await site.applies(signed(update(`${index}`, { 'Update-Page': page }), alice, { headers }));
    const { mail } = sendmail.sent().at(-1);
    for (const text of [mail, await openFromSite(mail, alice, site)]) {
      assert.equal(text.match(/^(?:In-Reply-To|References):.*/gm)?.join(), thread);
      assert.deepEqual(overlongLines(text), []);
    }
  }
});

test('the answer to a fetch keeps the limits on lines, whatever headers the stored mail came with', async () => {
  const { site, sendmail } = await replyingSite('mail_responses: true');
  const headers = { 'Message-ID': `<${'x'.repeat(1200)}@a>`, Subject: utf8('ü'.repeat(600)) };
  await site.applies(signed(stored('x'), alice, { headers }));
  await site.send(signed(fetchRequest(['RETR']), alice, { headers }));
  const [{ mail }] = sendmail.sent();
  const inside = await openFromSite(mail, alice, site);
  assert.match(inside, /^Message-ID: <x{800}/m);
  assert.deepEqual(overlongLines(bytesOf(mail + inside)), []);
});

test("a bounce or absence notice that returns the site's own mail has no effect, and gets no answer", async () => {
  const { site, sendmail } = await replyingSite('receipts: true\nhint_unsigned: true\ndefault_page: Notes');
  await site.applies(signed(update('x')));
  await site.send(inline('Unsigned.\n', { From: 'bob@example.org' }));
  const [receipt, hint] = sendmail.sent().map(({ mail }) => mail);
  const opened = (await openFromSite(receipt, alice, site)).replaceAll('\r\n', '\n');
  const senders = [
    { From: 'MAILER-DAEMON@example.org' },
    { From: 'alice@example.org', 'Return-Path': '<>' },
    { From: 'alice@example.org', 'Auto-Submitted': 'auto-replied' },
    { From: 'alice@example.org', Precedence: 'auto_reply' },
  ];
  for (const own of [receipt, opened, hint]) {
    const parts = [part('Not delivered.\n'), `Content-Type: message/rfc822\n\n${own}`];
    const returned = senders.flatMap((headers) => [
      multipart('report; report-type=delivery-status', parts, headers),
      inline(`Below is a copy.\n\n${own}`, headers),
      inline(`I am away.\n\n${own.replace(/^/gm, '> ')}`, headers),
    ]);
    for (const mail of [own, ...returned]) site.drop(mail);
  }
  assert.deepEqual(
    (await site.run()).map(({ status }) => status),
    Array(39).fill('rejected'),
  );
  assert.deepEqual([site.page(), sendmail.sent().length, site.mailIn('outbox')], ['x\n', 2, []]);
});

test('a verified author learns of a rejection and its remedy, once however often it is replayed', async () => {
  const { site, sendmail } = await replyingSite();
  const mails = [
    await signed(update('x'), bob),
    await signed(update('x', { 'Update-Action': 'merge' }), bob),
  ];
  for (const mail of [...mails, ...mails]) await site.send(mail);
  const receipts = await Promise.all(sendmail.sent().map(({ mail }) => openFromSite(mail, bob, site)));
  assert.deepEqual(
    receipts.map((text) => /^Reason: (\S+)/m.exec(text)?.[1]),
    ['not-permitted', 'unsupported'],
  );
  assert.match(receipts[0], /moinspool allow/);
});

test('unverified mail and duplicates get no answer', async () => {
  const { site, sendmail } = await replyingSite();
  const mail = await signed(update('text'));
  const others = [
    inline('x\n', { From: 'alice@example.org' }),
    await signed(update('x'), carol),
    mail.replace('\ntext', '\ntest'),
    await encrypted(mail, carol),
  ];
  for (const other of others) assert.equal((await site.send(other)).status, 'rejected');
  assert.deepEqual(sendmail.sent(), []);
  await site.applies(mail);
  await site.ignoresAsDuplicate(mail);
  assert.equal(sendmail.sent().length, 1);
});

test('null-sender and automatic mail is applied, but gets no answer', async () => {
  const { site, sendmail } = await replyingSite();
  const marks = [
    { 'Auto-Submitted': 'auto-generated' },
    { 'Return-Path': '<>' },
    { Precedence: 'bulk' },
    { 'List-Id': '<list.example.org>' },
  ];
  for (const [index, headers] of marks.entries())
    await site.applies(signed(update(`${index}`), alice, { headers }));
  await site.applies(signed(update('signed mark', marks[0])));
  await site.applies(`From MAILER-DAEMON Thu Jan  1 00:00:00 2026\n${await signed(update('mbox'))}`);
  await site.api.deliver(await signed(update('envelope')), { sender: '' });
  await site.run();
  assert.deepEqual(sendmail.sent(), []);
  await site.applies(signed(update('by hand', { 'Auto-Submitted': 'no' })));
  assert.equal(sendmail.sent().length, 1);
});

test('without the setting nothing is sent', async () => {
  const { site, sendmail } = await replyingSite('');
  await site.applies(signed(update('x')));
  await site.send(signed(fetchRequest(['STAT'])));
  assert.deepEqual(sendmail.sent(), []);
});

test('a key that cannot be encrypted to gets no receipt, and the detail says so', async () => {
  const signOnly = await makePerson('alice', { subkeys: [] });
  const { site, sendmail } = await replyingSite('receipts: true', { people: [signOnly] });
  assert.match((await site.applies(signed(update('x'), signOnly))).detail, /^No receipt was sent/);
  assert.deepEqual(sendmail.sent(), []);
});

test('a fetch response can go by mail too, in place of a receipt', async () => {
  const { site, sendmail } = await replyingSite('receipts: true\nmail_responses: true');
  await site.applies(signed(stored('x', { 'Auto-Submitted': 'auto-generated' })));
  const { response } = await site.send(signed(fetchRequest(['RETR', 'DELE'])));
  const [{ mail }, ...more] = sendmail.sent();
  assert.match(mail, /^Auto-Submitted: auto-replied\n[^]*^Content-Type: multipart\/encrypted/m);
  assert.deepEqual([(await readResponse(mail, alice, site)).results, more], [['RETR OK 1', 'DELE OK 1'], []]);
  assert.deepEqual(site.mailIn('responses'), [response]);
});

test('when sendmail fails, mail is applied and the receipts wait, in order and with growing pauses', async () => {
  const { site, sendmail } = await replyingSite();
  sendmail.failWith(75);
  for (const page of ['First', 'Second']) site.drop(await signed(update('x', { 'Update-Page': page })));
  assert.match(await runLater(site, 0), /waits, and is tried again in 2s: .*exited with 75/);
  assert.equal(site.page('Second'), 'x\n');
  assert.equal(await runLater(site, -60_000), '');
  assert.match(await runLater(site, 3000), /again in 4s/);
  sendmail.failWith(undefined);
  assert.equal(await runLater(site, 8000), '');
  const receipts = await Promise.all(sendmail.sent().map(({ mail }) => openFromSite(mail, alice, site)));
  assert.deepEqual(
    receipts.map((text) => /^Page: (\w+)/m.exec(text)?.[1]),
    ['First', 'Second'],
  );
});

test('a receipt that can never be sent, or not for five days, is kept aside', async () => {
  for (const [code, later] of [
    [67, 0],
    [75, 6 * day],
  ]) {
    const { site, sendmail } = await replyingSite();
    sendmail.failWith(code);
    site.drop(await signed(update('x')));
    assert.match(await runLater(site, later), /cannot be sent, and is kept/);
    assert.deepEqual([site.mailIn('outbox').length, site.mailIn('outbox/unsendable').length], [0, 1]);
  }
});

test('watch sends receipts, and tries again by itself', async (t) => {
  const { site, sendmail } = await replyingSite();
  sendmail.failWith(1);
  const watch = launchMoinspool(t, ['--site', site.root, 'watch']);
  site.drop(await signed(update('x')));
  await until(() => watch.stderr.includes('is tried again'));
  sendmail.failWith(undefined);
  await until(() => site.mailIn('outbox').length === 0);
  assert.equal(sendmail.sent().length, 1);
});
