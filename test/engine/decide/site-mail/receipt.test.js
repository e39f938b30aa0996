import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import { bob, collection, encrypted, multipart, signed, update } from '#support/mail.js';
import { file, html, plain } from '#support/typed.js';
import { bareMail, mail, makeWiki, replyTo } from '#support/wiki.js';

/** A wiki that has just answered this text, and a reply to that answer. */
async function answered(text, settings = {}, options = {}) {
  const site = await makeWiki({ receipts: true, ...settings }, options);
  await site.send(mail(text, { Subject: 'What I counted' }));
  const receipt = await site.lastAnswer();
  return { site, receipt, ...replyTo(receipt) };
}

/** The record of a refusal's receipt is an effect, which `site.refuses` would not allow. */
async function refused(site, message, reason) {
  const outcome = await site.send(message);
  assert.deepEqual([outcome.status, outcome.reason], ['rejected', reason], outcome.detail);
  return outcome;
}

const toShed = 'Update-Page: Shed\nTwo spades.\n';

suite('a receipt', () => {
  test('says what happened to which page, the revision, the subject, what was left off and how to undo', async () => {
    const { site, receipt } = await answered(toShed);
    assert.equal(receipt.subject, 'Created the page "Shed"');
    await site.applies(mail('A rake.\n-- \nAlice\n', { Subject: 'shed' }));
    const { subject, text } = await site.lastAnswer();
    assert.equal(subject, 'Added to the page "Shed"');
    assert.match(
      text,
      /^Your text was added to the end of the page "Shed"\.\n.*revision 2\.\n\n.*subject: shed\n\nYour footer[^]*undo/,
    );
    await site.applies(mail('Update-Action: replace\nNothing.', { Subject: 'Shed' }));
    assert.match(
      (await site.lastAnswer()).text,
      /^The page "Shed" was replaced[^]*before is kept as revision 2/,
    );
  });

  test('of a refusal says so first, and what to do', async () => {
    const { receipt } = await answered(toShed, {}, { actions: 'alice: Update:Notes\n' });
    assert.equal(receipt.subject, 'Refused: the page "Shed" is unchanged');
    assert.match(receipt.text, /^Your mail was refused[^]*ask the administrator/);
  });

  test('names each page of a collection', async () => {
    const site = await makeWiki({ receipts: true });
    await site.applies(
      signed(collection([update('x'), update('y', { 'Update-Page': 'B', 'Update-Action': 'store' })])),
    );
    const { subject, text } = await site.lastAnswer();
    assert.equal(subject, 'Applied your updates to several pages');
    assert.match(text, /"Notes" was created[^]*store of the page "B"/);
  });

  test("shows nothing of the page outside its encryption, and a sender's subject stays one line of text", async () => {
    const site = await makeWiki({ receipts: true });
    const Subject = '=?utf-8?q?a=0D=0AStatus:_fine=1B?=';
    await site.applies(encrypted(await mail(toShed, { Subject }), site));
    const { raw, text } = await site.lastAnswer();
    assert.match(raw, /^Subject: \.\.\.$/m);
    assert.doesNotMatch(raw.slice(0, raw.indexOf('-----BEGIN')), /Shed/);
    assert.match(text, /subject: a Status: fine\\u001b\n/);
  });
});

