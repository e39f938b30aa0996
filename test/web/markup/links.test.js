import assert from 'node:assert/strict';
import { test } from 'node:test';
import { render } from '#dist/web/markup/render.js';
import {
  download,
  external,
  markupOf,
  phrase,
  picture,
  report,
  shownPicture,
  surroundings,
} from './surroundings.js';

const everywhere = [
  ['[[Home]]', '<a href="/Home">Home</a>'],
  ['[[ Some page | a <b> ]]', '<a href="/Some%20page">a &lt;b&gt;</a>'],
  ['[[_a_ *b*]]', '<a href="/_a_%20*b*">_a_ *b*</a>'],
  ['[[Home#Two Words]]', '<a href="/Home#two-words">Home#Two Words</a>'],
  ['[[#_main]]', '<a href="#main">#_main</a>'],
  ['[[C#]]', '<a href="/C%23">C#</a>'],
  ['[[/North]]', '<a href="/Garden/Beds/North">/North</a>'],
  ['[[../Pond]]', '<a href="/Garden/Pond">../Pond</a>'],
  ['[[../../Home|up]]', '<a href="/Home">up</a>'],
  ['[[Meeting: May]]', '<a href="/Meeting%3A%20May">Meeting: May</a>'],
  ['[[Missing#a]]', '<a class="missing" href="/Missing" title="This page does not exist yet">Missing#a</a>'],
  ['[[https://example.org/a|there]]', external('https://example.org/a', 'there')],
  [`[[attachment:${report}|sizes]]`, download('sizes')],
  [`Attachment: ${report}`, download('_Größe_1_.pdf')],
  [`Attachment: ${picture}`, shownPicture('beds.png')],
  ['(see https://example.org/a_(b)).', `(see ${external('https://example.org/a_(b)')}).`],
  ['https://example.org/__init__.py?a&b', external('https://example.org/__init__.py?a&amp;b')],
  ['www.example.org, then', `${external('https://www.example.org/', 'www.example.org')}, then`],
  ['ask a.b@example.org.', `ask ${external('mailto:a.b@example.org', 'a.b@example.org')}.`],
];
const text = [
  'notes.md, run.sh and example.org',
  'git@example.org:notes.git',
  'http:// and www.',
  '[[../../../Home]]',
  '[[a//b]]',
  '[[//example.org]]',
  '[[/\\example.org]]',
  '[[javascript:alert(1)|x]]',
  '[[ssh:host]]',
  'Attachment: _unknown_.png',
  'An Attachment: cat.png',
];

for (const syntax of /** @type {const} */ (['markdown', 'moin', 'plain'])) {
  test(`${syntax} links to pages, files and addresses`, () => {
    for (const [typed, shown] of everywhere) assert.equal(phrase(typed, syntax), shown);
  });

  test(`${syntax} leaves as text what leads nowhere safe`, () => {
    for (const typed of text) assert.equal(phrase(typed, syntax), typed);
    const lost = '[[attachment:unknown.png]]';
    assert.match(
      phrase(lost, syntax),
      syntax === 'moin' ? /^<span class="missing"/ : /^\[\[attachment:unknown.png]]$/,
    );
  });

  test(`${syntax} shows adjacent attachments on lines of their own`, () => {
    const shown = phrase(`Attachment: ${picture}\nAttachment: ${report}\n`, syntax);
    assert.deepEqual(shown.split(/\n?<br>|\n/), [shownPicture('beds.png'), download('_Größe_1_.pdf')]);
  });
}

test('Markdown links by its own notation too', () => {
  for (const [typed, shown] of [
    ['[*a*](Some%20page#B%20c)', '<a href="/Some%20page#b-c"><em>a</em></a>'],
    ['[a](/Top/Page "b")', '<a href="/Top/Page" title="b">a</a>'],
    ['[a](./North) [b](../Pond)', '<a href="/Garden/Beds/North">a</a> <a href="/Garden/Pond">b</a>'],
    ['[](100%)', '<a href="/100%25">100%</a>'],
    ['[[1]](https://example.org/)', external('https://example.org/', '[1]')],
    ['[https://a.example [[b]]](Home)', '<a href="/Home">https://a.example [[b]]</a>'],
    ['**https://example.org/**', `<strong>${external('https://example.org/')}</strong>`],
    ['<https://example.org/>', external('https://example.org/')],
    [`![The "beds"](attachment:${picture})`, shownPicture('The &quot;beds&quot;')],
    [`![](attachment:${report})`, download('_Größe_1_.pdf')],
    ['[![a](attachment:cat.png)](Home)', '<a href="/Home"><img src="/file/png" alt="a"></a>'],
    ['![a](https://example.org/a.png)', external('https://example.org/a.png', 'a')],
    ['`[[Home]]`', '<code>[[Home]]</code>'],
    ['\\[\\[Home\\]\\]', '[[Home]]'],
    ['<javascript:alert(1)>', '&lt;javascript:alert(1)&gt;'],
    ['[a](java&#9;script:b)', '[a](java\tscript:b)'],
    ...['[a](JavaScript:b)', '[a](//example.org)', '[a](/%2Fexample.org)', '![a](data:image/png,b)'].map(
      (typed) => [typed, typed],
    ),
  ])
    assert.equal(phrase(typed, 'markdown'), shown);
});

test('a link that leaves the wiki tells the other site nothing, and pictures load late', () => {
  assert.equal(
    markupOf('https://example.org/\nAttachment: cat.png', 'plain'),
    '<p class="plain" dir="auto"><a class="external" href="https://example.org/" rel="nofollow noopener noreferrer">https://example.org/</a>\n' +
      '<a href="/file/png"><img src="/file/png" alt="cat.png" loading="lazy"></a></p>',
  );
});

test('sizes are short', () => {
  for (const [size, shown] of /** @type {const} */ ([
    [0, '0 B'],
    [1000, '1 KB'],
    [1536, '1.5 KB'],
    [25 * 2 ** 20, '25 MB'],
  ])) {
    const attachment = () => ({ href: '/', isPicture: false, size });
    const { blocks } = render('Attachment: a', 'plain', { ...surroundings, attachment });
    assert.equal(/"size">(.*?)</.exec(blocks[0]?.html.source ?? '')?.[1], shown);
  }
});

test('references to a long address cannot blow a page up', () => {
  const markup = markupOf(
    `${'[a] '.repeat(1000)}\n\n[a]: https://example.org/${'b'.repeat(100_000)}`,
    'markdown',
  );
  assert.ok(markup.length < 5 * 2 ** 20);
  assert.match(markup, / \[a\]<\/p>/);
});
