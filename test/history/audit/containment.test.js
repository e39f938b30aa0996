// Sites are given revisions as an earlier reader, or a forger with a whole chain of hashes, could have written them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { contains } from '#dist/history/audit/containment.js';
import { Entity } from '#dist/mime/entity.js';
import { readerVersion } from '#dist/reader/options.js';
import { readSigned } from '#dist/reader/request.js';
import { defaultLimits as limits } from '#dist/mime/limits.js';
import { sha256 } from '#support/files.js';
import { bytesOf, multipart, part, signed, update } from '#support/mail.js';
import { legacy } from '#support/reading.js';
import { makeSite } from '#support/site.js';
import { both, file, html, plain, withHeaders } from '#support/typed.js';

const check = (entity, claim, by = {}) =>
  contains(Entity.parse(bytesOf(entity)), { part: 0, ...by }, { action: 'insert', ...claim });
const unlabelled = (bytes) => part(bytes, { 'Content-Type': 'text/plain' });
const saved = (name, content = name) => `${sha256(content).slice(0, 16)}-${name}`;

suite('an original contains its words in their order, and no others', () => {
  for (const [what, [entity, genuine, ...forged]] of Object.entries({
    'in plain text': [
      plain('The unsafe gate costs 150 €.\n-- \nAlice\n'),
      'The unsafe gate costs 150 €.',
      'The safe gate',
      'The gate unsafe',
      'The unsafe gate costs 15 €',
      'The unsafe gate costs 150 $',
      'The unsafe unsafe gate',
      '1. The unsafe gate',
      'Attachment: 0123456789abcdef-gate',
    ],
    'in HTML': [
      html(
        '<style>p{left:0}</style><p class=never><b>W</b>ater &amp; <a href="https://a.example/x">feed<br>hens</a>',
      ),
      '**W**ater & [feed](https://a.example/x)  \n[hens](https://a.example/x)',
      'Water & [feed](https://b.example/x)',
      'never Water',
      'left Water',
      'Water amp feed',
    ],
    'in a list': [
      html('<ol type=i><li>Dig<li>Sow</ol>'),
      ' i. Dig\n ii. Sow',
      '1. Sow\n2. Dig',
      'Dig 2 Sow',
      'did. Dig',
    ],
    'in one of two versions': [both('Ann owes Ben', '<p>Ann owes Ben</p>'), 'Ann owes Ben', 'Ben owes Ann'],
    'across parts': [multipart('mixed', [plain('One'), html('Two')]), 'One\n\nTwo', 'Two\n\nOne'],
    'in Japanese': [
      html('水温は<b>「低い」</b>温度です'),
      '水温&#x306F;**「低い」**&#x6E29;度です',
      '水温は「高い」',
      '温水は',
    ],
    'in flowed Chinese': [plain('不可 \n以浇水\n', '; format=flowed; delsp=yes'), '不可以浇水', '可以浇水'],
    'in a code page that was guessed': [
      unlabelled(legacy('Полив утром', 'koi8-r')),
      'Полив утром',
      'Полив днём',
    ],
    'in Shift JIS that was guessed': [
      unlabelled(legacy('水やりは夕方', 'sjis')),
      '水やりは夕方',
      '水やりは朝',
    ],
    'in UTF-16 that was guessed': [unlabelled(legacy('Water', 'utf-16be')), 'Water', 'Waiter'],
    'in two character sets': [unlabelled('Gr\xc3\xbc\xc3\x9fe\nJ\xf6rg\n'), 'Grüße\nJörg', 'Jörg Grüße'],
    'beside a file': [
      multipart('mixed', [plain('See'), file('pond.png')]),
      `See ![](attachment:${saved('pond.png')})\n\nAttachment: ${saved('pond.png')}`,
      `Attachment: ${saved('pond.png', 'other')}`,
      `Attachment: ${saved('I_resign.png', 'pond.png')}`,
    ],
  })) {
    test(what, () => {
      assert.equal(typeof check(entity, { text: genuine }), 'object');
      for (const text of forged) assert.match(check(entity, { text }), /text is not what/, text);
    });
  }

  test('whatever conversion makes of formatted mail', () => {
    const entity = multipart('related', [
      html(`<h1>Plan <i>B</i></h1><ol start=9><li>Dig<ol type=A><li>deep<li>wide</ol><li value=20>Sow</ol>
<table><caption>Beds</caption><tr><th>Bed<th>Jobs<tr><td><a href="https://a.example/?a=1&amp;b">North</a><td><ol><li>Weed<li>Hoe</ol></table>
<p>10 m<sup>2</sup>, 5 <font face=Symbol>m</font>m, un<b>bold</b>ed, snake_case, <b>「注意」</b>温度, <a href="tel:031234">03-1234</a>まで, &lt;br&gt; &amp;#x41;
<a href="mailto:ann@example.org">Ann <img alt=face src="https://a.example/ann.png"> Lee</a> the<img src="cid:pond.png" alt=Pond>here
<img src="data:image/png;base64,AAEC"><input type=checkbox checked>done<pre>a &lt; b</pre>`),
      file('pond.png'),
    ]);
    for (const format of ['text', 'markdown']) {
      const { request } = readSigned(Entity.parse(bytesOf(entity)), { trim: true, html: format }, { limits });
      const [{ text, attachments }] = request.updates;
      const names = (files) => files?.map(({ name }) => name).sort();
      assert.deepEqual(names(check(entity, { text }).files), names(attachments), text);
    }
  });
});

