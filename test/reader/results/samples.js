// Mail of every kind that the reader treats in its own way. Add samples freely, but change none: records rest on them.
import { multipart, part, utf8 } from '#support/mail.js';
import { base64, legacy } from '#support/reading.js';
import { asReply, both, file, flowed, html, plain, withHeaders } from '#support/typed.js';

const fresh = (entity) => withHeaders({ Subject: 'Notes' }, entity);
const reply = (entity) => withHeaders(asReply, entity);
const program = (headers, entity) => withHeaders({ 'Update-Page': 'Notes', ...headers }, entity);
const typed = (type, body, headers) => part(body, { 'Content-Type': type, ...headers });
const attached = (name, type, content) =>
  typed(type, base64(content), {
    'Content-Disposition': `attachment; ${name}`,
    'Content-Transfer-Encoding': 'base64',
  });

const wrote = 'On Mon, 3 Mar 2025 at 09:12, Ben Okafor <ben@example.org> wrote:';
const outlookHead =
  'From: Ben Okafor <ben@example.org>\nSent: Monday, March 3, 2025 9:12 AM\nTo: Ann <ann@example.org>\nSubject: Notes\n';
const outlookReply = `The key is back.\n\n________________________________\n${outlookHead}\nWho has the key?\n`;
const outlookHtml = `<p class=MsoNormal>The key is back.<o:p></o:p></p><hr><div id="divRplyFwdMsg">${outlookHead
  .replace(/<[^>]*>/g, '')
  .replace(/^(\w+:)(.*)/gm, '<b>$1</b>$2<br>')}</div><div>Who has the key?</div>`;

