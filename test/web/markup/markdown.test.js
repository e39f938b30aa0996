import assert from 'node:assert/strict';
import { test } from 'node:test';
import { html, read, wiki } from '#support/typed.js';
import { brief, external, shownPicture, table } from './surroundings.js';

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
    'See [1].\n\n[1]: https://a.example/\n[2]: 10:30',
    `<p>See ${external('https://a.example/', '[1]')}.</p>` + '<p class="reference">[2]: 10:30</p>',
  ],
  'references find their definitions, in any case': [
    '[a][Id] ![b][p]\n\n[id]: Home "c"\n[p]: cat.png\n[comment]: <> (remark)\n[//]: # (remark)',
    `<p><a href="/Home" title="c">a</a> ${shownPicture('b')}</p>`,
  ],
  'footnotes are numbered as they are mentioned, and none is lost': [
    'a[^x] b[^x] c[^y]\n\n[^z]: spare\n[^x]: *one*\n\n    two',
    '<p>a<sup><a id="mark:1" href="#note:1">[1]</a></sup> b<sup><a href="#note:1">[1]</a></sup> c[^y]</p>' +
      '<div class="footnote"><span>[z]</span><div><p>spare</p></div></div>' +
      '<div class="footnote" id="note:1"><a href="#mark:1" aria-label="Back to the text of note 1">[1]</a>' +
      '<div><p><em>one</em></p><p>two</p></div></div>',
  ],
  'comments are hidden, with all that they hold': [
    'a <!-- b --> c\n<!--\n\n# d\n```\n--> e\n\n`<!-- f -->`',
    '<p>a  c</p><p> e</p><p><code>&lt;!-- f --&gt;</code></p>',
  ],
  'a comment that is not closed hides nothing': ['<!-- a\n\nb\n\n<!-- c -->', '<p>&lt;!-- a</p><p>b</p>'],
  'front matter is data': [
    '---\ntitle: A\n# remark\ntags:\n- b\n---\nc',
    '<p class="front-matter">title: A\n# remark\ntags:\n- b</p><p>c</p>',
  ],
  'front matter may follow a #format line': [
    '#format markdown\n\n+++\na = 1\n+++',
    '<p class="front-matter">a = 1</p>',
  ],
  'text between two rules is no front matter': ['---\nPlain words.\n\n---', '<hr><p>Plain words.</p><hr>'],
  'a notice has a title': [
    '> [!WARNING]\n> Wet.',
    '<blockquote class="alert"><p><strong>Warning</strong><br>Wet.</p></blockquote>',
  ],
  'a few tags are written anew': [
    '<KBD class="x">a</KBD><br/><a name="B c"></a><a href=Home>d</a>',
    '<p><kbd>a</kbd><br><span id="b-c"></span><a href="/Home">d</a></p>',
  ],
  'wrappers go, and fold nothing away': [
    '<p align="center">\n  <img width="90" src="cat.png" alt="a">\n</p>\n\n<details>\n<summary><code>b</code></summary>\n\nc\n</details>',
    '<p><a href="/file/png"><img src="/file/png" alt="a" width="90"></a></p><p><strong><code>b</code></strong></p><p>c</p>',
  ],
  'tags that are talked about, crossed or armed stay text': [
    '<a> and </a>, a <div> or <b>c</b> *<kbd>d*</kbd> <img src=cat.png onerror=e> <a href="javascript:f">g</a>',
    '<p>&lt;a&gt; and &lt;/a&gt;, a &lt;div&gt; or &lt;b&gt;c&lt;/b&gt; <em>&lt;kbd&gt;d</em>&lt;/kbd&gt; &lt;img src=cat.png onerror=e&gt; ' +
      '&lt;a href=&quot;javascript:f&quot;&gt;g&lt;/a&gt;</p>',
  ],
  'quotes that are too deep stay text': [
    `${'>'.repeat(30)} a`,
    `${'<blockquote>'.repeat(28)}<p>&gt;&gt; a</p>${'</blockquote>'.repeat(28)}`,
  ],
  'a lone # is the top of the page': ['[a](#)', '<p><a href="#">a</a></p>'],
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
