import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brief, external, phrase, shownPicture, table } from './surroundings.js';

const note = (call) => `<span class="macro" title="A MoinMoin macro that is not run here">${call}</span>`;

test('marks within a line', () => {
  for (const [typed, shown = typed] of [
    ["'''a''' ''b'' __c__ --(d)--", '<strong>a</strong> <em>b</em> <u>c</u> <s>d</s>'],
    ["'''''a'''''", '<strong><em>a</em></strong>'],
    ["'''''a''' b''", '<em><strong>a</strong> b</em>'],
    ["'''''a'' b'''", '<strong><em>a</em> b</strong>'],
    ['[see [[Home]]]', '[see <a href="/Home">Home</a>]'],
    ['[:Home:a] ["Home"] [:alpha:]', '<a href="/Home">a</a> <a href="/Home">Home</a> [:alpha:]'],
    [
      '[https://example.org/] [wiki:self/Home a]',
      `${external('https://example.org/')} <a href="/Home">a</a>`,
    ],
    ['[wiki:WikiPedia/Leek a]', external('https://en.wikipedia.org/wiki/Leek', 'a')],
    ['a {{{b\nc}}}[[Navigation(children)]]', 'a <code>b<br>c</code>'],
    ['rm /* at */5, and ls /* or */*.c'],
    ["'''a b", '<strong>a b</strong>'],
    ["a 5'' nail", 'a 5&#39;&#39; nail'],
    ["__a ''b__ c", '<u>a &#39;&#39;b</u> c'],
    [
      'x^2^ H,,2,,O ~-a-~ ~+b+~',
      'x<sup>2</sup> H<sub>2</sub>O <small>a</small> <span class="larger">b</span>',
    ],
    ['`__a__` {{{[[b]] {c}}}}', '<code>__a__</code> <code>[[b]] {c}</code>'],
    ['a<<BR>>b <<Bug(WikiName)>>', `a<br>b ${note('Bug(WikiName)')}`],
    [
      '<<constructor>> <<Date>> cout << a >> b',
      `${note('constructor')} ${note('Date')} cout &lt;&lt; a &gt;&gt; b`,
    ],
    ['<<Date(2008-01-05T23:30:00)>> <<DateTime(86400)>>', '2008-01-05 1970-01-02 00:00 UTC'],
    ['<<Verbatim(__<a>__)>> <<MailTo(a AT b DOT org, Al)>>', '__&lt;a&gt;__ Al (a AT b DOT org)'],
    ['<<Include(Rules, , from="a")>>', '<span class="macro">Includes <a href="/Rules">Rules</a></span> '],
    [
      '<<Anchor("><b c)>>',
      '<span id="A.22.3E.3Cb_c"></span><span id="a223e3cb_c"></span><span id="b-c"></span>',
    ],
    ['a /* b\n[[c]] */ d /*.txt and /* e', 'a  d /*.txt and /* e'],
    ['(./) a(./) B)', '<span role="img" aria-label="done" title="done">✔️</span> a(./) B)'],
    ['&rarr; &#60;b&#x3e; &none; &#0;', '→ &lt;b&gt; &amp;none; &amp;#0;'],
    ['[[Home|a [b] c|title="t", class=x]]', '<a href="/Home" title="t">a [b] c</a>'],
    [
      '[[Home|{{attachment:cat.png|a|width=20}}]]',
      '<a href="/Home"><img width="20" src="/file/png" alt="a"></a>',
    ],
    [
      '{{attachment:cat.png||height="30px" width=1"onload=a align=right}}',
      '<a href="/file/png"><img height="30" class="float-right" src="/file/png" alt="cat.png"></a>',
    ],
    ['{{attachment:lost}}', '<span class="missing" title="There is no file lost">lost</span>'],
    ['[[WikiPedia:Leek soup|a]]', external('https://en.wikipedia.org/wiki/Leek%20soup', 'a')],
    ['RFC:2152.', `${external('https://www.rfc-editor.org/rfc/rfc2152', 'RFC:2152')}.`],
    ['[[SeedBank:Leek|a]] SeedBank:Leek', '<span title="SeedBank:Leek">a</span> SeedBank:Leek'],
    ['See:https://example.org/ [[irc://a|b]]', `See:${external('https://example.org/')} b (irc://a)`],
    [
      '[https://example.org/ a] [b](https://example.org/)',
      `${external('https://example.org/', 'a')} ${external('https://example.org/', 'b')}`,
    ],
    ['![A cat](attachment:cat.png)', shownPicture('A cat')],
    [
      'WikiName/SubPage, /ÜberUns',
      '<a href="/WikiName/SubPage">WikiName/SubPage</a>, <a href="/Garden/Beds/%C3%9CberUns">/ÜberUns</a>',
    ],
    ["!WikiName Wiki''''''Name Wiki``Name", 'WikiName WikiName WikiName'],
    ['{{attachment:cat.png|A cat}}', shownPicture('A cat')],
    ['{{https://example.org/a.png}}', external('https://example.org/a.png')],
    ["''https://example.org/''", `<em>${external('https://example.org/')}</em>`],
    ['{{Missing}} ____ iPhoneCase HTML'],
  ])
    assert.equal(phrase(typed, 'moin'), shown);
});

