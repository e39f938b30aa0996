import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { simpleParser } from 'mailparser';
import {
  carolsMail,
  dkimSigned,
  habits,
  makeProviderKey,
  makeVouchingWiki,
  usualKey,
  vouched,
} from '#support/dkim.js';
import { filesBelow } from '#support/files.js';
import { ago, alice, clearsigned, crlf, day, minute, multipart, part, signed } from '#support/mail.js';
import { both, file, flowed, html, plain } from '#support/typed.js';

const publish = (site, selector, record, domain = 'mail.example') =>
  (site.dns.records[`${selector}._domainkey.${domain}`] = record);

test("a user's mail counts by its provider's signature, and audits without DNS", async () => {
  const site = await makeVouchingWiki();
  const rsa = makeProviderKey('rsa');
  publish(site, 'rsa', rsa.record);
  const outcome = await site.applies(
    vouched('Voilà.\n', { Subject: 'Voilà tout', From: 'Carol@Mail.Example' }),
  );
  assert.deepEqual(
    [outcome.user, outcome.signer, outcome.pages],
    ['carol', 'carol@mail.example', ['Voilà tout']],
  );
  await site.applies(crlf(vouched('  Two  spaces.\n', {}, { key: rsa, selector: 'rsa', form: 'simple' })));
  await site.applies(vouched(multipart('mixed', [both('A plan.', '<p>A plan.</p>'), file('plan.png')])));
  assert.match(site.page(), /^ {2}Two {2}spaces\.\n\nA plan\.\n\n!\[/);
  const { by } = JSON.parse(site.read('spool/history/pages/Notes.jsonl').split('\n')[0]);
  assert.deepEqual([by.scheme, by.signer, by.vouchedBy], ['dkim', 'carol@mail.example', 'mail.example']);

  site.dns.asked.length = 0;
  await site.prints(['audit', '--strict']);
  assert.deepEqual(site.dns.asked, []);
});

test('the audit fails for a revision that names another domain or address than its original', async () => {
  for (const [from, to] of [
    ['"vouchedBy":"mail.example"', '"vouchedBy":"bank.example"'],
    ['"signer":"carol@', '"signer":"dora@'],
  ]) {
    const site = await makeVouchingWiki();
    await site.applies(vouched('Text.\n'));
    site.write(
      'spool/history/pages/Notes.jsonl',
      site.read('spool/history/pages/Notes.jsonl').replace(from, to),
    );
    assert.equal((await site.call(['audit'])).status, 65);
  }
});

test("an address counts only once it is a user's, and DNS hears of no other", async () => {
  const site = await makeVouchingWiki();
  for (const From of [
    'dora@mail.example',
    'alice@example.org',
    '"carol@mail.example" <dora@mail.example>',
    'carol@mail.example <dora@mail.example>',
    '<dora@mail.example> <carol@mail.example>',
    'dora@mail.example, Carol <carol@mail.example>',
    'carol@mail.example, dora@mail.example',
    'dora@mail.example (<carol@mail.example>)',
    '<@mail.example:carol@mail.example>',
    `x${' '.repeat(979)}<carol@mail.example>, dora@mail.example`,
  ]) {
    const { detail } = await site.refuses(vouched('Text.\n', { From }), 'unsigned');
    assert.match(detail, /user add NAME --address/);
  }
  await site.refuses(carolsMail('Text.\n'), 'unsigned');
  assert.deepEqual(site.dns.asked, []);
  for (const From of [
    '"Doe, Carol" <carol@mail.example>',
    'Carol (home) <carol@mail.example>',
    'carol@mail.example (Carol)',
  ])
    await site.applies(vouched('Text.\n', { From }));
});

test("a newcomer's refused mail is applied once their address is added", async () => {
  const site = await makeVouchingWiki();
  const { file: name } = await site.refuses(vouched('Hello.\n', { From: 'dora@mail.example' }), 'unsigned');
  await site.prints(['user', 'add', 'dora', '--address', 'dora@mail.example']);
  await site.prints(['allow', 'dora', 'Update:*']);
  await site.prints(['rejected', 'retry', name]);
  assert.equal(site.page(), 'Hello.\n');
});

test('another domain signs for an address only if the administrator has named it', async () => {
  const site = await makeVouchingWiki();
  const by = (domain) => (publish(site, 'one', usualKey.record, domain), vouched('Text.\n', {}, { domain }));
  for (const domain of ['other.example', 'sub.mail.example', 'notmail.example'])
    assert.match((await site.refuses(by(domain), 'unknown-signer')).detail, /--signed-by/);
  assert.deepEqual(site.dns.asked, []);
  site.write('config/users.yaml', 'carol@mail.example: [carol, Other.Example]\n');
  await site.applies(by('other.example'));
  await site.applies(by('mail.example'));
});

describe('a mail is refused', () => {
  const without = (name) => ({ names: habits.thorough.replace(new RegExp(`\\b${name}:`, 'g'), '') });
  const good = () => vouched('One two.\n', { Subject: 'Team notes' });
  const cases = {
    'with a changed word': [good().replace('two', 'too'), 'bad-signature'],
    'with added text': [`${good()}More.\n`, 'bad-signature'],
    'with a changed Subject': [good().replace('Team', 'Meat'), 'bad-signature'],
    'with a no-break space for a space': [good().replace('Team ', 'Team\xa0'), 'bad-signature'],
    'with a form feed for a space': [good().replace('Team ', 'Team\f'), 'bad-signature'],
    'with a second From': [`From: dora@mail.example\n${good()}`, 'malformed'],
    'with a second Subject in the old form': [`Subject : Other\n${good()}`, 'malformed'],
    'with a second Content-Type': [`Content-Type: text/html\n${good()}`, 'malformed'],
    'with a length limit': [vouched('One.\n', {}, { tags: 'l=6;' }), 'weak-signature'],
    'under SHA-1': [good().replace('ed25519-sha256', 'rsa-sha1'), 'weak-signature'],
    'with a tag twice': [vouched('One.\n', {}, { tags: 's=one;' }), 'bad-signature'],
    'for an identity elsewhere': [vouched('One.\n', {}, { tags: 'i=@notmail.example;' }), 'bad-signature'],
    'if From is not signed': [vouched('One.\n', {}, without('from')), 'weak-signature'],
    'if Date is not signed': [vouched('One.\n', {}, without('date')), 'weak-signature'],
    'if no recipient is signed': [
      vouched('Update-Page: A\n\nOne.\n', {}, without('(?:to|cc)')),
      'weak-signature',
    ],
    'without a Date': [vouched('One.\n', { Date: undefined }), 'missing-date'],
    'with a Date that has no zone': [vouched('One.\n', { Date: '1 Jan 2024 10:00:00' }), 'missing-date'],
    'that is too old': [vouched('One.\n', { Date: ago(40 * day).toUTCString() }), 'too-old'],
    'that was for a friend': [
      `To: wiki@example.org\n${vouched('One.\n', { To: 'dora@example.org' })}`,
      'wrong-target',
    ],
    'that had the site in Bcc': [vouched('Update-Page: A\n\nOne.\n', { To: undefined }), 'wrong-target'],
    'whose key DNS does not have': [vouched('One.\n', {}, { selector: 'two' }), 'bad-signature'],
    'with very many signatures': [good().replace(/^DKIM.*\n.*\n/, (field) => field.repeat(17)), 'too-large'],
    'that a list has signed': [
      vouched('One.\n', { 'List-Id': '<a.mail.example>' }, { names: `list-id:${habits.gmail}` }),
      'unsupported',
    ],
    "that a rule at the sender's provider passed on": [
      vouched('One.\n', { 'Resent-From': 'eve@mail.example' }),
      'unsupported',
    ],
  };
  for (const [title, [mail, reason]] of Object.entries(cases))
    test(title, async () => {
      await (await makeVouchingWiki()).refuses(mail, reason);
    });

  test('by a key that is weak, in test mode, withdrawn or not for mail', async () => {
    const site = await makeVouchingWiki();
    const short = makeProviderKey('rsa', 1024);
    for (const [selector, record, reason, key] of [
      ['short', short.record, 'weak-signature', short],
      ['testing', `${usualKey.record}; t=s:Y`, 'weak-signature'],
      ['withdrawn', 'v=DKIM1; p=', 'key-revoked'],
      ['chat', `${usualKey.record}; s=chat`, 'bad-signature'],
      ['sha1', `${usualKey.record}; h=sha1`, 'bad-signature'],
      ['other', makeProviderKey().record, 'bad-signature'],
    ]) {
      publish(site, selector, record);
      await site.refuses(vouched('One.\n', {}, { selector, key }), reason);
    }
  });
});

test('only signed headers are read, whatever the settings allow for other mail', async () => {
  const site = await makeVouchingWiki({ require_signed_target: false });
  const added = 'Update-Action: replace\nDelivered-To: wiki+Other@example.org\n';
  await site.applies(vouched('One.\n'));
  const second = vouched('Two.\n', {}, { names: 'from:to:date:subject' });
  for (const wish of ['Update-Page: Other', 'Update-Action: store'])
    await site.refuses(`${wish}\n${second}`, 'no-target');
  assert.match((await site.applies(added + second)).detail, /did not sign the Update-Action/);
  await site.ignoresAsDuplicate(`Update-Page: Other\n${second}`);
  await site.refuses(vouched('Three.\n', {}, { names: 'from:to:date' }), 'no-target');
  assert.deepEqual([site.page(), site.page('Other')], ['One.\n\nTwo.\n', undefined]);
});

test('an expiry counts against the time of arrival, and not in the audit', async () => {
  const site = await makeVouchingWiki();
  const expiring = (text) =>
    vouched(text, { Date: ago(9 * day).toUTCString() }, { tags: `x=${Math.floor(ago(2 * day) / 1000)};` });
  await site.refuses(expiring('Late.\n'), 'too-old');
  await site.applies(expiring('In time.\n'), { arrival: ago(8 * day) });
  await site.prints(['audit', '--strict']);
});

describe('exactly once', () => {
  test('a copy is a duplicate, whatever the signature lets change', async () => {
    const site = await makeVouchingWiki();
    const mail = vouched('One two.\n\nThree.\n', { Subject: 'Team notes' });
    await site.applies(mail);
    for (const copy of [
      crlf(mail),
      `Received: elsewhere\n${mail}\n\n`,
      mail.replace('One two.\n', 'One \t two. \n '),
      mail.replace('Subject: Team notes', 'SUBJECT:  Team\n\tnotes '),
    ])
      await site.ignoresAsDuplicate(copy);
  });

  test('each of two signatures may be left alone on it, in either order', async () => {
    const forms = [{}, { names: 'from:to:date', form: 'simple', tags: 't=1700000000;' }];
    for (const [first, second] of [forms, forms.toReversed()]) {
      const site = await makeVouchingWiki();
      const mail = carolsMail('Update-Page: Notes\n\nOne  two.\n');
      await site.applies(dkimSigned(mail, first));
      await site.ignoresAsDuplicate(dkimSigned(mail, second));
      await site.ignoresAsDuplicate(dkimSigned(dkimSigned(mail, first), second));
    }
  });

  test('mails with the same body in one second are distinct if a signed header is', async () => {
    const site = await makeVouchingWiki();
    const same = { Date: new Date().toUTCString(), 'Message-ID': undefined };
    const mails = [{}, { Subject: 'Other' }, { To: 'wiki+Third@example.org' }].map((own) =>
      vouched('Done.\n', { ...same, ...own }),
    );
    for (const mail of [...mails, ...mails]) site.drop(mail);
    assert.deepEqual(
      (await site.run()).map(({ status, pages }) => pages?.[0] ?? status),
      ['Notes', 'Other', 'Third', 'duplicate', 'duplicate', 'duplicate'],
    );
    await site.prints(['audit', '--strict']);
  });
});

describe('mail with a signature of its own', () => {
  const fromCarol = (mail) =>
    dkimSigned(carolsMail('').replace(/Content-Type[^]*/, '') + mail.replace(/^Date.*\n/m, ''), {
      names: habits.gmail,
    });

  test('is judged by that alone', async () => {
    const site = await makeVouchingWiki();
    const mail = await signed(plain('Update-Page: Notes\n\nOne.\n'), alice);
    await site.refuses(fromCarol(mail.replace('One', 'Two')), 'bad-signature');
    assert.equal((await site.applies(fromCarol(mail))).user, 'alice');
    assert.deepEqual(site.dns.asked, []);
  });

  test('does not count again once that signature is hidden', async () => {
    const site = await makeVouchingWiki();
    const detached = fromCarol(await signed(plain('One.\n'), alice));
    await site.refuses(
      detached.replace(/multipart\/signed; protocol="[^"]*"/, 'multipart/mixed'),
      'bad-signature',
    );
    const fromEmacs = fromCarol((await signed(plain('One.\n'), alice)).replace(/\bb\d+b\b/g, '=-=-='));
    await site.refuses(fromEmacs.replace(/multipart\/signed.*/, 'text/plain'), 'bad-signature');
    const inline = fromCarol(await clearsigned('One.\n', alice));
    await site.refuses(inline.replace('BEGIN PGP SIGNED', 'BEGIN  PGP SIGNED'), 'bad-signature');
  });
});

describe('mail that nobody typed has no effect', () => {
  const beside = (type, headers) =>
    multipart('alternative', [plain('Yes.\n'), part('x\n', { 'Content-Type': type, ...headers })]);
  const cases = {
    'an absence notice': `Auto-Submitted: auto-replied\n${vouched('Away.\n')}`,
    "Exchange's": vouched('Away.\n', { 'Auto-Submitted': 'auto-generated' }),
    'one whose marks were taken off': vouched('Away.\n', { Subject: 'Automatic reply: Notes' }),
    'a bounce': `Return-Path: <>\n${vouched('Failed.\n')}`,
    'a read receipt': vouched(
      multipart('report', [
        plain('Read.\n'),
        part('x\n', { 'Content-Type': 'message/disposition-notification' }),
      ]),
    ),
    'a calendar answer': vouched(beside('text/calendar; method=REPLY')),
    "Gmail's reaction": vouched(beside('text/vnd.google.email-reaction+json')),
    "RFC 9078's reaction": vouched(beside('text/plain', { 'Content-Disposition': 'reaction' })),
    "Outlook's reaction": vouched(
      `[heart]    Carol hat auf Ihre Nachricht reagiert:\n${'_'.repeat(32)}\nVon: wiki\n`,
    ),
    'the same in HTML': vouched(
      html('<img src="https://outlook-1.cdn.office.net/assets/reaction/like.png"> Carol<hr>'),
    ),
  };
  for (const [title, mail] of Object.entries(cases))
    test(title, async () => {
      const site = await makeVouchingWiki({ receipts: true });
      assert.match((await site.refuses(mail, 'unsupported')).detail, /^Nobody typed/);
      assert.deepEqual(site.sent(), []);
    });

  test('but a report that names its page does, and so does an attached calendar', async () => {
    const site = await makeVouchingWiki();
    await site.applies(vouched('Backed up.\n', { 'Auto-Submitted': 'auto-generated', 'Update-Page': 'Log' }));
    await site.applies(vouched(multipart('mixed', [plain('Dates.\n'), file('dates.ics', 'text/calendar')])));
  });
});

test("Microsoft's signature has no recipients, so the text must name the page", async () => {
  const site = await makeVouchingWiki({ require_signed_target: false, default_page: 'Inbox' });
  const outlook = (text) => vouched(text, { 'X-MS-Exchange-SenderADCheck': '1' }, { names: habits.outlook });
  assert.match((await site.refuses(outlook('Private.\n'), 'no-target')).detail, /^Outlook/);
  await site.refuses(outlook('Update-Action: replace\n\nPrivate.\n'), 'no-target');
  await site.applies(outlook('Update-Page: Shed\n\nA rake.\n'));
  assert.equal(site.page('Shed'), 'A rake.\n');
});

test('a reply to a receipt counts from each provider, but not a reply to someone who was sent that receipt', async () => {
  const site = await makeVouchingWiki({ receipts: true });
  await site.applies(vouched('One.\n'));
  const { subject, messageId, text } = await simpleParser(site.sent()[0].mail);
  const below = (from, to, quoted) =>
    `\n${'_'.repeat(32)}\nFrom: ${from}\nSent: Monday, March 2, 2026 9:14 AM\nTo: ${to}\nSubject: ${subject}\n\n${quoted}`;
  const headers = { Subject: `RE: ${subject}`, 'In-Reply-To': messageId, 'X-MS-Exchange-SenderADCheck': '1' };
  const reply = (body, names, more) => vouched(body, { ...headers, ...more }, { names });
  const receipt = below('wiki@example.org <wiki@example.org>', 'carol@mail.example', text);
  const quote = `On 2 Mar 2026, at 09:14, wiki@example.org wrote:\n${text.replace(/^/gm, '> ')}`;
  await site.applies(reply(`Two.\n${receipt}`, habits.outlook));
  await site.applies(reply(`Three.\n\n${quote}`, habits.gmail));
  await site.applies(reply(`Four.\n\nSent from my iPhone\n\n${quote}`, habits.icloud));
  assert.equal(site.page(), 'One.\n\nTwo.\n\nThree.\n\nFour.\n');

  site.write(
    'config/site.yaml',
    site.read('config/site.yaml').replace('receipts: true', 'mail_responses: true'),
  );
  const fromBob = below('Bob <bob@example.org>', 'carol@mail.example', `What is this?\n${receipt}`);
  await site.refuses(reply(`Private.\n${fromBob}`, habits.outlook), 'no-target');
  const byName = below('Bob', 'Carol', `What is this?\n${receipt}`);
  await site.refuses(reply(`Private.\n${byName}`, habits.outlook), 'no-target');
  await site.refuses(
    reply(`Private.\n${fromBob}`, habits.outlook).replace('Bob <', `Bob${' '.repeat(1100)}<`),
    'malformed',
  );
  await site.refuses(
    reply(`Private.\n${receipt}`, habits.outlook, { Subject: `FW: ${subject}` }),
    'no-target',
  );
  await site.refuses(
    reply(`Private.\n${receipt}`, habits.outlook, { To: 'bob@example.org' }),
    'wrong-target',
  );
  await site.refuses(
    reply(`Relayed.\n${receipt}`, habits.outlook, { 'X-MS-Exchange-SenderADCheck': '0' }),
    'weak-signature',
  );
});

test('spaces that would change the page or the words do not, and others stay, in files too', async () => {
  const site = await makeVouchingWiki();
  const quoting = vouched(
    'Update-Page: Private plans\n\nYes.\n\nOn 2 Mar 2026, at 09:14, bob@example.org wrote:\n> The code.\n',
  );
  await site.refuses(quoting.replace('Private plans', 'Private  plans'), 'malformed');
  await site.refuses(quoting.replace(' wrote', `${' '.repeat(900)}wrote`), 'malformed');
  await site.applies(quoting);
  assert.equal(site.page('Private plans'), 'Yes.\n');
  const code = '- One\n    - Two\n\n\tmake  all\n';
  const makefile = part(code, { 'Content-Disposition': 'attachment; filename=Makefile' });
  assert.equal((await site.applies(vouched(multipart('mixed', [plain(code), makefile])))).detail, undefined);
  assert.ok(site.page().startsWith(code));
  assert.equal(
    site.read('spool/attachments', filesBelow(site.path('spool/attachments'))[0]).replaceAll('\r', ''),
    code,
  );
  await site.prints(['audit', '--strict']);
});

test('an indented line does not come to act when its spaces are made one', async () => {
  const site = await makeVouchingWiki();
  await site.applies(vouched('One.\n'));
  const example = vouched(flowed('     Update-Action: replace\n\nis the line for that.\n'));
  await site.refuses(example.replace(/ +Update-Action/, ' Update-Action'), 'malformed');
});

test('a space at the end of a line cannot lengthen or shorten the name of a page, hide a quoted mail, or join two words', async () => {
  const site = await makeVouchingWiki();
  const name = 'Minutes of the annual meeting of the allotment society';
  const original = `-----Original Message-----\nFrom: bob@example.org\nSent: 2 March 2026 09:14\nSubject: Notes\n\nThe code.\n`;
  for (const changed of [
    vouched(flowed(`Update-Page: ${name}\nand then\n`)).replace('society\n', 'society \n'),
    vouched(flowed(`Update-Page: ${name} \nNorthwick\n\nText.\n`)).replace('society \n', 'society\n'),
    vouched(flowed(`Yes, as in the ${name}.\n${original}`), { Subject: 'Re: Notes' }).replace(
      /(?<=society\.|Message-----|Sent.*|From: bob.*)\n/g,
      ' \n',
    ),
    vouched(plain('Bring 10\n20 are too many.\n', '; format=flowed; delsp=yes')).replace(
      'Bring 10\n',
      'Bring 10 \n',
    ),
  ])
    await site.refuses(changed, 'malformed');
});

test('a stored mail keeps its signature, and no header in the name of the site', async () => {
  const site = await makeVouchingWiki();
  const headers = {
    'Update-Action': 'store',
    'Update-Page': 'Inbox',
    'X-Moinspool-User': 'alice',
    'X-Secret': 'unsigned',
  };
  await site.applies(vouched('For later.\n', headers, { names: `x-moinspool-user:${habits.thorough}` }));
  const [stored] = site.store();
  assert.deepEqual(stored.match(/^(?:X-Moinspool-User|X-Secret|From):.*/gm), [
    'X-Moinspool-User: carol',
    'From: Carol <carol@mail.example>',
  ]);
  assert.match(stored, /^DKIM-Signature: [^]*\n\nFor later\.\n$/m);
});

describe('look-ups', () => {
  test('one that fails defers that mail alone, and one answer serves many', async () => {
    const site = await makeVouchingWiki();
    publish(site, 'two', 2);
    site.drop(vouched('Waits.\n', {}, { selector: 'two' }));
    for (const text of ['One.\n', 'Two.\n']) site.drop(vouched(text));
    const outcomes = await site.run();
    assert.deepEqual(
      outcomes.map(({ status }) => status),
      ['deferred', 'applied', 'applied'],
    );
    assert.match(outcomes[0].detail, /two\._domainkey\.mail\.example failed \(ESERVFAIL\)/);
    assert.equal(site.dns.asked.filter((name) => name.startsWith('one.')).length, 1);
    publish(site, 'two', usualKey.record);
    await site.run();
    assert.equal(site.page(), 'One.\n\nTwo.\n\nWaits.\n');
  });

  test('one mail causes four at most, and none if its text does not fit', async () => {
    const site = await makeVouchingWiki();
    const selectors = Array.from({ length: 12 }, (_, number) => `s${number}`);
    const mail = selectors.reduce(
      (so, selector) => dkimSigned(so, { selector }),
      carolsMail('One.\n', { Date: ago(minute).toUTCString() }),
    );
    await site.refuses(mail.replace('One', 'Two'), 'bad-signature');
    assert.equal(site.dns.asked.length, 0);
    await site.refuses(mail, 'bad-signature');
    assert.equal(new Set(site.dns.asked).size, 4);
  });
});
