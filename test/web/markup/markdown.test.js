import assert from 'node:assert/strict';
import { test } from 'node:test';
import { html, read, wiki } from '#support/typed.js';
import { brief, external, table } from './surroundings.js';

const cases = {
  'lines stay lines, and signs stay as typed': ['a -- "b"\n~~c~~', '<p>a -- &quot;b&quot;<br><s>c</s></p>'],
  'HTML is text': ['<script>a</script><hr>', '<p>&lt;script&gt;a&lt;/script&gt;&lt;hr&gt;</p>'],
  "a fence's language is text": [
    '```signed x\n<a>\n```',
    '<p class="language">signed x</p><pre><code>&lt;a&gt;</code></pre>',
  ],
  'tasks have labelled boxes': [
    '- [ ] a\n- [x] b\n- [y] c',
    '<ul><li class="task"><input type="checkbox" disabled aria-label="To do"> a</li>' +
      '<li class="task"><input type="checkbox" disabled checked aria-label="Done"> b</li><li>[y] c</li></ul>',
  ],
  'repeated numbers count up': ['1. a\n1. b', '<ol><li>a</li><li>b</li></ol>'],
  'other numbers are kept': ['1990. a\n2005. b', '<ol start="1990"><li>a</li><li value="2005">b</li></ol>'],
  'a table keeps extra cells, and fills a short row with one': [
    'a|b|c\n:-|:-:|-:\n1|2|3|4\n[[A|b]]',
    table(
      '<thead><tr><th class="left">a</th><th class="center">b</th><th class="right">c</th></tr></thead>' +
        '<tbody><tr><td class="left">1</td><td class="center">2</td><td class="right">3</td><td>4</td></tr>' +
        '<tr><td class="left"><a href="/A">b</a></td><td colspan="2"></td></tr></tbody>',
    ),
  ],
  'an empty cell heads nothing': ['| |a|\n|-|-|', table('<thead><tr><td></td><th>a</th></tr></thead>')],
  'a definition is left out, but a remark that looks like one stays': [
    'See [1].\n\n[1]: https://a.example/\n[2]: ask',
    `<p>See ${external('https://a.example/', '[1]')}.</p>` + '<p class="reference">[2]: ask</p>',
  ],
  'quotes that are too deep stay text': [
    `${'>'.repeat(30)} a`,
    `${'<blockquote>'.repeat(28)}<p>&gt;&gt; a</p>${'</blockquote>'.repeat(28)}`,
  ],
  'a heading without words is text': ['##', '<p>##</p>'],
};

for (const [title, [typed, shown]] of Object.entries(cases))
  test(title, () => assert.equal(brief(typed, 'markdown'), shown));

test('formatted mail shows as its author saw it', () => {
  for (const [sent, shown = sent] of [
    [
      '<p><b>a</b><br>* b_c_ &lt;br&gt; &amp;amp; `d` \\</p>',
      '<p><strong>a</strong><br>* b_c_ &lt;br&gt; &amp;amp; `d` \\</p>',
    ],
    [
      '<p><b>a</b> https://example.org/A_(b_c)</p>',
      `<p><strong>a</strong> ${external('https://example.org/A_(b_c)')}</p>`,
    ],
    // Markdown has no emphasis that ends in punctuation directly before a letter.
    [
      '<p>a<strong>(b)</strong>c <em>d.</em>e <s>f</s></p>',
      '<p>a(<strong>b</strong>)c <em>d</em>.e <s>f</s></p>',
    ],
    ['<ul><li>a</li></ul><ul><li>b</li></ul><pre><code>c</code></pre>'],
    [
      '<ul><li>[[Home]] [[a_b (c)]]</li></ul>',
      '<ul><li><a href="/Home">Home</a> <a href="/a_b%20(c)">a_b (c)</a></li></ul>',
    ],
    [
      '<ul><li>[x] a</li></ul>',
      '<ul><li class="task"><input type="checkbox" disabled checked aria-label="Done"> a</li></ul>',
    ],
    [
      '<h1>www.example.org/_a_/b</h1>',
      `<h2 id="wwwexampleorg_a_b">${external('https://www.example.org/_a_/b', 'www.example.org/_a_/b')}</h2>`,
    ],
    [
      '<table><tr><td>a<br>b</td><td>c|d\\|</td></tr><tr><td>[[A|e]]</td><td><code>f|g</code></td></tr></table>',
      table(
        '<thead><tr><th>a<br>b</th><th>c|d\\|</th></tr></thead>' +
          '<tbody><tr><td><a href="/A">e</a></td><td><code>f|g</code></td></tr></tbody>',
      ),
    ],
  ])
    assert.equal(brief(read(html(sent), wiki).text, 'markdown'), shown);
});

test('a table with an empty header has none', () => {
  assert.equal(
    brief('| | |\n|-|-|\n|a|b|', 'markdown'),
    table('<tbody><tr><td>a</td><td>b</td></tr></tbody>'),
  );
});
