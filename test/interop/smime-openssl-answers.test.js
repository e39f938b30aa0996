// What a site sends to the holder of a certificate, as openssl reads it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simpleParser } from 'mailparser';
import { alice, bytesOf, fetchRequest, part, signed, stored, update } from '#support/mail.js';
import { until } from '#support/programs.js';
import { request, startServer } from '#support/server.js';
import { allRights } from '#support/site.js';
import { decrypt, encrypt, giveCertificate, holder, sign, verify } from '#support/smime-openssl.js';
import { sessionIn } from '#support/web.js';
import { makeWiki } from '#support/wiki.js';

const [dora, curved, own] = [holder('dora'), holder('dora', 'P-256'), holder('wiki')];
const [signing, partner] = ['digitalSignature', 'keyEncipherment'].map((usage) =>
  holder('dora', 'rsa', { usage }),
);
const doraByPgp = { ...alice, name: 'dora' };
const head = 'From: dora@example.org\nTo: wiki@example.org\n';
const from = (by, content, ...args) => head + sign(content, by, ...args);

async function wikiOf(people, certificate, settings = {}) {
  const all = { receipts: true, mail_responses: true, hint_unsigned: true, ...settings };
  const site = await makeWiki(all, { people, actions: `dora: ${allRights} Read:*\n` });
  if (certificate) await giveCertificate(site, certificate);
  return site;
}

/** The last mail that went to Dora. It must be encrypted to `reader` and signed by `signer`, or else not at all. */
async function lastMail(site, reader, signer) {
  const { args, mail } = site.sent().at(-1);
  assert.match(args, / dora@example\.org$/);
  if (reader) assert.doesNotMatch(mail, /Secret/);
  const inside = reader ? decrypt(mail, reader) : mail;
  const content = signer ? verify(inside, signer) : inside;
  if (!signer) assert.doesNotMatch(inside.split(/\n\r?\n/)[0], /multipart\/signed/);
  return { content, ...(await simpleParser(bytesOf(content))) };
}

for (const [title, [people, by, reader, certificate]] of Object.entries({
  'an RSA certificate': [[dora], dora, dora, own],
  'an ECDSA certificate, from a site that has one too': [[curved], curved, curved, holder('wiki', 'P-384')],
  'a certificate, from a site whose key is only for PSS': [[dora], dora, dora, holder('wiki', 'rsa-pss')],
  'a certificate, unsigned from a site that has none': [[dora], dora, dora],
  'the partner of a certificate that only signs': [[signing, partner, doraByPgp], signing, partner, own],
})) {
  test(`receipts and the answer to a fetch request go to ${title}`, async () => {
    const site = await wikiOf(people, certificate);
    await site.applies(from(by, update('x', { 'Update-Page': 'Secret' })));
    assert.match((await lastMail(site, reader, certificate)).subject, /Secret/);
    await site.applies(from(by, stored('Secret message')));
    assert.equal((await site.send(from(by, fetchRequest(['RETR'])))).status, 'answered');
    assert.match((await lastMail(site, reader, certificate)).content, /Secret message/);
  });
}

test('the receipt for mail without a signed target gives the line to add, and a link that has it', async () => {
  const site = await wikiOf([dora], own);
  assert.equal((await site.send(`Subject: Garden plan\n${from(dora, part('x\n'))}`)).reason, 'no-target');
  const { text } = await lastMail(site, dora, own);
  assert.match(text, /\n\nUpdate-Page: Garden plan\n\n/);
  const body = new URL(/^mailto:wiki@\S+/m.exec(text)[0]).searchParams.get('body');
  assert.deepEqual((await site.applies(from(dora, part(`${body}x\n`)))).pages, ['Garden plan']);
});

