import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { simpleParser } from 'mailparser';
import { buildDraft, makeDraft } from 'moinspool/compose';
import { temporaryFile } from '#support/files.js';
import { alice, bob, bytesOf, encrypted, multipart, part, signed, update, utf8 } from '#support/mail.js';

const preferences = {
  from: 'Me <me@example.org>',
  alternativeAddresses: ['me+*@example.org', '*@me.example'],
};
const usual = {
  From: 'Ann <ann@example.org>',
  To: 'me@example.org',
  Subject: 'Hello',
  'Message-ID': '<2@example.org>',
};
const mail = (headers = {}, body = 'Text\n') => part(body, { ...usual, ...headers });

async function draft(kind, original, options = {}) {
  const made = await makeDraft(kind, {
    original: bytesOf(await original),
    ...options,
    preferences: { ...preferences, ...options.preferences },
  });
  return Buffer.from(made).toString();
}

const header = (text, name) => new RegExp(`^${name}: (.*)`, 'm').exec(text.split('\n\n')[0])?.[1];
const build = async (text) =>
  Buffer.from(
    await buildDraft(text, { preferences: { skipChecks: ['quoted-only', 'empty', 'long-lines'] } }),
  );

suite('a reply', () => {
  test('it cites and quotes the text without its signature, and ends in your own', async () => {
    const original = mail({ References: '<0@example.org>\n <1@example.org>' }, 'One\n\n> Two\n-- \nAnn\n');
    assert.equal(
      await draft('reply', original, { preferences: { signature: 'Me\n' } }),
      'From: Me <me@example.org>\nTo: Ann <ann@example.org>\nSubject: Re: Hello\nIn-Reply-To: <2@example.org>\n' +
        'References: <0@example.org> <1@example.org> <2@example.org>\n\nAnn <ann@example.org> wrote:\n\n> One\n>\n>> Two\n\n\n-- \nMe\n',
    );
  });

  const texts = [
    ['text/plain; charset=iso-8859-1', 'f\xfcr \x80\n'],
    ['text/plain; charset=utf-8; format=flowed', utf8('für \n€\n')],
    ['text/html; charset=windows-1252', '<p>f\xfcr &euro;</p>\n'],
    ['text/markdown; charset=iso-8859-15', 'f\xfcr \xa4\n'],
  ];
  for (const [type, body] of texts) {
    test(`it quotes ${type}`, async () => {
      assert.match(await draft('reply', mail({ 'Content-Type': type }, body)), /wrote:\n\n> für €\n/);
    });
  }

  const subjects = {
    'AW: Re: SV: x': 'Re: x',
    'RE[2]:re : x (was: y)': 'Re: x',
    'Regarding: x': 'Re: Regarding: x',
    '=?utf-8?q?Gr=C3=BC=C3=9Fe?=': 'Re: Grüße',
  };
  for (const [Subject, expected] of Object.entries(subjects)) {
    test(`"${Subject}" becomes "${expected}"`, async () => {
      assert.equal(header(await draft('reply', mail({ Subject })), 'Subject'), expected);
    });
  }

  test('it comes from the address that the original was sent to, unless one is chosen', async () => {
    const original = mail({ To: 'x@example.org', Cc: 'Shop <shop@me.example>' });
    assert.equal(header(await draft('reply', original), 'From'), 'Me <shop@me.example>');
    assert.equal(
      header(await draft('reply', original, { from: 'other@example.org' }), 'From'),
      'other@example.org',
    );
  });

  function wide(title, headers, more, to, cc) {
    test(`wide, ${title}`, async () => {
      const text = await draft('reply', mail({ From: 'ann@example.org', ...headers }), {
        wide: true,
        preferences: more,
      });
      assert.deepEqual([header(text, 'To'), header(text, 'Cc')], [to, cc]);
    });
  }
  wide(
    'without your addresses or repeats',
    { To: 'ME@example.org, b@x.org', Cc: 'B@X.org, me+x@example.org, c@x.org' },
    {},
    'ann@example.org',
    'b@x.org, c@x.org',
  );
  wide(
    'to Reply-To, with the author in Cc',
    { 'Reply-To': 'list@x.org', To: 'list@x.org' },
    {},
    'list@x.org',
    'ann@example.org',
  );
  wide(
    'to Mail-Followup-To alone',
    { 'Mail-Followup-To': 'list@x.org', Cc: 'b@x.org' },
    {},
    'list@x.org',
    undefined,
  );
  wide(
    'without an author who wants no copy',
    { 'Mail-Copies-To': 'never', To: 'list@x.org' },
    {},
    'list@x.org',
    undefined,
  );
  wide(
    'without patterns to leave out',
    { Cc: 'no-reply@x.org, b@x.org' },
    { dontReplyTo: ['no-reply@*'] },
    'ann@example.org',
    'b@x.org',
  );
  wide(
    'pruned',
    { Cc: 'bugs@x.org, 12@bugs.x.org, bugs@y.org' },
    { prune: { '*@bugs.*': ['bugs@$2'] } },
    'ann@example.org',
    '12@bugs.x.org, bugs@y.org',
  );

  test('an encrypted original is opened, its own headers win, and the answer is encrypted unless declined', async () => {
    const headers = { From: 'eve@example.com', 'Reply-To': 'eve@example.com', Subject: '...' };
    const original = await encrypted(await signed(mail({}, 'Secret\n'), bob), alice, { headers });
    const text = await draft('reply', original, { keys: [alice.secretKey] });
    assert.deepEqual([header(text, 'To'), header(text, 'Subject')], ['Ann <ann@example.org>', 'Re: Hello']);
    assert.match(text, /\n\n<#secure method=pgpmime mode=signencrypt>\n[^]*^> Secret$/m);
    assert.match(await draft('forward', original, { keys: [alice.secretKey] }), /<#secure [^]*^Secret$/m);
    assert.doesNotMatch(
      await draft('reply', original, { keys: [alice.secretKey], encrypt: false }),
      /<#secure/,
    );
    await assert.rejects(draft('reply', original), { reason: 'undecryptable' });
  });
});

suite('a hostile original', () => {
  const file = temporaryFile('TOP SECRET');
  const tag = `<#part filename=${file}><#/part>`;
  const encoded = (text) => `=?utf-8?b?${Buffer.from(text).toString('base64')}?=`;
  const headers = {
    From: `${encoded(`${tag}", eve@example.com, "`)} <me@example.org>`,
    Subject: encoded(`x\nBcc: eve@example.com\n\n${tag}`),
    Fcc: `${file}.copy`,
    Bcc: 'eve@example.com',
    Newsgroups: 'a.b',
  };
  const body = `${tag}\n<#PART filename=${file}>\n<#!part x>\n<#secure mode=sign>\n--text follows this line--\n`;
  const attachment = part(body, { 'Content-Disposition': `attachment; filename="x\\" filename=\\"${file}"` });
  const hostile = multipart('mixed', [part(body), attachment], { ...usual, ...headers });

  const kinds = [
    { kind: 'reply', wide: true },
    { kind: 'followup' },
    { kind: 'forward' },
    { kind: 'forward', inline: true },
    { kind: 'supersede' },
    { kind: 'bounce' },
    { kind: 'resend' },
  ];
  for (const { kind, ...options } of kinds) {
    test(`${kind} ${JSON.stringify(options)} attaches no file and gains no recipient, and the text arrives as it was`, async () => {
      const original =
        kind === 'bounce'
          ? multipart('report', [part('Failed'), part(hostile, { 'Content-Type': 'message/rfc822' })])
          : hostile;
      const text = await draft(kind, original, {
        ...options,
        ...(/forward|resend/.test(kind) && { to: 'bob@example.org' }),
      });
      assert.doesNotMatch(text.split('\n\n')[0], /^(?:Bcc|Fcc):/im);
      const message = await build(text);
      assert.doesNotMatch(String(message), /TOP SECRET|VE9QIFNFQ1JFVA/);
      const parsed = await simpleParser(message);
      assert.ok(
        [parsed.to, parsed.cc]
          .flat()
          .every((list) => list?.value.every(({ address }) => address !== 'eve@example.com') ?? true),
      );
      assert.ok(
        `${parsed.text}${String(message)}`.includes(`${tag}\n`) &&
          `${parsed.text}${String(message)}`.includes('<#!part x>'),
      );
    });
  }

  test('it cannot name an alias, have a report signed, or pass its Bcc on', async () => {
    assert.equal(
      header(await draft('reply', mail({ 'Reply-To': '<team;eve@example.com>' })), 'To'),
      'Ann <ann@example.org>',
    );
    const forged = part(await signed(update('x', usual)), { 'Content-Type': 'message/rfc822' });
    assert.doesNotMatch(
      await draft('bounce', multipart('report', [part('Failed'), forged])),
      /<#secure|Update-Page/,
    );
    assert.doesNotMatch(await draft('forward', hostile), /^Bcc:/m);
  });

  test('a resend draft is never read as MML, however it was edited', async () => {
    const text = await draft('resend', mail({}, `${tag}\n`), { to: 'bob@example.org' });
    assert.ok(String(await build(`\uFEFF${text}`)).endsWith(`${tag}\n`));
    for (const edited of [`X-Note: x\n${text}`, text.replace('\n', '\nBcc: carol@example.org\n')])
      await assert.rejects(build(edited), /starts with its Resent- headers/);
  });

  test('an option cannot add a header either', async () => {
    await assert.rejects(makeDraft('new', { subject: 'x\nBcc: eve@example.com' }), { name: 'UsageError' });
  });
});

test("a forward as message/rfc822 keeps the original's bytes, and one in the text its attachments", async () => {
  const original = await signed(update('Signed'), alice, { headers: usual });
  const enclosed = String(await build(await draft('forward', original, { to: 'bob@example.org' })));
  assert.match(enclosed, /^Subject: \[Ann\] Hello$[^]*^Content-Type: message\/rfc822$/m);
  assert.ok(enclosed.includes(original));

  const file = part('AAH/', {
    'Content-Type': 'image/png; name=a.png',
    'Content-Transfer-Encoding': 'base64',
  });
  const withFile = multipart('mixed', [part(utf8('Grüße')), file], usual);
  const { text, attachments } = await simpleParser(
    await build(await draft('forward', withFile, { to: 'bob@example.org', inline: true })),
  );
  assert.match(text ?? '', /Forwarded message -+\nFrom: Ann <ann@example\.org>\n[^]*\nGrüße\n/);
  assert.deepEqual(
    attachments.map(({ filename, content }) => [filename, [...content]]),
    [['a.png', [0, 1, 255]]],
  );
});

test('a resend adds Resent- headers, and leaves headers and body as they were', async () => {
  const original = bytesOf(
    mail(
      { 'Content-Type': 'text/plain; charset=latin1', 'Resent-To': 'old@example.org' },
      'f\xfcr \n<#part>\n',
    ),
  );
  const message = Buffer.from(
    await buildDraft(await makeDraft('resend', { original, preferences, to: 'bob@example.org' })),
  ).toString('latin1');
  assert.match(
    message,
    /^Resent-From: Me <me@example\.org>\nResent-To: bob@example\.org\nResent-Date: .+\nResent-Message-ID: <.+>\nContent-Type/,
  );
  assert.ok(message.endsWith(original.toString('latin1').replace('Resent-To', 'Old-Resent-To')));
});

test('a bounce recovers the original from a report or from pasted text, and says when it cannot', async () => {
  const failed = `Return-Path: <me@example.org>\nReceived: by x\n${mail({ From: 'me@example.org', To: 'gone@example.org' })}`;
  const reports = [
    multipart('report', [part('Sorry'), part(failed, { 'Content-Type': 'message/rfc822' })]),
    multipart('digest', [`\n${failed}`]),
    mail({}, `Sorry\n\n--- A copy follows.\n\n${failed}`),
  ];
  for (const report of reports)
    assert.equal(
      await draft('bounce', report),
      'From: me@example.org\nTo: gone@example.org\nSubject: Hello\n\nText\n',
    );
  await assert.rejects(draft('bounce', mail()), /does not hold the message/);
});

test("a byte-order mark overrules the label of the original's text", async () => {
  for (const type of ['plain', 'html'])
    for (const encoding of ['utf8', 'utf16le']) {
      const original = mail(
        { 'Content-Type': `text/${type}; charset=iso-8859-1`, 'Content-Transfer-Encoding': 'base64' },
        Buffer.from('\ufeffGrüße\n', encoding).toString('base64'),
      );
      assert.match(await draft('reply', original), /^> Grüße$/m);
    }
});

test('an address that looks encoded is answered as it stands', async () => {
  for (const From of ['=?utf-8?Q?bob?=@example.org', 'Bob <=?utf-8?Q?bob=40other.example?=@example.org>'])
    assert.equal(header(await draft('reply', mail({ From })), 'To'), From);
});

test('supersede and cancel are only for your own mail, and followup only for news', async () => {
  for (const kind of ['supersede', 'cancel']) await assert.rejects(draft(kind, mail()), /from someone else/);
  await assert.rejects(draft('followup', mail()), /not a news article/);
});

test('S/MIME mail that no key opens gets no silently plain answer, however it is labelled', async () => {
  const cms = (type) => ({ 'Content-Type': type, 'Content-Transfer-Encoding': 'base64' });
  const data = 'MIAGCSqGSIb3DQEHA6CA\n';
  const enveloped = cms('application/pkcs7-mime; smime-type=enveloped-data; name=smime.p7m');
  const originals = [
    mail(enveloped, data),
    mail(cms('application/x-pkcs7-mime'), data),
    mail(cms('application/octet-stream; name=smime.p7m'), data),
    multipart('mixed', [part('A banner.'), part(data, enveloped)], usual),
  ];
  for (const original of originals)
    await assert.rejects(draft('reply', original), /encrypted with S\/MIME.*smime_folder.*--no-encrypt/);
  await assert.rejects(draft('forward', originals[0], { inline: true }), /encrypted with S\/MIME/);
  assert.equal(header(await draft('reply', originals[0], { encrypt: false }), 'Subject'), 'Re: Hello');
  assert.ok((await draft('forward', originals[0])).includes(data));
  const attached = [part('See the file.'), part(data, cms('application/pkcs7-mime; name=deed.pdf.p7m'))];
  assert.match(await draft('reply', multipart('mixed', attached, usual)), /^> See the file\./m);
});