const cases = {
  'headings need as many signs after as before': [
    '= a =\n== b =\nc\n----',
    '<h2 id="a">a</h2><p>== b =\nc</p><hr>',
  ],
  'words can stand between two rules': ['a\n---- b ----\n---- c', '<p>a</p><hr><p>b</p><hr><p>c</p>'],
  'not every # at the top is an instruction': ['#language en\n#1 first\n# Title', '<p>#1 first\n# Title</p>'],
  'lists nest by indentation': [
    ' * a\n b\n   1. c\n\n   1. d\n * e\n a.#3 f\n . g\nh',
    '<ul><li>a\nb<ol><li>c</li><li>d</li></ol></li><li>e</li></ul><ol type="a" start="3"><li>f</li></ol>' +
      '<ul class="unmarked"><li>g</li></ul><p>h</p>',
  ],
  'text can be indented': [
    'a\n b\n  c',
    '<p>a</p><div class="indent"><p>b</p><div class="indent"><p>c</p></div></div>',
  ],
  'a term can have several definitions': [' a:: b\n :: c', '<dl><dt>a</dt><dd>b</dd><dd>c</dd></dl>'],
  'code keeps everything': [
    '{{{{#!highlight c\n## a\n }}}\n}}}}',
    '<p class="language">c</p><pre><code>## a\n }}}</code></pre>',
  ],
  'code can stand in an item': [
    ' * a {{{\nb\n}}} c\n * d',
    '<ul><li>a<pre><code>b</code></pre><p>c</p></li><li>d</li></ul>',
  ],
  'code that is not closed runs to the end': ['{{{\na\n', '<pre><code>a</code></pre>'],
  'cells span and align': [
    '||<-2 :> a ||<|2 #ff0000> b ||\n|||| `c||d` ||\n||<style="x" align="right">e||<f> || ||',
    table(
      '<tbody><tr><td class="center" colspan="2">a</td><td class="tint-red" rowspan="2">b</td></tr><tr><td colspan="2"><code>c||d</code></td></tr>' +
        '<tr><td class="right">e</td><td>&lt;f&gt;</td><td></td></tr></tbody>',
    ),
  ],
  'comments and instructions are left out, and interrupt nothing': [
    '#acl All:read\n## <a>\nb\n## c\n#d\n||e||\n## f\n||g||',
    `<p>b\n#d</p>${table('<tbody><tr><td>e</td></tr><tr><td>g</td></tr></tbody>')}`,
  ],
  'the colour of a cell or row becomes one of ours': [
    '||<rowbgcolor="#ffffe0"> a ||<style="color: red; background-color: LightGreen; text-align: center"> [[Home||class=x]] ||\n||<#FFFFFF>c||<:><bgcolor=#ccc> ||',
    table(
      '<tbody><tr><td class="tint-yellow">a</td><td class="center tint-green"><a href="/Home">Home</a></td></tr>' +
        '<tr><td>c</td><td class="center tint-grey"></td></tr></tbody>',
    ),
  ],
  'a wiki block holds markup, and with more braces, code': [
    "{{{{#!wiki caution site\n''a''\n{{{\nb\n}}}\n}}}}\n{{{#!wiki red/comment\nc\n}}}",
    '<div class="box tint-orange" role="note" aria-label="caution"><p><em>a</em></p><pre><code>b</code></pre></div>',
  ],
  'a footnote stands below its block': [
    " * a<<FootNote(''b'' (c))>>\n<<FootNote()>>",
    '<ul><li>a<sup><a id="mark:1" href="#note:1">[1]</a></sup></li></ul><div class="footnote" id="note:1">' +
      '<a href="#mark:1" aria-label="Back to the text of note 1">[1]</a><div><p><em>b</em> (c)</p></div></div>',
  ],
  'a table of contents leaves no empty frame': [
    '||<tablestyle="float: right"><<TableOfContents(2)>>||\na[[BR]]b',
    '<p>a<br>b</p>',
  ],
  'a script keeps its first line': ['{{{\n#!/bin/sh\nls\n}}}', '<pre><code>#!/bin/sh\nls</code></pre>'],
  'CSV is a table': [
    '{{{#!csv ,\na,b\n"c,""d"" e",<e>\n,f\n}}}',
    table(
      '<thead><tr><th>a</th><th>b</th></tr></thead><tbody><tr><td>c,&quot;d&quot; e</td><td>&lt;e&gt;</td></tr><tr><td></td><td>f</td></tr></tbody>',
    ),
  ],
};

for (const [title, [typed, shown]] of Object.entries(cases))
  test(title, () => assert.equal(brief(typed, 'moin'), shown));

test('items that are too deep stay text', () => {
  const typed = Array.from({ length: 17 }, (_, depth) => `${' '.repeat(depth)} * a`).join('\n');
  assert.equal(brief(typed, 'moin'), `${'<ul><li>a'.repeat(16)}\n* a${'</li></ul>'.repeat(16)}`);
});

test('a heading also has the id that MoinMoin gave it, and links to that arrive', () => {
  const markup = brief(
    '= Some Heading =\n= Äpfel + Öl =\n= Some Heading =\n[[#Some_Heading]] [[#A.2BAMQ-pfel_.2B-_.2BANY-l]]',
    'moin',
  );
  const ids = Array.from(markup.matchAll(/ id="(.*?)"/g), ([, id]) => id);
  const fragments = Array.from(markup.matchAll(/href="#(.*?)"/g), ([, id]) => id);
  assert.equal(new Set(ids).size, ids.length);
  assert.equal(fragments.length, 2);
  for (const id of ['Some_Heading', 'Some_Heading-1', 'A.2BAMQ-pfel_.2B-_.2BANY-l', ...fragments])
    assert.ok(ids.includes(id), id);
});