suite('a reply to a receipt', () => {
  test('goes to its page without the quote, whatever is left of the Subject', async () => {
    const { site, headers, quote } = await answered(toShed);
    await site.applies(mail(`One.\n\n${quote}`, headers));
    await site.applies(mail(`${quote}\nTwo.\n`, { ...headers, Subject: 'Re: ...' }));
    await site.applies(mail('Three.', { Subject: headers.Subject }));
    await site.applies(mail('Four.', { References: `<a@b> ${headers.References}` }));
    assert.equal(site.page('Shed'), 'Two spades.\n\nOne.\n\nTwo.\n\nThree.\n\nFour.\n');
  });

  test('goes there on a site where Subjects name no pages', async () => {
    const { site, headers } = await answered(toShed, { subject_is_page: false });
    assert.deepEqual((await site.applies(mail('One.', headers))).pages, ['Shed']);
  });

  test('goes to the page that its author names instead', async () => {
    const { site, headers, quote } = await answered(toShed);
    assert.deepEqual((await site.applies(mail(`x\n\n${quote}`, { ...headers, Subject: 'Pond' }))).pages, [
      'Pond',
    ]);
    assert.deepEqual((await site.applies(mail(`${quote}\nUpdate-Page: Gate\nx`, headers))).pages, ['Gate']);
    assert.deepEqual([site.page('Pond'), site.page('Gate')], ['x\n', 'x\n']);
  });

  test('is a signed target only if the signature covers the reference or the quoted receipt', async () => {
    const { site, headers, quote } = await answered(toShed);
    await refused(site, bareMail('Signed for someone else.', headers), 'no-target');
    await refused(site, mail('x', { ...headers, To: 'bob@example.org' }), 'wrong-target');
    await site.applies(bareMail(`One.\n\n${quote}`, headers));
    assert.equal(site.page('Shed'), 'Two spades.\n\nOne.\n');
  });

  test('cannot be made of other signed mail by what mail systems see of the receipt', async () => {
    const { site, headers, receipt } = await answered(toShed);
    const outside = { 'In-Reply-To': receipt.messageId };
    await refused(site, mail('x', { Subject: '...' }, { outside }), 'no-target');
    const forged = `x\n\nMallory wrote:\n> Receipt: ${/receipt\.(\w+)@/.exec(receipt.messageId)[1]}\n`;
    await refused(site, bareMail(forged, headers), 'no-target');
  });

  test('is not moved by an unsigned header, even where those may name pages', async () => {
    const { site, headers } = await answered(toShed, { require_signed_target: false });
    assert.deepEqual(
      (await site.applies(mail('x', headers, { outside: { 'Update-Page': 'Public' } }))).pages,
      ['Shed'],
    );
  });

  test('for stored mail is never published by a changed Subject or reference', async () => {
    const { site, receipt } = await answered(toShed);
    await site.applies(mail(`Update-Action: store\n${toShed}`));
    const { headers } = replyTo(await site.lastAnswer());
    await site.applies(
      mail('Private.', { Subject: headers.Subject }, { outside: { 'In-Reply-To': receipt.messageId } }),
    );
    await site.applies(mail('Private.', { ...headers, Subject: `Odp.: [Team] ${headers.Subject} (2)` }));
    await site.applies(mail('Update-Page: Shed\nPrivate.', headers));
    assert.match(
      (await refused(site, mail('Private.', { ...headers, Subject: 'Pond' }), 'malformed')).detail,
      /private/,
    );
    assert.deepEqual([site.page('Shed'), site.store('Shed').length], ['Two spades.\n', 4]);
  });

  test('is refused where only an unsigned header would send it elsewhere, or into the store', async () => {
    const { site, headers } = await answered(toShed, { require_signed_target: false });
    const tie = { 'In-Reply-To': headers['In-Reply-To'] };
    for (const Subject of ['Public', 'Re: Added to the page "Public"'])
      await refused(site, mail('x', tie, { outside: { Subject } }), 'no-target');
    const outside = { Subject: 'Re: Stored for the page "Shed"' };
    await refused(site, bareMail('Update-Page: Shed\nx', outside), 'malformed');
    await site.applies(mail('One.', tie, { outside }));
    assert.equal(site.page('Shed'), 'Two spades.\n\nOne.\n');
  });

  test('tells another user nothing', async () => {
    const { site, headers } = await answered(toShed);
    const { detail } = await refused(
      site,
      mail('x', { ...headers, Subject: '...' }, { by: bob }),
      'no-target',
    );
    assert.doesNotMatch(detail, /Shed/);
  });

  test('for stored mail is stored too, unless it names an action', async () => {
    const { site, headers } = await answered(`Update-Action: store\n${toShed}`);
    await site.applies(mail('Private.', headers));
    assert.deepEqual([site.page('Shed'), site.store('Shed').length], [undefined, 2]);
    await site.applies(mail('Update-Action: append\nPublic.', headers));
    assert.equal(site.page('Shed'), 'Public.\n');
  });

  test('that names no page makes no page of its Subject', async () => {
    const { site, headers } = await answered('Hello,\nUpdate-Action: store\nPrivate.');
    assert.match((await refused(site, mail('Private.', headers), 'no-target')).detail, /not about one page/);
  });
});

