// Sites are given revisions as an earlier reader, or a forger with a whole chain of hashes, could have written them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { suite, test } from 'node:test';
import { contains } from '#dist/history/audit/containment.js';
import { Entity } from '#dist/mime/entity.js';
import { parseRevision } from '#dist/history/revisions.js';
import { readerVersion } from '#dist/reader/options.js';
import { readSigned } from '#dist/reader/request.js';
import { defaultLimits as limits } from '#dist/mime/limits.js';
import { rebuildLog } from '#support/log.js';
import { sha256 } from '#support/files.js';
import { bytesOf, multipart, part, signed, update, utf8 } from '#support/mail.js';
import { legacy } from '#support/reading.js';
import { makeSite } from '#support/site.js';
import { both, file, html, plain, withHeaders } from '#support/typed.js';

const check = (entity, claim, by = {}) =>
  contains(Entity.parse(bytesOf(entity)), { part: 0, ...by }, { action: 'insert', ...claim });
const unlabelled = (bytes) => part(bytes, { 'Content-Type': 'text/plain' });
const latin1 = (bytes) => part(bytes, { 'Content-Type': 'text/plain; charset=iso-8859-1' });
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
    'in links that are split or empty': [
      html(
        '<a href="https://a.example">R</a><a href="https://a.example"><b>ota</b></a> for Ju<a href="https://b.example"></a>ne',
      ),
      'Rota <https://a.example> for June',
      'Rota for July',
    ],
    'in a list': [
      html('<ol type=i><li>Dig<li>Sow</ol>'),
      ' i. Dig\n ii. Sow',
      '1. Sow\n2. Dig',
      'Dig 2 Sow',
      'did. Dig',
      'no. Dig',
      'i. Dig\nii. Sow\n99999.',
    ],
    'in a list beside typed numbers': [
      html('<p>7. Plan<ol><li>Dig<li>Sow<li>Hoe</ol>'),
      '7. Plan\n1. Dig\n2. Sow\n3. Hoe',
      'n. o. t. Dig',
    ],
    'in long lists': [
      html('<ol type=a start=27><li>Dig</ol><ol type=I start=90><li>Sow</ol>'),
      'aa. Dig\nXC. Sow',
    ],
    'in UTF-8': [plain('déloyal ¡sí!'), 'déloyal', 'loyal', 'ⓝⓞⓣ déloyal'],
    'with marks of direction': [plain('Pay \u200f12'), 'Pay \u200f12', 'Pay \u202e12', 'Pay &#x202E;12'],
    'in text that is not flowed': [plain('now \nhere', '; delsp=yes'), 'now here', 'nowhere'],
    'in flowed text without DelSp': [plain('now \nhere', '; format=flowed; delsp=no'), 'now here', 'nowhere'],
    'across a flowed line of one space': [plain('cd \n \nef', '; format=flowed; delsp=yes'), 'cdef'],
    'in a link in preformatted text': [
      html('<pre><a href="https://a.example">see</a></pre>'),
      'seehttps://a.example',
    ],
    'right after a linked picture': [
      html('<a href="https://a.example">See <img src="https://b.example">it</a>'),
      'See https://a.example https://b.example https://a.exampleit https://a.example',
    ],
    'around a space of no width': [html('x&#8203;y'), 'x y'],
    'around hidden text': [html('wa<span style="display: none">x</span>t<title>y</title>er'), 'water'],
    'in hidden text': [html('wa<span hidden>t</span><title>y</title>er'), 'water'],
    'in a very long word': [plain(`${'a'.repeat(80_000)} b`), 'b', 'a'.repeat(40_000)],
    'in a long link of many lines': [
      html(`<a href="${'x'.repeat(60_000)}">${'a<br>'.repeat(13_000)}`),
      'a',
      'b',
    ],
    'beside a file without a name': [
      multipart('mixed', [plain('Water.'), part('pond', { 'Content-Type': 'image/png' })]),
      `Attachment: ${saved('attachment.png', 'pond')}`,
      ...['attachment.I_resign', 'attachment.no', 'Увольняюсь'].map(
        (name) => `Attachment: ${saved(name, 'pond')}`,
      ),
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
      ...['I_resign.png', 'attachment.png', 'Не_pond.png', 'd.png'].map(
        (name) => `Attachment: ${saved(name, 'pond.png')}`,
      ),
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
<img src="data:image/png;base64,AAEC"><input type=checkbox checked>done<pre>a &lt; b</pre>
10<sup>12</sup> x<sub>2n</sub><table><tr><th>Row<th>Crop<tr><td>One<td>Kale</tr><caption>Late</caption></table>
<a href="https://b.example/">see<pre>one\ntwo</pre>or<blockquote>three</blockquote><dl><dt>four<dd>five</dl></a>`),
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
  for (const line of [
    '*Update-Action: replace*',
    '**Update-Action:** Replace.',
    'Update-Action: replace \nText',
  ])
    assert.ok(asks(plain(line, '; format=flowed; delsp=yes'), 'replace'), line);
  assert.ok(asks(typed('revert to\nrevision 3'), 'revert', 3) && !asks(typed('rename A B'), 'rename', 'A'));
  for (const entity of [
    plain('Never write `Update-Action: replace` here.'),
    plain('Thanks for the update. Action: replace the pump.'),
    plain('Update-Action: replace the pump'),
    plain('> Update-Action: replace'),
    html('<blockquote><p>Update-Action: replace</p></blockquote>'),
    html('Never write\n<code>Update-Action: replace</code>\nhere.'),
  ])
    assert.ok(!asks(entity, 'replace'), entity);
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

test('what was sent to the store is no insert', () => {
  const store = { 'Update-Action': 'store' };
  const collection = (first, headers) =>
    multipart('mixed', [first, plain('Second')], { 'Update-Type': 'collection', ...headers });
  for (const entity of [collection(withHeaders(store, plain('First'))), collection(plain('First'), store)])
    assert.match(check(entity, { text: 'First' }), /another action/);
  assert.equal(
    typeof check(collection(plain('Update-Action: append\n\nFirst'), store), { text: 'First' }),
    'object',
  );
});

test('a name counts in any character set that its line could be in', () => {
  const rename = latin1(utf8('Update-Action: rename Grüne\n'));
  assert.equal(typeof check(rename, { action: 'rename', argument: 'Grüne' }), 'object');
  for (const [bytes, page] of [
    [utf8('Café'), 'Café'],
    [legacy('Mały', 'cp1250'), 'Mały'],
  ]) {
    const entity = latin1(`Update-Page: ${bytes}\n\nWater.\nUpdate-Page: Other\n`);
    assert.deepEqual(
      [page, 'Other', `${page}.`].map((name) => check(entity, { page: name }).isForPage),
      [true, false, false],
    );
  }
});

test('a revision whose charset is no text is damaged', async () => {
  const site = await makeSite();
  await site.applies(signed(update('Water.')));
  const revision = JSON.parse(site.read('spool/history/pages/Notes.jsonl'));
  const parse = (charset) =>
    parseRevision(`${JSON.stringify({ ...revision, by: { ...revision.by, charset } })}\n`);
  assert.ok(parse('koi8-r') && !parse(5));
});

suite('the audit of a revision that differs from what the reader gives', () => {
  /** Rewrites the only revision of Notes so that nothing but its original can tell. */
  async function auditWith(content, text, reader, page = 'Notes', part = 0) {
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
      by: { ...revision.by, reader, part },
      text: { ...revision.text, length: Buffer.byteLength(text), sha256: sha256(text) },
      file: `${page}.txt`,
      sha256: sha256(text),
      previous: sha256(`moinspool history of ${page}`),
    };
    site.write(`spool/history/pages/${page}.jsonl`, `${JSON.stringify(forged)}\n`);
    rebuildLog(site);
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

  test('shows all the signed text of what today is a store', async () => {
    const parts = [plain('Water.'), plain('Update-Action: store\n\nDo not dig.')];
    const content = multipart('mixed', parts, { 'Update-Type': 'collection', 'Update-Page': 'Notes' });
    assert.match(
      await auditWith(content, 'Do dig.\n', earlier, 'Notes', 1),
      /^0 note: .*be store.*Do not dig/,
    );
  });

  test('prints control characters escaped', async () => {
    assert.match(await auditWith(mail, 'Water\x9b\n', earlier), /^0 note: .*"Water\\u009b"/);
  });

  test('is a note if its Update-Page line could be mere text, and is kept', async () => {
    const [loose, strict] = ['\n', '\n\n'].map((gap) => `Update-Page: Notes${gap}Water.\n`);
    assert.match(await auditWith(plain(loose), loose, undefined, 'Other'), /^0 note/);
    assert.match(await auditWith(plain(loose), 'Water.\n', undefined, 'Other'), /^65 .*another page/);
    assert.match(await auditWith(plain(strict), strict, undefined, 'Other'), /^65 .*another page/);
  });

  test("is a note if it records other settings than the site's, which leave words out", async () => {
    const reader = { ...earlier, version: readerVersion };
    const content = plain('Update-Page: Notes\n\nWater.\n-- \nNot the cacti.\n');
    assert.match(await auditWith(content, 'Water.\n', reader), /^0 note: .*trim_mail.*Not the cacti/);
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
