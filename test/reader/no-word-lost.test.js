// Whatever is typed, each word reaches the page, or the author is told that something was left off.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Rejection } from 'moinspool';
import { asReply, both, flowed, html, plain, read } from '#support/typed.js';

/** Each % becomes a word that stands nowhere else. */
const lines = fc.constantFrom(
  ...[
    '%',
    '% %',
    '% ',
    '',
    '',
    ' ',
    '-- ',
    '--',
    '> %',
    '>> % ',
    '>',
    '    %',
    '* %',
    '1. %',
    '# %',
    '```',
    '%:',
    '% <%> & %',
  ],
  ...[
    'On 02/03/2026 09:14, % wrote:',
    '% wrote:',
    '-----Original Message-----',
    '--- Forwarded message ---',
    '_'.repeat(32),
  ],
  ...[
    'From: %@example.org',
    'Sent: % 09:14',
    'To: %',
    'Subject: %',
    'Sent from my iPhone',
    'PS: %',
    '[%](%)',
    '*%*_%_\\',
  ],
);
const tags = fc.constantFrom(
  ...[
    '%',
    ' % ',
    '%',
    '<br>',
    '<hr>',
    '&nbsp;',
    '-- ',
    '\n',
    '<td>%',
    '<li>%',
    '<tr>',
    '<td colspan=2>',
    '<img src="https://example.org/" alt="%">',
  ],
  ...[
    'p',
    'div',
    'b',
    'i',
    's',
    'code',
    'pre',
    'ul',
    'ol',
    'li',
    'table',
    'td',
    'caption',
    'h1',
    'blockquote',
    'a',
    'sup',
    'dl',
    'svg',
    'select',
  ].flatMap((name) => [`<${name}>`, `</${name}>`]),
  ...[
    '<a href="https://example.org/">',
    '<div class="moz-signature">',
    '<blockquote type="cite">',
    '<div id="divRplyFwdMsg">',
    '<div style="white-space:pre-wrap">',
  ],
);
const settings = fc.record({
  trim: fc.boolean(),
  html: fc.constantFrom('text', 'markdown'),
  headers: fc.constantFrom({}, { Subject: 'Notes' }, asReply, { Subject: 'Fwd: Notes' }),
});

function withWords(template) {
  let count = 0;
  return template.replaceAll(
    '%',
    () => `q${String(count++).replace(/\d/g, (digit) => 'abcdefghij'.charAt(Number(digit)))}q`,
  );
}

function assertNoWordIsLost(source, entity, given) {
  let found;
  try {
    found = read(entity, given);
  } catch (error) {
    if (given.trim && error instanceof Rejection && /^Nothing of the mail is left/.test(error.message))
      return;
    throw error;
  }
  // Markdown writes a letter beside emphasis as a character reference.
  const page = found.text.replaceAll('&#x71;', 'q');
  const words = (text) => text.match(/q[a-j]+q/g) ?? [];
  const missing = words(source).filter((word) => !page.includes(word));
  if (missing.length > 0)
    assert.ok(given.trim && /left off/.test(found.notes), `${missing.join()} in ${JSON.stringify(found)}`);
  assert.equal(new Set(words(page)).size, words(page).length, 'A word stands twice.');
}

const asDivs = (text) =>
  text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replace(/^.*$/gm, (line) => `<div>${line || '<br>'}</div>`);

test('of plain text, in each form that programs send it', () => {
  const forms = fc.constantFrom(
    plain,
    flowed,
    (text) => html(asDivs(text)),
    (text) => both(text, asDivs(text)),
  );
  const property = fc.property(fc.array(lines, { maxLength: 14 }), forms, settings, (typed, form, given) => {
    const text = withWords(typed.join('\n'));
    assertNoWordIsLost(text, form(text), given);
  });
  fc.assert(property, { seed: 20260302, numRuns: 1500 });
});

test('of HTML, however it is nested', () => {
  const property = fc.property(fc.array(tags, { maxLength: 30, size: 'max' }), settings, (pieces, given) => {
    const markup = withWords(pieces.join(''));
    assertNoWordIsLost(markup, html(markup), given);
  });
  fc.assert(property, { seed: 20260302, numRuns: 1500 });
});