suite('no work is lost unseen', () => {
  const actions = 'alice: Update:* Replace:* Read:*\nbob: Update:*';
  const replacing = (text) => mail(`Update-Page: Shed\nUpdate-Action: replace\n\n${text}`);

  test('a typed mail with no text replaces nothing and adds nothing', async () => {
    const { site } = await answered(toShed);
    for (const [lines, cause] of [
      ['Update-Action: replace\nUpdate-Base: 1\n\n', /nothing was replaced/],
      ['\n \n', /nothing was added/],
    ]) {
      await refused(site, mail(`Update-Page: Shed\n${lines}`), 'malformed');
      assert.match((await site.lastAnswer()).text, cause);
    }
    await site.applies(signed(update('', { 'Update-Page': 'Shed' })));
    assert.match((await site.lastAnswer()).text, /^Your mail had no text/);
    assert.equal(site.page('Shed'), 'Two spades.\n');
  });

  test('the receipt of a replace names the others whose lines it removed, also those of its own batch', async () => {
    const { site } = await answered(toShed, {}, { actions });
    const byBob = (text) => mail(`Update-Page: Shed\n${text}`, {}, { by: bob });
    const lossOf = async (text) => {
      await site.applies(replacing(text));
      return /That removed or changed (.*)\./.exec((await site.lastAnswer()).text)?.[1];
    };
    await site.applies(byBob('A rake.'));
    assert.equal(await lossOf('A rake.\n\nThree spades.'), undefined);
    await site.applies(byBob('A hoe.'));
    site.write('spool/pages/Shed.txt', `${site.page('Shed')}By hand.\n`);
    assert.equal(await lossOf('A rake.'), 'lines by bob and lines that were written on the server');
    site.drop(await byBob('A fork.'));
    assert.equal(await lossOf('A rake!'), 'lines by bob');
  });

  test('the answer to show gives a base for a page that was edited by hand, which fits only that text', async () => {
    const site = await makeWiki({ mail_responses: true }, { actions });
    const opening = async (text) => {
      site.write('spool/pages/Shed.txt', text);
      await site.send(mail('Update-Page: Shed\nUpdate-Action: show\n'));
      return (await site.lastAnswer()).text.match(/^Update-\w+: .*\n/gm).join('');
    };
    const [first, second] = [await opening('A tpyo.\n'), await opening('A tpyo, and more.\n')];
    await site.refuses(mail(`${first}\nA typo.`), 'stale');
    await site.applies(mail(`${second}\nA typo, and more.`));
    const third = await opening('By hand again.\n');
    await site.applies(mail('Update-Page: Shed\nA rake.', {}, { by: bob }));
    await site.refuses(mail(`${third}\nMine.`), 'stale');
    assert.equal(site.page('Shed'), 'By hand again.\n\nA rake.\n');
  });
});

test('a typed supersede, or a replace with only a visiting card or a logo, takes no text off the page', async () => {
  const site = await makeWiki();
  await site.applies(mail('Two spades.', { Subject: 'Shed', 'Message-ID': '<spades@example.org>' }));
  const withCard = multipart('mixed', [plain('Update-Action: replace\n\n'), file('alice.vcf', 'text/vcard')]);
  const logo = `Content-ID: <logo>\n${file('logo.png')}`;
  const withLogo = multipart('related', [
    html('<p>Update-Action: replace</p><p><img src="cid:logo"></p>'),
    logo,
  ]);
  for (const draft of [
    mail(withLogo, { Subject: 'Shed' }),
    mail('', { Subject: 'Shed', Supersedes: '<spades@example.org>' }),
    mail(withCard, { Subject: 'Shed' }),
  ])
    assert.match((await site.refuses(draft, 'malformed')).detail, /nothing was replaced/);
});

test('a refusal tells no hash of a text that was edited by hand', async () => {
  const site = await makeWiki({}, { actions: 'alice: Update:* Replace:*' });
  for (const text of ['One.', 'Update-Action: replace\nTwo.'])
    await site.applies(mail(text, { Subject: 'Pin' }));
  site.write('spool/pages/Pin.txt', '4711\n');
  assert.doesNotMatch(
    (await site.refuses(mail('Update-Action: undo', { Subject: 'Pin' }), 'stale')).detail,
    /\d{15}/,
  );
});
