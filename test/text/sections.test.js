import assert from 'node:assert/strict';
import { suite, test } from 'node:test';
import fc from 'fast-check';
import { headingsOf, sectionsCalled } from '#dist/text/sections.js';
import { tokensOf } from '#dist/web/markup/markdown/parser.js';

const outline = (text, syntax) =>
  headingsOf(Buffer.from(text), syntax).map(({ title, line, from, to }) => [title, line, from, to]);

suite('a section', () => {
  test('reaches to the next heading that is no deeper', () => {
    assert.deepEqual(outline('Intro\n# A\na\n### B #\nb\n## C\n\nD\n===\nd', 'markdown'), [
      ['A', 1, 2, 7],
      ['B', 3, 4, 5],
      ['C', 5, 6, 7],
      ['D', 7, 9, 10],
    ]);
    assert.deepEqual(outline('= A =\n## note\n== B ==\n{{{\n= no =\n}}}\n= C =\n', 'moin'), [
      ['A', 0, 1, 6],
      ['B', 2, 3, 6],
      ['C', 6, 7, 7],
    ]);
  });

  test('is the same in a file with a byte-order mark and CRLF', () => {
    const text = '# A\n```\n# no\n```\nB\n-\nb\n';
    assert.deepEqual(
      outline(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'markdown'),
      outline(text, 'markdown'),
    );
  });

  test("of a plain page has a heading of MoinMoin's, or else of Markdown's", () => {
    assert.deepEqual(outline('= A =\n## comment\n', 'plain'), [['A', 0, 1, 2]]);
    assert.deepEqual(outline('## A\na\n', 'plain'), [['A', 0, 1, 2]]);
  });

  test('is not looked for among too many lines', () => {
    assert.throws(() => headingsOf(Buffer.alloc(500_001, '\n'), 'markdown'), { reason: 'too-large' });
  });

  test('starts where the web view shows a heading outside lists and quotes', () => {
    const blocks = [
      ...[
        '# One',
        '## Two ##',
        '   ### Three',
        '#no',
        'Text',
        'Text\n---',
        'Two\nlines\n===',
        '---',
        '* * *',
      ],
      ...['```sh\n# comment\n\nx\n---\n```', '~~~\n```\n# comment\n~~~', '````\n```\n# no\n````', '```'],
      ...['    # code', '\t# code', '- item', '- item\n  # inside', '1. step\n   ```\n   # comment\n   ```'],
      ...['- ```\n  # comment\n  ```', '2. step', '- a\n  - b\n    c', '> # quoted', '> quote', '> ```'],
      ...['| a | b |\n| - | - |\n| 1 | 2 |', '`` ` `` text', '```x``` text', '  text', '===', '', ''],
    ];
    const property = fc.property(fc.array(fc.constantFrom(...blocks), { maxLength: 7 }), (parts) => {
      const text = `${parts.join('\n')}\n`;
      const shown = tokensOf('block', text, {})
        .filter(({ type, level }) => type === 'heading_open' && level === 0)
        .map(({ tag, map }) => [Number(tag[1]), ...map]);
      const found = headingsOf(Buffer.from(text), 'markdown');
      assert.deepEqual(
        found.map(({ level, line, from }) => [level, line, from]),
        shown,
      );
    });
    fc.assert(property, { seed: 20270101, numRuns: 4000 });
  });
});

suite('a typed heading', () => {
  const titles = [
    'Setup',
    'setup',
    'C++',
    'The **`run`** [command](x.md)',
    'Bob’s  café',
    'Twice',
    'Twice',
    'Step 3',
  ];
  const page = Buffer.from(titles.map((title) => `## ${title}\n`).join(''));
  for (const [typed, lines] of [
    ['Setup', [0]],
    ['## setup', [1]],
    ['SETUP', [0, 1]],
    ['C#', []],
    ['the run command', [3]],
    ["bob's\u00a0cafe\u0301", [4]],
    ['Twice', [5, 6]],
    ['"Step 3"', [7]],
    ['Step 3.', [7]],
    ['step-3', [7]],
    ['Step', []],
  ])
    test(`${String(typed)} finds ${lines.length}`, () => {
      assert.deepEqual(
        sectionsCalled(page, 'markdown', typed).map(({ line }) => line),
        lines,
      );
    });
});