test('an action other than an insert must stand in the original, with its argument', () => {
  const asks = (entity, action, argument) => typeof check(entity, { action, argument }) === 'object';
  const typed = (line) => html(`<b>Update-Action:</b> ${line}<p>Please replace or delete 4</p>`);
  assert.ok(asks(typed('Replace'), 'replace') && !asks(typed('store'), 'replace'));
  assert.ok(asks(typed('revert to r3'), 'revert', 3) && !asks(typed('revert 13'), 'revert', 3));
  assert.ok(asks(typed('rename "A/B"'), 'rename', 'A/B') && !asks(typed('rename A'), 'rename', 'B'));
  assert.ok(asks(update('', { 'Update-Action': 'delete' }), 'delete') && !asks(update('undo'), 'undo'));
  for (const [action, headers] of Object.entries({
    cancel: { Control: 'cancel <a@example.org>' },
    supersede: { Supersedes: '<a@example.org>' },
  })) {
    assert.equal(check(update('', headers), { action }).withdraws, '<a@example.org>');
    assert.match(check(update(''), { action }), /another action/);
  }
});

test('each update of a collection contains only its own words and action', () => {
  const parts = [plain('First'), withHeaders({ 'Update-Action': 'replace' }, plain('Second'))];
  const collection = multipart('mixed', parts, { 'Update-Type': 'collection' });
  assert.equal(typeof check(collection, { action: 'replace', text: 'Second' }, { part: 1 }), 'object');
  assert.match(check(collection, { text: 'Second' }), /text is not/);
  assert.match(check(collection, { action: 'replace', text: 'First' }), /another action/);
  assert.match(check(collection, { text: 'First' }, { part: 2 }), /no such part/);
  assert.match(check(plain('First'), { text: 'First' }, { part: 1 }), /no such part/);
});

suite('the audit of a revision that differs from what the reader gives', () => {
  /** Rewrites the only revision of Notes so that nothing but its original can tell. */
  async function auditWith(content, text, reader, page = 'Notes') {
    const site = await makeSite();
    await site.applies(signed(content));
    const revision = JSON.parse(site.read('spool/history/pages/Notes.jsonl'));
    const { file: day, offset, length } = revision.text;
    const originals = site.path('spool/history/originals', day);
    const kept = fs.readFileSync(originals);
    assert.equal(offset + length, kept.length);
    fs.writeFileSync(originals, Buffer.concat([kept.subarray(0, offset), Buffer.from(text)]));
    for (const name of ['history/pages/Notes.jsonl', 'pages/Notes.txt']) fs.rmSync(site.path('spool', name));
    const forged = {
      ...revision,
      changes: undefined,
      lines: undefined,
      by: { ...revision.by, reader },
      text: { ...revision.text, length: Buffer.byteLength(text), sha256: sha256(text) },
      file: `${page}.txt`,
      sha256: sha256(text),
      previous: sha256(`moinspool history of ${page}`),
    };
    site.write(`spool/history/pages/${page}.jsonl`, `${JSON.stringify(forged)}\n`);
    site.write(`spool/pages/${page}.txt`, text);
    const { status, stdout } = await site.call(['audit', '--strict', '--json']);
    const found = JSON.parse(stdout).findings.map(({ level, message }) => `${level}: ${message}`);
    return `${status} ${found.join('\n')}`;
  }
  const earlier = { version: 2, trim: true, html: 'text' };
  const mail = update('Water the beds.\nNot the cacti.\n');
  // With `trim`, today's reader refuses an opening line that stands below the text.
  const refused = plain('Update-Page: Notes\n\nWater.\n\nUpdate-Action: replace\n');

  test('is a note that shows the difference, if an earlier reader made it', async () => {
    for (const reader of [earlier, undefined])
      assert.match(
        await auditWith(mail, 'Water the beds.\n', reader),
        /^0 note: .* has "Not the cacti\."\.$/,
      );
    assert.match(
      await auditWith(refused, 'Water.\n', earlier),
      /^0 note: .*would refuse.*Update-Action: replace/,
    );
  });

  test("is a failure, if today's reader made it", async () => {
    const reader = { ...earlier, version: readerVersion };
    assert.match(await auditWith(mail, 'Water the beds.\n', reader), /^65 failure: Its text is not/);
    assert.match(await auditWith(refused, 'Water.\n', reader), /^65 failure: Its original cannot be read/);
  });

  test('is a failure for words or a page that were not signed, whichever reader it names', async () => {
    for (const reader of [earlier, undefined, { ...earlier, version: 0 }, { ...earlier, version: '2' }])
      assert.match(await auditWith(mail, 'Water the beds and the cacti.\n', reader), /^65 failure: It/);
    assert.match(await auditWith(refused, 'Water twice.\n', earlier), /^65 failure: Its text is not/);
    for (const content of [mail, refused])
      assert.match(await auditWith(content, 'Water\n', earlier, 'Other'), /^65 failure: .*another page/);
  });
});
