// Whole mails in the shape that Gmail, Outlook and Apple Mail give them, made from the lines that their author typed.
import { both, html, plain } from './typed.js';

const address = /https:[^\s)]+|\w+@example\.org/g;
const escaped = (line) =>
  line
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/^ | (?= )|(?<=^#) |(?<=Plan) /g, '&nbsp;')
    .replace(address, (found) => `<a href="${found.includes('@') ? 'mailto:' : ''}${found}">${found}</a>`);
const each = (text, change, between = '') => text.trimEnd().split('\n').map(change).join(between);
const divs = (text) => each(text, (line) => `<div dir="auto">${escaped(line) || '<br>'}</div>`);
const broken = (text) => each(text, escaped, '<br>\n');
const quoted = (text) => each(text, (line) => `> ${line}`, '\n');
const wrapped = (text) =>
  text.replace(/^(.{40,}\()(https:.{30,})$/gm, '$1\n$2').replace(/(?=.{77})(.{1,75}) +/g, '$1\n');
const withMailto = (text) => text.replace(/\w+@example\.org/g, '$&<mailto:$&>');
const paragraphs = (text) =>
  each(text, (line) => `<p class=MsoNormal>${escaped(line)}<o:p>${line ? '' : '&nbsp;'}</o:p></p>`);

const wrote = 'On Tue, 3 Mar 2026 at 09:15, The wiki of the allotment society <wiki@example.org> wrote:';
const head = 'From: wiki@example.org\nSent: 03 March 2026 09:15\nTo: Alice Ash\nSubject: An answer\n';
const boldHead = broken(head).replace(/^\w+:/gm, '<b>$&</b>');
const outlookQuote = (old) =>
  `<hr style="display:inline-block;width:98%"><div id="divRplyFwdMsg">${boldHead}<div>&nbsp;</div></div><div class="BodyFragment"><div class="PlainText">${broken(old)}</div></div>`;
const gmailQuote = (old) =>
  `<br><div class="gmail_quote gmail_quote_container"><div class="gmail_attr">${escaped(wrote)}<br></div><blockquote class="gmail_quote">${broken(old)}</blockquote></div>`;
const iPhone = (text, old) =>
  `<body dir="auto">${divs(text)}<br id="lineBreakAtBeginningOfSignature"><div dir="ltr">Sent from my iPhone</div><div dir="ltr"><br><blockquote type="cite">${escaped(wrote)}<br><br></blockquote></div><blockquote type="cite"><div dir="ltr">\ufeff${broken(old)}</div></blockquote></body>`;

/** Each makes a reply from its `text` and the `old` mail that it quotes. */
export const programs = {
  'Gmail on the web': (text, old) =>
    both(
      `${wrapped(`${text}\n${wrote}`)}\n\n${quoted(old)}\n\n-- \nAlice of plot nine\n`,
      `<div dir="ltr">${divs(text)}</div>${gmailQuote(old)}<div><br></div><span class="gmail_signature_prefix">-- </span><br><div class="gmail_signature">Alice of plot nine</div>`,
    ),
  'Gmail on a phone': (text, old) =>
    both(
      `${wrapped(`${text}\nAlice of plot nine\n\n${wrote}`)}\n\n${quoted(old)}\n`,
      `<div dir="auto">${divs(text)}<div><br></div><div data-smartmail="gmail_signature">Alice of plot nine</div></div>${gmailQuote(old)}`,
    ),
  'Outlook on the web': (text, old) =>
    both(
      withMailto(`${text}\nAlice of plot nine\n${'_'.repeat(32)}\n${head}\n${old}`),
      `${divs(text)}<div id="Signature"><div><br></div><div>Alice of plot nine</div></div><div id="appendonsend"></div>${outlookQuote(old)}`,
    ),
  'Outlook on a phone': (text, old) =>
    both(
      withMailto(
        `${text}\nAlice Ash\n020 7946 0000\n\nGet Outlook for iOS<https://example.org/app>\n${'_'.repeat(32)}\n${head}\n${old}`,
      ),
      `${divs(text)}<div id="ms-outlook-mobile-signature"><div><br></div>Alice Ash<br>020 7946 0000</div><div id="ms-outlook-mobile-signature"><div><br></div>Get <a href="https://example.org/app">Outlook for iOS</a></div>${outlookQuote(old)}`,
    ),
  'Outlook on Windows': (text, old) => {
    const whole = `${text}\nAlice Ash | Treasurer\n020 7946 0000\n`;
    return both(
      `${wrapped(withMailto(each(whole, (line) => line || ' ', '\n\n')))}\n\n \n\n${head}\n${old}`,
      `<div class=WordSection1>${paragraphs(whole)}<p class=MsoNormal>&nbsp;</p><div style='border:none;border-top:solid #E1E1E1 1.0pt'><p class=MsoNormal>${boldHead}</p></div>${paragraphs(old)}</div>`,
    );
  },
  'Apple Mail on a Mac': (text, old) =>
    both(
      `${text}\n${quoted(`${wrote}\n\n${old}`)}\n`,
      `${divs(text)}<div><br><blockquote type="cite"><div>${escaped(wrote)}</div><br class="Apple-interchange-newline"><div>${broken(old)}</div></blockquote></div>`,
    ),
  'Apple Mail in plain text': (text, old) => plain(`${text}\n${quoted(`${wrote}\n\n${old}`)}\n`),
  'an iPhone': (text, old) =>
    both(`${text}\nSent from my iPhone\n\n${quoted(`${wrote}\n\n\ufeff${old}`)}\n`, iPhone(text, old)),
  'an iPhone that sends only HTML': (text, old) => html(iPhone(text, old)),
};

export const markdown = `# Beds

| Bed   | Crop         | What the committee decided about it at the last meeting | Who   |
| ----- | ------------ | ------------------------------------------------------- | ----- |
| North | Runner beans | Stays as it is until the hedge is cut, at the latest in | Ida   |

- A long item with **bold words** that goes on until a number starts its line: 1. no list
  - An inner one, for ida@example.org

The whole story stands in [the minutes of the meeting](https://example.org/minutes/2026/march).

\`\`\`
water --bed north --litres 40 --at 06:00 --unless-rain --report-to the-committee --quiet
\`\`\`

That is all.
`;
export const longName =
  'Plan for the beds along the northern hedge and for the old orchard in 2026 (draft) ++';
