import assert from 'node:assert/strict';
import { test } from 'node:test';
import { highlight } from '#dist/web/markup/highlight.js';
import { blocksOf } from './surroundings.js';

function coloured(text, syntax = 'markdown') {
  const blocks = blocksOf(text, syntax);
  highlight(blocks);
  return blocks.map(({ html }) => /<code>(.*)<\/code>/s.exec(html.source)?.[1]);
}

test('code that names its language gets classes, and stays text', () => {
  const shown =
    '<span class="hljs-keyword">return</span> <span class="hljs-string">&quot;&lt;b&gt;&amp;amp;&quot;</span>';
  assert.deepEqual(coloured('```js title="a"\nreturn "<b>&amp;"\n```'), [shown]);
  assert.deepEqual(coloured('{{{#!python\nreturn "<b>&amp;"\n}}}', 'moin'), [shown]);
});

test('no language is guessed, and code past the limit has no colours', () => {
  for (const language of ['', 'nonsense', 'constructor'])
    assert.deepEqual(coloured(`~~~${language}\nreturn 1\n~~~`), ['return 1']);
  const long = 'return 1\n'.repeat(30_000);
  assert.deepEqual(coloured(`~~~js\n${long}~~~`), [long.trimEnd()]);
});
