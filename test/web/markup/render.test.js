import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Parser } from 'htmlparser2';
import { render } from '#dist/web/markup/render.js';
import { blocksOf, brief, markupOf, surroundings } from './surroundings.js';

test('headings start at h2, skip no level, and have ids of their own', () => {
  const { headings } = render(
    '### A & *b*\n###### Größe\n#### a-1\n# a\n# a\n# _a\n# ?',
    'markdown',
    surroundings,
  );
  assert.deepEqual(
    headings.map(({ level, id, text }) => `${level} ${id} ${text}`),
    ['2 a--b A & b', '3 größe Größe', '3 a-1 a-1', '2 a a', '2 a-2 a', '2 a-3 _a', '2 section ?'],
  );
  assert.equal(
    markupOf('= a =', 'moin'),
    '<h2 id="a" dir="auto">a<a class="anchor" href="#a" aria-label="Link to this section"></a></h2>',
  );
});

test('blocks know their lines, which only a line feed ends', () => {
  for (const [syntax, text, lines] of [
    ['markdown', 'a\r\rb\r\n\r\n# c\n[d]: e\n- f\n- g', '0,1 2,3 3,4 4,6'],
    ['moin', 'a\r\rb\n\n * c\n\n * d\ne {{{\nf\n}}} g\n\nh', '0,1 2,5 5,8 9,10'],
    ['plain', '\na\u2028b\nc\n \nd\n', '1,3 4,5'],
  ])
    assert.equal(
      blocksOf(text, syntax)
        .map((block) => block.lines.join())
        .join(' '),
      lines,
    );
});

test('plain text keeps its spaces and signs', () => {
  assert.equal(
    brief('  *a*\n# <b>\n\nc', 'plain'),
    '<p class="plain">  *a*\n# &lt;b&gt;</p><p class="plain">c</p>',
  );
});

const tags =
  /^(?:a|p|h[2-6]|[uod]l|li|d[td]|div|span|pre|code|blockquote|[bh]r|em|strong|[su]|su[bp]|kbd|small|img|input|table|thead|tbody|t[rhd])$/;
const attributes = {
  class:
    /^(?:anchor|external|missing|attachment|size|scroll|left|center|right|task|plain|comment|language|reference|indent|unmarked|larger|macro|unshown|footnote|front-matter|alert)$/,
  href: /^(?:#|\/[^/\\]|https?:\/\/|ftp:\/\/|mailto:|tel:)/,
  src: /^\/file\//,
  id: /^[^_\s]\S*$/,
};
const harmless =
  /^(?:dir|role|tabindex|rel|title|alt|loading|aria-label|type|disabled|checked|start|value|colspan|rowspan|width)$/;

/** Checks the markup, and gives its text with the values of its attributes. */
function checked(markup) {
  let shown = '';
  const parser = new Parser({
    onopentag(name, found, isImplied) {
      assert.ok(tags.test(name) && !isImplied, name);
      for (const [key, value] of Object.entries(found))
        assert.ok(attributes[key]?.test(value) ?? harmless.test(key), `${key}=${value}`);
      shown += ` ${Object.values(found).join(' ')} `;
    },
    onclosetag: (name, isImplied) => assert.ok(!isImplied || /^(?:br|hr|img|input)$/.test(name), name),
    ontext: (text) => (shown += text),
  });
  parser.end(markup);
  return shown;
}

const signs = [
  ...'* ** _ __ ~~ ` ``` [ ] [[ ]] ]( ) ![ ]: | || \\ < > " # ## = :: ^ ,, {{ }} {{{ }}} #! --( )-- <<BR>> / // & \0'.split(
    ' ',
  ),
  ...[
    "''",
    "'''",
    "'''''",
    ' ',
    '    ',
    '\t',
    '\r',
    '\u00a0',
    '\u2028',
    '\n',
    '\n',
    '\n\n',
    '\n> ',
    '\n- ',
    '\n * ',
    '\n  1. ',
  ],
  ...[
    '\n|-|-|\n',
    '\n---\n',
    '\n= ',
    ' =\n',
    '\n||',
    '||\n',
    '[x] ',
    '<script>',
    '" onclick="',
    'javascript:',
  ],
  ...['https://example.org/', 'attachment:cat.png', '\nAttachment: cat.png\n', 'WikiName'],
  ...[
    '/* ',
    ' */',
    '\n## ',
    '<<FootNote(',
    '<<Anchor(',
    '<<Include(',
    '<<Other(',
    ')>>',
    '|a=',
    ' (./) ',
    '\n{{{#!wiki\n',
    '\n{{{#!csv\n',
  ],
  ...[
    '<!--',
    '-->',
    '[^a]',
    '\n[^a]: ',
    '<kbd>',
    '</kbd>',
    '<a href="Home">',
    '<a name="b">',
    '</a>',
    '<br>',
  ],
  ...['<p align="center">', '</p>', '<b>', '</b>', '<img src="cat.png" width="9">', '---\na: '],
];
const texts = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...signs), weight: 3 }, fc.constant(undefined)), {
    maxLength: 40,
    size: 'max',
  })
  .map((parts) => parts.map((part, index) => part ?? `q${index}q`).join(''));

for (const syntax of ['markdown', 'moin', 'plain'])
  test(`any ${syntax} text is safe, loses no word, and has each line in one block`, () => {
    const property = fc.property(texts, (text) => {
      const lines = text.split('\n');
      const isBlank = (start, end) => /^[ \t\r]*$/.test(lines.slice(start, end).join(''));
      let position = 0;
      for (const {
        html,
        lines: [start, end],
      } of render(text, syntax, surroundings, true).blocks) {
        assert.ok(position <= start && start < end && end <= lines.length && isBlank(position, start));
        const shown = checked(html.source);
        for (const word of lines.slice(start, end).join().match(/q\d+q/g) ?? [])
          assert.ok(shown.includes(word), word);
        position = end;
      }
      assert.ok(isBlank(position));
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });
