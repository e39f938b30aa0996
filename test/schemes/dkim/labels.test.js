import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import libqp from 'libqp';
import { openMessage } from '#dist/engine/open/message.js';
import { defaultLimits } from '#dist/mime/limits.js';
import { readingUnder } from '#dist/reader/options.js';
import { dkimOpener } from '#dist/schemes/dkim/part.js';
import { habits, startNameServer, vouched } from '#support/dkim.js';
import { bytesOf, multipart, part, utf8 } from '#support/mail.js';
import { both, file, flowed, html, plain } from '#support/typed.js';

const dns = [(await startNameServer()).address];
const context = {
  openers: [dkimOpener({ vouched: new Map([['carol@mail.example', []]]), dns })],
  limits: defaultLimits,
  now: Date.now(),
  reading: readingUnder({ trim_mail: true, html: 'markdown' }),
};

/** What it asks for, or the reason for its refusal. */
async function opened(mail) {
  const result = await openMessage(bytesOf(mail), context);
  if (result.kind !== 'opened') return result.reason;
  const [{ action, page, text, attachments }] = result.request.updates;
  return { action, page, text, files: attachments.map(({ name }) => name), subject: result.signed.subject };
}

const encoded = (encoding, body, type = 'text/plain; charset=utf-8') =>
  part(body, { 'Content-Type': type, 'Content-Transfer-Encoding': encoding });
const base64 = (text) =>
  encoded('base64', `${Buffer.from(text).toString('base64').replace(/.{76}/g, '$&\n')}\n`);
const printable = (text) =>
  encoded('quoted-printable', libqp.wrap(libqp.encode(text), 76).replaceAll('\r', ''));
const long = 'The gate by the north bed sticks when it has rained, so lift it a little as you push.\n';

const bodies = {
  'plain text': plain('Zoë has the key.\n'),
  'a word that is valid base64': plain('Milk\n'),
  'typed equals signs': plain('n=42\nid=20 here\n'),
  'a heading with equals signs': plain('Title\n=====\n\n= Other =\n'),
  'a number at the end of a line': plain('Set timeout=20\nmonth=09\n'),
  'a sum over two lines': plain('total =\n a + b\n'),
  'a hash': plain(`${'k7Qz'.repeat(15)}abc=\n`),
  'a coloured log': plain('\x1b[32mok\x1b[0m\n'),
  'Chinese in short base64': base64('你好'),
  'HTML that ends in a picture': html('<div>One<!-- two --></div><img alt="three">\n'),
  "Emacs's boundary": multipart('mixed', [plain('One.\n'), file('a.png')]).replace(/b\d+b/g, '=-=-='),
  'an opening line': plain('Update-Page: Private plans\nBuy milk\n'),
  'one in flowed text': flowed('Update-Page: Shed\nBuy milk\n\nFor example:\n\n     make all\n'),
  'a quoted mail': plain(
    'Yes.\n\nOn Mon, 2 Mar 2026 at 09:14, Bob <bob@example.org> wrote:\n> The code is 4711.\n\n-- \nCarol\n',
  ),
  'front matter': plain('---\ntitle: x\n---\nText.\n\n-----\n'),
  'typed tags': plain('Use <b>bold</b> or a<br>\n'),
  'a pasted multipart': plain('He sent:\n\n--x1\nContent-Type: text/plain\n\nMine.\n--x1--\n'),
  'flowed text': flowed(long.replace('little ', 'little \n')),
  'flowed text whose last spaces are deleted': plain(
    long.replace('little ', 'little  \n'),
    '; format=flowed; delsp=yes',
  ),
  'a padded table that flows': flowed(`| Bed${' '.repeat(30)}| Rows${' '.repeat(25)}| \nSown |\n`),
  'a padded table in quoted-printable': printable(`| Bed${' '.repeat(40)}| Rows${' '.repeat(40)}| Sown |\n`),
  'a long address in quoted-printable': printable(`https://example.org/${'path/to.'.repeat(15)}\n`),
  base64: base64(long),
  'short base64': base64('Yes!\r\n'),
  'quoted-printable': printable(`Zoë: a = b. ${long}`),
  HTML: html('<div>One <b>two</b><span style="display:none">hidden</span></div>\n'),
  'two versions': both('One *two*\n\nThree\n', '<p>One <b>two</b></p><p>Three</p>'),
  'two texts': multipart('mixed', [plain('One.\n\nTwo.\n'), plain('Three.\n')]),
  'a file': multipart('mixed', [both('See.\n', '<p>See.</p>'), file('a.txt', 'text/plain', 'Secret.')]),
  'a picture': multipart('related', [html('<p>See <img src="cid:a.png"></p>'), file('a.png')]),
  'a note for old programs': multipart('mixed', [plain('One.\n'), file('a.png')]).replace(
    '\n\n',
    '\n\nThis is a multi-part message in MIME format.\n',
  ),
};