for (const [program, quote] of Object.entries({
  'Apple Mail': (text) =>
    `> On 2 Mar 2026, at 09:14, wiki@example.org wrote:\n> \n${text.replace(/^/gm, '> ')}`,
  Outlook: (text) =>
    `-----Original Message-----\nFrom: wiki@example.org <wiki@example.org>\nSent: Monday, March 2, 2026 9:14 AM\nTo: dora@example.org\nSubject: An answer from the wiki\n\n${text}`,
})) {
  test(`a reply that quotes its receipt as ${program} does goes to that page, and can undo`, async () => {
    const site = await wikiOf([dora], own);
    const reply = async (typed) => {
      const { text, messageId } = await lastMail(site, dora, own);
      const mail = from(dora, part(`${typed}\n\n${quote(text)}\n`));
      await site.applies(`Subject: RE: An answer from the wiki\nIn-Reply-To: ${messageId}\n${mail}`);
    };
    await site.applies(from(dora, part('Update-Page: Notes\n\nFirst.\n')));
    assert.match((await lastMail(site, dora, own)).text, /leave this receipt quoted/);
    await reply('Second.');
    assert.equal(site.page(), 'First.\n\nSecond.\n');
    await reply('Update-Action: undo');
    assert.equal(site.page(), 'First.\n');
  });
}

test('a site whose certificate may not sign answers unsigned, and encrypted mail earns no hint', async () => {
  const encrypting = holder('wiki', 'rsa', { usage: 'keyEncipherment' });
  const site = await wikiOf([dora], encrypting);
  await site.refuses(head + encrypt(update('x'), encrypting), 'unsigned');
  assert.deepEqual(site.sent(), []);
  await site.applies(from(dora, update('x')));
  assert.match((await lastMail(site, dora)).subject, /^Created/);
});

test('nothing private goes to a certificate that only signs, and its mail applies all the same', async () => {
  const site = await wikiOf([signing], own);
  assert.match((await site.applies(from(signing, stored('Secret')))).detail, /certificate for encryption/);
  const { reason, detail } = await site.send(from(signing, fetchRequest(['RETR', 'DELE'])));
  assert.equal(reason, 'unsupported');
  assert.match(detail, /certificate for encryption/);
  assert.deepEqual([site.sent(), site.store().length], [[], 1]);
});

test('a user with both kinds of key is answered in the scheme of each mail', async () => {
  const site = await wikiOf([dora, doraByPgp], own);
  await site.applies(from(dora, update('x')));
  assert.match((await lastMail(site, dora, own)).subject, /Notes/);
  await site.applies(signed(update('y'), alice, { headers: { From: 'alice@example.org' } }));
  assert.match((await site.lastAnswer(alice)).subject, /Notes/);
});

for (const certificate of [own, undefined]) {
  test(`hints on unsigned mail and on SHA-1 hold nothing of it, from a site ${certificate ? 'with' : 'without'} a certificate`, async () => {
    const site = await wikiOf([dora], certificate);
    for (const [mail, reason, advice] of [
      [head + update('Secret'), 'unsigned', /signed with your S\/MIME certificate/],
      [from(dora, update('Secret'), '-md', 'sha1'), 'weak-signature', /Hash Algorithm to SHA256/],
    ]) {
      assert.equal((await site.send(mail)).reason, reason);
      const { text, content } = await lastMail(site, undefined, certificate);
      assert.match(text.replace(/\s+/g, ' '), advice);
      assert.doesNotMatch(content, /Secret/);
    }
  });

  test(`a sign-in link from a site ${certificate ? 'with' : 'without'} a certificate works until the user's is removed`, async (t) => {
    const site = await wikiOf([signing, partner], certificate, { web: '{public: []}', receipts: false });
    await site.applies(from(signing, update('Private words')));
    const { url } = await startServer(t, site);
    const get = (path, headers) => request(url, path, '', { method: 'GET', headers });
    await request(url, '/?action=login', 'address=dora%40example.org', { method: 'POST' });
    await until(() => site.sent().length > 0);
    const [link] = /^http.*/m.exec((await lastMail(site, partner, certificate)).text);
    const cookie = `moinspool_session=${sessionIn(await request(url, link.slice(url.length), '', { method: 'POST' }))}`;
    assert.match((await get('/Notes', { cookie })).text, /Private words/);
    await site.prints(['key', 'remove', partner.fingerprint]);
    assert.doesNotMatch((await get('/Notes', { cookie })).text, /Private words/);
  });
}
