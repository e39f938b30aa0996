import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brief, external, phrase, shownPicture, table } from './surroundings.js';

test('marks within a line', () => {
  for (const [typed, shown = typed] of [
    ["'''a''' ''b'' __c__ --(d)--", '<strong>a</strong> <em>b</em> <u>c</u> <s>d</s>'],
    ["'''''a'''''", '<strong><em>a</em></strong>'],
    ["'''''a''' b''", '<em><strong>a</strong> b</em>'],
    ["'''''a'' b'''", '<strong><em>a</em> b</strong>'],
    ["__a ''b__ c", '<u>a &#39;&#39;b</u> c'],
    [
      'x^2^ H,,2,,O ~-a-~ ~+b+~',
      'x<sup>2</sup> H<sub>2</sub>O <small>a</small> <span class="larger">b</span>',
    ],
    ['`__a__` {{{[[b]] {c}}}}', '<code>__a__</code> <code>[[b]] {c}</code>'],
    ['a<<BR>>b <<FullSearch(WikiName)>>', 'a<br>b &lt;&lt;FullSearch(WikiName)&gt;&gt;'],
    [
      'WikiName/SubPage, /ÜberUns',
      '<a href="/WikiName/SubPage">WikiName/SubPage</a>, <a href="/Garden/Beds/%C3%9CberUns">/ÜberUns</a>',
    ],
    ["!WikiName Wiki''''''Name Wiki``Name", 'WikiName WikiName WikiName'],
    ['{{attachment:cat.png|A cat}}', shownPicture('A cat')],
    ['{{https://example.org/a.png}}', external('https://example.org/a.png')],
    ["''https://example.org/''", `<em>${external('https://example.org/')}</em>`],
    ['{{Page}} {{attachment:unknown}} ____ iPhoneCase HTML'],
  ])
    assert.equal(phrase(typed, 'moin'), shown);
});

const cases = {
  'headings need as many signs after as before': [
    '= a =\n== b =\nc\n----',
    '<h2 id="a">a</h2><p>== b =\nc</p><hr>',
  ],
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
    '<p class="language">highlight c</p><pre><code>## a\n }}}</code></pre>',
  ],
  'code can stand in an item': [
    ' * a {{{\nb\n}}} c\n * d',
    '<ul><li>a<pre><code>b</code></pre><p>c</p></li><li>d</li></ul>',
  ],
  'code that is not closed runs to the end': ['{{{\na\n', '<pre><code>a</code></pre>'],
  'cells span and align': [
    '||<-2 :> a ||<|2 #ff0000> b ||\n|||| `c||d` ||\n||<style="x" align="right">e||<f> || ||',
    table(
      '<tbody><tr><td class="center" colspan="2">a</td><td rowspan="2">b</td></tr><tr><td colspan="2"><code>c||d</code></td></tr>' +
        '<tr><td class="right">e</td><td>&lt;f&gt;</td><td></td></tr></tbody>',
    ),
  ],
  'comments and instructions are shown': [
    '#acl All:read\n## <a>\nb\n#c\n## d',
    '<p class="comment">#acl All:read<br>## &lt;a&gt;</p><p>b\n#c</p><p class="comment">## d</p>',
  ],
};

for (const [title, [typed, shown]] of Object.entries(cases))
  test(title, () => assert.equal(brief(typed, 'moin'), shown));

test('items that are too deep stay text', () => {
  const typed = Array.from({ length: 17 }, (_, depth) => `${' '.repeat(depth)} * a`).join('\n');
  assert.equal(brief(typed, 'moin'), `${'<ul><li>a'.repeat(16)}\n* a${'</li></ul>'.repeat(16)}`);
});