describe('with unsigned labels, the same comes of', () => {
  for (const [title, body] of Object.entries(bodies))
    test(title, async () => {
      const expected = await opened(vouched(body));
      assert.equal(typeof expected, 'object');
      for (const names of [habits.gmail, habits.icloud, `content-transfer-encoding:${habits.gmail}`])
        assert.deepEqual(await opened(vouched(body, {}, { names })), expected, names);
    });
});

test('a character set other than UTF-8 must be signed', async () => {
  const body = encoded('quoted-printable', 'Zo=EB\n', 'text/plain; charset=iso-8859-1');
  assert.equal((await opened(vouched(body, {}, { names: habits.icloud }))).text, 'Zoë\n');
  assert.equal(await opened(vouched(body, {}, { names: habits.gmail })), 'bad-signature');
});

const types = [
  ...['utf-8', 'utf-16le', 'iso-8859-1', 'shift_jis', 'iso-2022-jp'].map(
    (name) => `text/plain; charset=${name}`,
  ),
  ...[
    'text/plain; format=flowed',
    'text/plain; format=flowed; delsp=yes',
    'text/plain; name=a.txt',
    'text/html',
  ],
  ...['text/markdown', 'text/x-moinmessage-fetch', 'message/rfc822', 'application/octet-stream'],
  ...['mixed', 'alternative', 'related', 'digest'].flatMap((kind) =>
    ['$1', 'x1', '-'].map((name) => `multipart/${kind}; boundary="${name}"`),
  ),
];
const additions = [
  ...['base64', 'quoted-printable', '8bit'].map((name) => `Content-Transfer-Encoding: ${name}`),
  ...[
    'Update-Action: replace',
    'Update-Page: Other',
    'Subject: Other',
    'Content-Disposition: attachment',
    'Update-Type: collection',
  ],
];

const relabelled = (type) => (mail) =>
  mail.replace(/^Content-Type: (?:.*boundary="(.*)"|.*)/m, `Content-Type: ${type}`);
const at = (mail, share) => Math.floor(mail.length * share);
const share = fc.double({ min: 0, max: 1, noNaN: true });
const damage = fc.oneof(
  fc.constantFrom(...types).map(relabelled),
  fc
    .constantFrom(...additions)
    .map((field) => (mail) => `${field}\n${mail.replace(/^Content-Transfer-Encoding.*\n(?=\n)/m, '')}`),
  fc.constantFrom(...additions).map((field) => (mail) => mail.replace('\n\n', `\n${field}\n\n`)),
  fc.constantFrom('More.\n', '\n--x1\n\nMore.\n--x1--\n', '\n \n').map((text) => (mail) => mail + text),
  fc.constant((mail) => mail.replace(/(?<=\n\n[^]*)\n\n/g, '\n \n')),
  fc.tuple(share, fc.constantFrom(' ', '\t', '\n', '\r', '\0', 'x', utf8('\u00a0'))).map(
    ([where, text]) =>
      (mail) =>
        mail.slice(0, at(mail, where)) + text + mail.slice(at(mail, where)),
  ),
  share.map((where) => (mail) => mail.slice(0, at(mail, where)) + mail.slice(at(mail, where) + 1)),
  share.map((where) => (mail) => mail.slice(0, at(mail, where))),
  fc.tuple(share, fc.constantFrom('  ', '\t', ' '.repeat(400))).map(
    ([where, spaces]) =>
      (mail) =>
        mail.slice(0, at(mail, where)) + mail.slice(at(mail, where)).replaceAll(' ', spaces),
  ),
  fc
    .constantFrom(' ', ' '.repeat(70))
    .map((spaces) => (mail) => mail.replace(/(?<=\n\n[^]*[^-\n])\n/g, `${spaces}\n`)),
);

/** A signature does not fix the spaces, and with format=flowed those decide where a full line ends. */
const inWords = (result) => ({
  ...result,
  text: result.text.replaceAll('&#x20;', ' ').trim().split(/\s+/).join(' '),
});

async function assertNoOtherText(mail, changed) {
  const result = await opened(changed);
  if (typeof result !== 'string') assert.deepEqual(inWords(result), inWords(await opened(mail)), changed);
}

const mails = Object.values(bodies).flatMap((body) =>
  [habits.gmail, habits.icloud].map((names) => vouched(body, {}, { names })),
);

test('no other label brings other text', async () => {
  for (const mail of mails.filter((_, index) => index % 2 === 0))
    for (const type of types) await assertNoOtherText(mail, relabelled(type)(mail));
});

test('nor does any damage or addition', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...mails),
      fc.array(damage, { minLength: 1, maxLength: 3 }),
      (mail, changes) =>
        assertNoOtherText(
          mail,
          changes.reduce((so, change) => change(so), mail),
        ),
    ),
    { seed: 6376, numRuns: 2000 },
  );
});
