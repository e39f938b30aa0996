// Notices through a real SMTP server and msmtp, as GnuPG and openssl read them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simpleParser } from 'mailparser';
import { Gpg } from '#support/gpg.js';
import { alice, bytesOf, part, update } from '#support/mail.js';
import { decrypt, giveCertificate, holder, sign, verify } from '#support/smime-openssl.js';
import { startSmtp } from '#support/smtp.js';
import { both } from '#support/typed.js';
import { mail, makeWiki } from '#support/wiki.js';

const subscription = update('', { 'Update-Action': 'subscribe' });
const actions = 'alice: Update:*\ndora: Update:* Read:*\ngone: Read:*\n';

test('gpg opens a notice that came by SMTP, and an address that is refused holds up no other', async (t) => {
  const [gpg, { port, received }] = [new Gpg(), await startSmtp(t)];
  const people = ['gone', 'dora'].map((name) => gpg.makePerson(name));
  const site = await makeWiki({ smtp: `smtp://127.0.0.1:${port}` }, { people: [alice, ...people], actions });
  for (const person of people) await site.applies(gpg.signed(subscription, person));
  await site.applies(mail('Grüße\n', { Subject: 'Notes' }));
  assert.deepEqual(
    received.map(({ from, to }) => [from, to]),
    [['', ['dora@example.org']]],
  );
  const own = gpg.importKey(site.publicKey);
  const { content, signers } = gpg.verify(gpg.open(received[0].mail).content);
  assert.deepEqual(signers, [own]);
  assert.match((await simpleParser(bytesOf(content))).text, /alice created the page\.\n.*\n\+ Grüße\n/);
});

test('with S/MIME, which signs no Subject, a reply reaches the page and List-Unsubscribe works', async (t) => {
  const [dora, own, { port, received }] = [holder('dora'), holder('wiki'), await startSmtp(t)];
  const sendmail = `[msmtp, --host=127.0.0.1, --port=${port}]`;
  const site = await makeWiki({ sendmail }, { people: [alice, dora], actions });
  await giveCertificate(site, own);
  const byDora = (content, subject) =>
    site.applies(`From: dora@example.org\nTo: wiki@example.org\nSubject: ${subject}\n${sign(content, dora)}`);
  await byDora(subscription, 'Hi');
  await site.applies(mail('One.\n', { Subject: 'Notes' }));
  const raw = received[0].mail.replaceAll('\r', '');
  assert.doesNotMatch(raw, /Notes/);
  const { text } = await simpleParser(bytesOf(verify(decrypt(raw, dora), own)));
  const quote = `> On 2 Mar 2026, at 09:14, wiki@example.org wrote:\n> \n${text.replace(/^/gm, '> ')}`;
  await byDora(part(`Two.\n\n${quote}\n`), 'Re: An answer from the wiki');
  assert.equal(site.page(), 'One.\n\nTwo.\n');
  const { searchParams } = new URL(/^List-Unsubscribe: <(.*)>$/m.exec(raw)[1]);
  const body = searchParams.get('body').replaceAll('\r', '');
  await byDora(both(body, body.replaceAll('\n', '<br>')), searchParams.get('subject'));
  await site.applies(mail('Three.\n', { Subject: 'Notes' }));
  assert.equal(received.length, 1);
});
