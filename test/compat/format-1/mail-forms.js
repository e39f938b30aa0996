// The forms of mail in the sample's history. The audit reads each again, and must get the text of that time.
import * as openpgp from 'openpgp';
import { bytesOf, clearsigned, inline, multipart, part, signed } from '#support/mail.js';

const picture =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';
const typed = (type, body, headers = {}) => part(body, { 'Content-Type': type, ...headers });
const html = (body) => typed('text/html; charset=utf-8', `<html><body>${body}</body></html>\n`);
const png = (headers) => typed('image/png', picture, { 'Content-Transfer-Encoding': 'base64', ...headers });
const alternative = (...parts) => multipart('alternative', parts);

/** What is signed as OpenPGP/MIME. The strings hold bytes, a character each. */
const contents = {
  'html-lists': html(
    '<h1>Lists</h1><ul><li>One<ul><li>Inner</li></ul></li><li><b>Two</b></li></ul><ol start="3"><li>Three</li></ol>',
  ),
  'html-table': html(
    '<table><tr><th>Name</th><th>Count</th></tr><tr><td>Pears &amp; plums</td><td>12</td></tr></table>',
  ),
  'html-links': html(
    '<p><a href="https://example.org/a?b=1&amp;c=2">A link</a>, <a href="https://example.org/">https://example.org/</a>, <em>no&nbsp;break</em></p><hr>',
  ),
  'html-pre': html('<pre>if (a &lt; b)\n\treturn  1;\n</pre><p>After <code>code</code>.</p>'),
  'html-breaks': html(
    `<div>First</div><div><br></div><div style="white-space: pre-wrap">Kept\n  apart</div><p>${'A long line. '.repeat(12)}</p>`,
  ),
  'html-data-picture': html(`<p>Before <img alt="A dot" src="data:image/png;base64,${picture}"> after.</p>`),
  'html-related-picture': multipart('related', [
    html('<p>See <img alt="the dot" src="cid:dot@example.org">.</p>'),
    png({ 'Content-ID': '<dot@example.org>' }),
  ]),
  'html-quote-and-footer': html(
    '<p>Agreed.</p><div class="moz-cite-prefix">Bob wrote:</div><blockquote type="cite">Shall we?</blockquote><div class="moz-signature">-- <br>Alice</div>',
  ),
  'html-meta-charset': typed('text/html', '<meta charset="koi8-r"><p>\xf0\xd2\xc9\xd7\xc5\xd4</p>\n'),
  flowed: typed(
    'text/plain; charset=utf-8; format=flowed',
    'A flowed \nline, with a space before a blank one. \n\n From a stuffed line.\n> A flowed \n> quote. \n>> Deeper.\nLast \n-- \nAlice\n',
  ),
  'flowed-delsp': typed('text/plain; format=flowed; delsp=yes', 'Un \nbroken,  \nand spaced.\n'),
  'latin-1': typed('text/plain; charset=iso-8859-1', 'Gr=F6=DFe, and =80 as in Windows.\n', {
    'Content-Transfer-Encoding': 'quoted-printable',
  }),
  'koi8-r': typed('text/plain; charset=koi8-r', '\xf0\xd2\xc9\xd7\xc5\xd4\n'),
  'shift-jis': typed('text/plain; charset=shift_jis', '\x93\xfa\x96\x7b\x8c\xea\n'),
  'iso-2022-jp': typed('text/plain; charset=iso-2022-jp', '\x1b$BF|K\\8l\x1b(B\n'),
  'utf-16': typed('text/plain; charset=utf-16', Buffer.from('\ufeffWide\r\n', 'utf16le').toString('base64'), {
    'Content-Transfer-Encoding': 'base64',
  }),
  'utf-7': typed('text/plain; charset=utf-7', 'Gr+APYA3w-e in UTF-7\n'),
  'unlabelled-latin': typed('text/plain', 'Caf\xe9 with no label\n'),
  'unlabelled-cyrillic': typed('text/plain', '\xcf\xf0\xe8\xe2\xe5\xf2, \xec\xe8\xf0\n'),
  'unlabelled-iso-2022-jp': typed('text/plain', '\x1b$BF|K\\8l\x1b(B with no label\n'),
  'utf-8-labelled-latin': typed('text/plain; charset=iso-8859-1', 'Caf\xc3\xa9 labelled Latin-1\n'),
  'latin-labelled-utf-8': part('Caf\xe9 labelled UTF-8\n'),
  'unknown-charset': typed('text/plain; charset=x-unknown', 'Caf\xe9 with an unknown label\n'),
  alternative: alternative(part('Plain *wins*.\n'), html('<p>HTML <b>loses</b>.</p>')),
  'alternative-markdown': alternative(part('Plain loses.\n'), typed('text/markdown', '# Markdown wins\n')),
  'alternative-blank': alternative(part(' \n'), html('<p>Only the HTML has text.</p>')),
  attachments: multipart('mixed', [
    part('Before the files.\n'),
    png({ 'Content-Disposition': "attachment; filename*=utf-8''Gr%C3%B6%C3%9Fe%201.png" }),
    part('a,b\n', { 'Content-Disposition': 'attachment; filename="table.csv"' }),
    part('After the files.\n'),
  ]),
  forwarded: multipart('mixed', [
    part('See below.\n'),
    typed('message/rfc822', 'From: bob@example.org\nSubject: Old\n\nUpdate-Page: Elsewhere\n\nEnclosed.\n'),
  ]),
  'opening-lines': part('Update-Page: Forms\n\nAfter an opening line.\n'),
  'action-in-second-paragraph': part('Update-Page: Forms\n\nUpdate-Action: replace\n\nStill an insert.\n'),
  'opening-after-blank-line': part('\nUpdate-Action: replace\n\nAfter a blank line.\n'),
  'opening-after-quote': part('Bob wrote:\n> Well?\n\nUpdate-Action: replace\n\nAfter a quote.\n'),
  'opening-with-base': part('Update-Base: 1\n\nAfter a line that means nothing yet.\n'),
  'opening-in-html': html('<p><b>Update-Page:</b> Forms</p><p>Update-Action: replace</p><p>In HTML.</p>'),
  footer: part('Above a footer.\n\n-- \nAlice\nExample Ltd\n', { Subject: 'Re: Another page' }),
  quote: part('Above a quote.\n\nOn Monday, Bob wrote:\n> The old text\n> goes on.\n'),
};

/** Each form by its name, as a function that signs it now for the page Forms. */
export function mailForms(person) {
  const headers = { To: 'wiki+Forms@example.org' };
  const armored = async (text, type) => inline(await clearsigned(text, person), { ...headers, ...type });
  return {
    ...Object.fromEntries(
      Object.entries(contents).map(([name, content]) => [name, () => signed(content, person, { headers })]),
    ),
    inline: () => armored('Inline: Größe\n- a dash\n-- \nAlice', {}),
    async 'inline-outer-charset'() {
      const text = '\xf0\xd2\xc9\xd7\xc5\xd4, inline';
      const block = await legacyClearsigned(text, person);
      return inline(block, { ...headers, 'Content-Type': 'text/plain; charset=koi8-r' });
    },
  };
}

/** openpgp makes cleartext signatures only over UTF-8, so this one is put together from a detached one. */
async function legacyClearsigned(text, person) {
  const message = await openpgp.createMessage({ binary: bytesOf(text) });
  const signature = await openpgp.sign({ message, signingKeys: person.key, detached: true });
  return `-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA512\n\n${text}\n${signature}`;
}
