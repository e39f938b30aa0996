import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import libqp from 'libqp';
import { simpleParser } from 'mailparser';
import { openSite } from 'moinspool';
import { makeVouchingWiki, vouched } from '#support/dkim.js';
import { temporaryFile } from '#support/files.js';
import { alice, bytesOf, crlf, openFromSite, part } from '#support/mail.js';
import { programs } from '#support/reply-shapes.js';
import { dora, smimeSigned } from '#support/smime.js';
import { flowed, withHeaders } from '#support/typed.js';
import { mail, makeWiki, replyTo } from '#support/wiki.js';

const carol = { name: 'carol' };
const blockOf = (text) => text.match(/^\|.*\n/gm).join('');

async function sizeIn(site, receipt) {
  const { ok, checkpoints } = await site.api.audit({ against: [receipt] });
  assert.ok(ok);
  return checkpoints[0].size;
}

async function answered(settings = {}) {
  const site = await makeVouchingWiki({ receipts: true, ...settings });
  await site.applies(mail('Two spades.\n', { Subject: 'Notes' }));
  return { site, receipt: await site.lastAnswer() };
}

const lastClearMail = (site) => site.sent().findLast(({ args }) => args.includes(`-- ${carol.name}@`)).mail;

suite("a receipt's checkpoint", () => {
  test('is one for the whole batch, and only receipts of revisions have it', async () => {
    const site = await makeWiki({ receipts: true });
    for (const text of ['one', 'Update-Action: store\n\nkept', 'Update-Section: None\n\nrefused', 'two'])
      site.drop(await mail(text, { Subject: 'Notes' }));
    await site.run();
    const receipts = await Promise.all(site.sent().map((sent) => openFromSite(sent.mail, alice, site)));
    assert.deepEqual(
      receipts.map((text) => text.includes('BEGIN PGP SIGNED')),
      [true, false, false, true],
    );
    assert.equal(await sizeIn(site, bytesOf(receipts[0])), 2);
    assert.equal(blockOf(receipts[0].replaceAll('\r', '')), blockOf(receipts[3].replaceAll('\r', '')));
  });

  test('is found however the receipt was saved', async () => {
    const { site, receipt } = await answered();
    const { text, raw } = receipt;
    const encoded = (encoding, body) =>
      part(body, { 'Content-Type': 'text/plain; charset=utf-8', 'Content-Transfer-Encoding': encoding });
    const decrypted = await site.prints(['decrypt', temporaryFile(alice.secretKey)], { input: raw });
    for (const form of [
      decrypted,
      `From wiki@example.org Mon Mar  2 09:14:00 2026\n${decrypted}`,
      text,
      `Subject: Created\nFrom: wiki@example.org\n\n${text}`,
      `\ufeff${crlf(text.replaceAll('\n', ' \n\n'))}`,
      Buffer.from(`\ufeff${crlf(text)}`, 'utf16le'),
      text.replaceAll('| ', '|\u00a0'),
      blockOf(text),
      flowed(text.replace('Keep this ', 'Keep this \n')),
      encoded('quoted-printable', libqp.wrap(libqp.encode(text), 40)),
      encoded('base64', Buffer.from(text).toString('base64')),
    ])
      assert.equal(await sizeIn(site, form), 1);
    await assert.rejects(sizeIn(site, raw), /still encrypted/);
    await assert.rejects(sizeIn(site, text + text), /one whole receipt/);
  });

  test('is not taken from what a receipt or an answer quotes', async () => {
    const { site, receipt } = await answered({ mail_responses: true, trim_mail: false });
    await site.applies(mail(`Seen:\n\n${receipt.text}`, { Subject: 'Notes' }));
    assert.equal(await sizeIn(site, (await site.lastAnswer()).text), 2);
    for (const text of ['Update-Action: replace\nUpdate-Base: 1\n\nlate', 'Update-Action: show\n']) {
      await site.send(mail(text, { Subject: 'Notes' }));
      const answer = await site.lastAnswer();
      assert.ok(answer.text.includes(blockOf(receipt.text)));
      for (const form of [answer.text, bytesOf(await openFromSite(answer.raw, alice, site))])
        await assert.rejects(sizeIn(site, form), /holds no checkpoint of its own/);
    }
  });

  test('reaches a user without a key, who still gets a receipt while the site cannot sign', async () => {
    const site = await makeVouchingWiki({ receipts: true }, { passphrase: 'open sesame' });
    await site.applies(vouched('one'));
    assert.equal(await sizeIn(site, bytesOf(lastClearMail(site))), 1);
    site.api = openSite(site.root);
    assert.match((await site.applies(vouched('two'))).detail, /The receipt has no checkpoint: .*passphrase/);
    assert.match(lastClearMail(site), /revision 2\.[^|]*$/);
  });

  test('is neither the signature of a reply nor text for the page', async () => {
    const { site, receipt } = await answered();
    await site.api.importKey(dora.publicKey, { user: 'dora' });
    await site.api.allow('dora', 'Update:*');
    await site.applies(vouched('A rake.'));
    const clear = await simpleParser(bytesOf(lastClearMail(site)));
    const named = { 'Update-Page': 'Notes' };
    let expected = site.page();
    for (const [name, reply] of Object.entries(programs)) {
      const by = (scheme, { text }) => reply(`With ${name} and ${scheme}.\n`, text);
      site.drop(await mail(by('OpenPGP', receipt), replyTo(receipt).headers));
      site.drop(vouched(by('DKIM', clear), replyTo(clear).headers));
      site.drop(
        smimeSigned(withHeaders(named, by('CMS', receipt)), dora, { headers: { To: 'wiki@example.org' } }),
      );
      const outcomes = await site.run();
      assert.deepEqual(
        outcomes.map(({ user, status }) => `${user} ${status}`),
        ['alice applied', 'carol applied', 'dora applied'],
        name,
      );
      const added = site
        .page()
        .slice(expected.length)
        .replace(/^(?:Alice|020).*/gm, '');
      assert.match(added, /^\s*(?:With .*\n\s*){3}$/, name);
      expected = site.page();
    }
    const { quote, headers } = replyTo(receipt);
    await site.applies(
      mail(`${quote.replace('>\n', '\nIndeed.\n\n').replace('> \n', '\nIndeed.\n\n')}\nAnd more.\n`, headers),
    );
    assert.match(site.page(), /Indeed[^]*> Status: applied[^]*And more/);
    assert.doesNotMatch(site.page(), /PGP [A-Z]|^[> ]*\|/m);
  });
});