export const samples = {
  'bare text': 'No header at all.\r\nSecond line.\r\n',
  'blank lines around the text': fresh(plain('\n\n  Indented.\n\n\nLast.  \n\n')),
  'no text': fresh(plain('\n')),
  'code that looks like mail': fresh(plain('Run:\n\n```\n> prompt\n-- \nUpdate-Page: Other\n```\n')),
  'flowed text': fresh(flowed('One \ntwo. \n\n From here\n> A \n> quote\n')),
  'flowed Japanese': fresh(plain('水や \nり\n', '; format=flowed; delsp=yes')),
  'no-break spaces': fresh(plain('List:\n\u00a0\u00a0- one\n5\u00a0kg\n')),

  'quoted-printable Latin-1': typed('text/plain; charset=iso-8859-1', 'T=F6pfe f=\n=FCr 5 =80\n', {
    'Content-Transfer-Encoding': 'quoted-printable',
  }),
  'KOI8-R': typed('text/plain; charset=koi8-r', legacy('Полив\n', 'koi8-r')),
  'Shift JIS': typed('text/plain; charset=shift_jis', legacy('水やり～\n', 'sjis')),
  'ISO-2022-JP': typed('text/plain; charset=iso-2022-jp', '\x1b$B?e$d$j\x1b(B\n'),
  'UTF-16': typed('text/plain; charset=utf-16', base64(legacy('Töpfe\r\n', 'utf-16')), {
    'Content-Transfer-Encoding': 'base64',
  }),
  'UTF-7': typed('text/plain; charset=utf-7', 'T+APY-pfe\n'),
  'Latin-1 without a label': typed('text/plain', 'T\xf6pfe\n'),
  'UTF-8 labelled Latin-1': typed('text/plain; charset=iso-8859-1', utf8('Töpfe\n')),
  'a charset in a meta tag': typed('text/html', legacy('<meta charset=windows-1251><p>Полив', 'cp1251')),

  'opening lines': plain('Update-Page: Beds/North\nUpdate-Action: Replace\nUpdate-Base: 4\n\nNew text.\n'),
  'opening lines in bold': html('<p><b>Update-Page:</b> Beds</p><p>Update-Action: replace</p><p>New.</p>'),
  'an opening line below a greeting': fresh(plain('Hello,\n\nUpdate-Action: replace\n\nText.\n')),
  'an opening line in a quote': reply(plain(`No.\n\n${wrote}\n> Update-Action: delete\n`)),
  'a misspelt opening line': fresh(plain('Update Page: Beds\n\nText.\n')),
  'an unknown opening line': fresh(plain('Update-Colour: green\n\nText.\n')),
  'an unknown action': plain('Update-Action: shred\n\nText.\n'),
  'two pages': program({}, plain('Update-Page: Other\n\nText.\n')),
  "a program's opening line": program({}, plain('Update-Action: replace\n\nText.\n')),
  "a program's line that was made safe": program({}, plain('\nUpdate-Action: replace\n\nText.\n')),
  "a program's quote and footer": program(
    { 'Message-ID': '<1@moinspool.invalid>' },
    plain(`Log.\n\n${wrote}\n> Old.\n\n-- \ncron\n`),
  ),
  'an encoded page name': withHeaders({ 'Update-Page': '=?iso-8859-1?q?Gew=E4chshaus?=' }, plain('Text.\n')),
  undo: plain('Update-Page: Beds\nUpdate-Action: undo\n'),
  revert: plain('Update-Page: Beds\nUpdate-Action: revert to revision 3\n'),
  rename: plain('Update-Page: Beds\nUpdate-Action: rename "Raised beds"\n'),
  delete: program({ 'Update-Action': 'delete' }, plain('')),
  show: plain('Update-Page: Beds\nUpdate-Action: show\n'),
  fetch: plain('Update-Page: Inbox\nUpdate-Action: fetch\n\nSTAT\nRETR 1\n'),
  store: program({ 'Update-Action': 'store' }, plain('Private.\n')),
  supersede: program({ Supersedes: '<old@example.org>' }, plain('Better.\n')),
  cancel: program({ Control: 'cancel <old@example.org>' }, plain('Withdrawn.\n')),
  collection: multipart(
    'mixed',
    [
      plain('First.\n'),
      withHeaders({ 'Update-Page': 'Beds', 'Update-Action': 'replace' }, html('<h1>Second</h1>')),
    ],
    { 'Update-Type': 'collection', 'Update-Page': 'Notes' },
  ),

  'a footer': fresh(plain('Text.\n\n-- \nAnn Lee\nAllotment society\n')),
  'a footer without its space': fresh(plain('Text.\n\n--\nAnn Lee\n')),
  'a greeting and a name': fresh(plain('Text.\n\nKind regards,\nAnn Lee\nTreasurer | +44 20 7946 0000\n')),
  'a legal notice': fresh(
    plain(
      'Text.\n\nRegards\nAnn\n\nThis email is confidential. If you are not the intended recipient, please delete it.\n',
    ),
  ),
  "a phone's line": fresh(plain('Text.\n\nSent from my iPhone\n')),
  "a German phone's line": fresh(plain('Text.\n\nVon meinem iPad gesendet\n')),
  'a reply above its quote': reply(plain(`Yes.\n\n${wrote}\n> Shall we?\n> Today?\n`)),
  'a reply below its quote': reply(plain(`${wrote}\n> Shall we?\n\nYes.\n`)),
  'a reply between quotes': reply(plain(`${wrote}\n> Shall we?\nYes.\n> Today?\nNo.\n`)),
  'a reply in French': reply(
    plain('Oui.\n\nLe 3 mars 2025 à 09:12, Ben <ben@example.org> a écrit :\n> On y va ?\n'),
  ),
  'a reply in Chinese': reply(
    plain('好的。\n\n在 2025年3月3日 09:12，Ben <ben@example.org> 写道：\n> 去吗？\n'),
  ),
  'a reply with nothing of its own': reply(plain(`${wrote}\n> Shall we?\n`)),
  'a quote that the author typed': fresh(plain('The rule says:\n> No hoses.\n> No fires.\n')),
  "Outlook's reply": reply(both(outlookReply, outlookHtml)),
  "Outlook's reply without signed headers": both(outlookReply, outlookHtml),
  "Outlook's older reply": reply(plain(`Back.\n\n-----Original Message-----\n${outlookHead}\nWho has it?\n`)),
  "Gmail's broken line": fresh(
    both(
      `- ${'Dig deep. '.repeat(6)}See [the plan](\nhttps://example.org/plan).\n`,
      `<div>- ${'Dig deep. '.repeat(6)}See [the plan](https://example.org/plan).</div>`,
    ),
  ),
  "text below a phone's line": fresh(plain('Text.\n\nSent from my iPhone\n\nMore.\n')),
  "Gmail's reply": reply(
    html(
      '<div>Yes.</div><div class="gmail_signature">Ann</div><div class="gmail_quote"><div class="gmail_attr">On Monday, Ben wrote:</div><blockquote class="gmail_quote">Shall we?</blockquote></div>',
    ),
  ),
  "Thunderbird's reply": reply(
    html(
      '<p>Yes.</p><div class="moz-cite-prefix">On 3/3/25 09:12, Ben wrote:<br></div><blockquote type="cite">Shall we?</blockquote><pre class="moz-signature">-- \nAnn</pre>',
    ),
  ),
  'a forward': withHeaders(
    { Subject: 'Fwd: Notes' },
    plain(`See below.\n\n---------- Forwarded message ---------\n${outlookHead}\nUpdate-Action: delete\n`),
  ),
  'a forward as an attachment': fresh(
    multipart('mixed', [plain('See this.\n'), typed('message/rfc822', 'Subject: Old\n\nEnclosed.\n')]),
  ),

  'headings and emphasis': html(
    '<h2>Plan</h2><p><b>Dig</b>, <i>sow</i>, <s>rest</s>, <code>a*b</code> 2_3 #4</p><hr>',
  ),
  lists: html(
    '<ul><li>One<ul><li>Inner</ul></ul><ol start=3><li>Three<li>Four</ol><ol type=a><li>First</ol>',
  ),
  "Word's list": html(
    '<p class=MsoListParagraph style="mso-list:l0 level1 lfo1"><span style="mso-list:Ignore">1.<span> </span></span>Dig</p>',
  ),
  'a table': html(
    '<table><caption>Yield</caption><tr><th>Bed<th align=right>kg<tr><td>North<br>side<td align=right>4<tr><td colspan=2>a|b</table>',
  ),
  'a table for layout': html('<table role=presentation><tr><td><p>Left</p><td><p>Right</p></table>'),
  links: html(
    '<p><a href="https://example.org/?a=1&amp;b">Seeds</a>, <a href="https://example.org/a_b">https://example.org/a_b</a>, <a href="javascript:x()">run</a>, [[Beds]]</p>',
  ),
  'preformatted text': html(
    '<pre>if (a &lt; b)\n\tdig();</pre><div style="white-space:pre-wrap">Two\n  lines</div>',
  ),
  'bold Japanese': html('<p>水は<b>「低い」</b>温度です</p>'),
  'raised digits and symbols': html(
    '<p>4 m<sup>2</sup>, 5 <font face=Symbol>m</font>m <font face=Wingdings>J</font></p>',
  ),
  'hidden text': html(
    '<title>Title</title><style>p{}</style><p>Shown.<span style="display:none">Hidden.</span></p>',
  ),
  'broken HTML': html('<p>Shown.<!-- and the rest'),
  'plain text beside formatted': fresh(both('*Dig* today.\n', '<p><b>Dig</b> today.</p>')),
  'blank text beside HTML': both(' \n', '<p>Only here.</p>'),
  'Markdown beside plain text': multipart('alternative', [
    plain('Plain.\n'),
    typed('text/markdown', '# Marked\n'),
  ]),

  pictures: multipart('related', [
    html(
      '<p><img alt=Pond src="cid:pond.png"><img src="data:image/gif;base64,R0lG"><img src="https://example.org/a.png"></p>',
    ),
    file('pond.png'),
  ]),
  'first names in a list below a farewell': plain(
    'Keys.\n\nThanks\nAnn Lee\n555 123 4567\nBob\n555 222 4567\n',
  ),
  'a logo in a footer': fresh(
    multipart('related', [
      html('<p>Text.</p><div class="moz-signature">Ann <img src="cid:logo.png"></div>'),
      file('logo.png'),
    ]),
  ),
  attachments: multipart('mixed', [
    plain('Before.\n'),
    attached("filename*=utf-8''Gr%C3%B6%C3%9Fe%201.csv", 'text/csv', '1,2\n'),
    attached('size=4', 'application/pdf', '%PDF'),
    attached('filename=ann.asc', 'application/pgp-keys', 'key'),
    plain('After.\n'),
  ]),
  'protected headers with their copy': multipart(
    'mixed; protected-headers="v1"',
    [typed('text/plain; protected-headers="v1"', 'Subject: Notes\n'), plain('Text.\n')],
    { Subject: 'Notes' },
  ),
  'a copy of the headers in the text': plain('Subject: Notes\n\nText.\n', '; hp-legacy-display=1'),
};
