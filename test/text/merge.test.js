import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { merge, mergeInto } from '#dist/text/merge.js';
import { applyPatch } from '#dist/text/patch.js';

const names = { '<': '<<<<<<< your text', '=': '=======', '>': '>>>>>>> the page now', _: '' };
const lines = (letters) => Array.from(letters, (letter) => `${names[letter] ?? letter}\n`).join('');

for (const [title, mine, base, theirs, merged] of [
  ['changes apart are both taken', 'Abc', 'abc', 'abC', 'AbC'],
  ['the same change is taken once', 'aXc', 'abc', 'aXc', 'aXc'],
  ['changes that touch conflict', 'Abc', 'abc', 'aBc', '<Ab=aB>c'],
  ['a deletion conflicts with a change', 'ac', 'abc', 'aBc', 'a<=B>c'],
  ['lines that both add stay outside the conflict', 'aXmY', 'a', 'aXtY', 'aX<m=t>Y'],
  ['conflicts close together are one', 'MbcM', 'abcd', 'TbcT', '<MbcM=TbcT>'],
  ['conflicts far apart are two', 'MbcdeM', 'abcdef', 'TbcdeT', '<M=T>bcde<M=T>'],
])
  test(`in a merge, ${title}`, () => {
    const conflicts = merged.split('<').length - 1;
    assert.deepEqual(merge(lines(mine), lines(base), lines(theirs)), { text: lines(merged), conflicts });
  });

test('a merge with one changed side gives that side, and no merge loses a new line', () => {
  const text = (own) => fc.array(fc.constantFrom('a', 'b', 'c', '_', own), { maxLength: 12 }).map(lines);
  fc.assert(
    fc.property(text('M'), text('d'), text('T'), (mine, base, theirs) => {
      for (const sides of [
        [mine, base, base],
        [base, base, mine],
        [mine, base, mine],
      ])
        assert.deepEqual(merge(...sides), { text: mine, conflicts: 0 });
      const merged = merge(mine, base, theirs).text;
      assert.equal(merged.split('M').length, mine.split('M').length);
      assert.equal(merged.split('T').length, theirs.split('T').length);
    }),
    { seed: 20260304, numRuns: 300 },
  );
});

test('a merge as a patch gives the same text, with all new lines of both, and brings none of theirs', () => {
  const fate = fc.constantFrom('keep', 'keep', 'keep', 'keep', 'keep', 'keep', 'drop', 'reword', 'add');
  const row = fc.record({ line: fc.constantFrom('a', 'b', '_'), M: fate, T: fate });
  let clean = 0;
  fc.assert(
    fc.property(fc.array(row, { maxLength: 14, size: 'max' }), (rows) => {
      const [mine, base, theirs] = ['M', 'base', 'T'].map((side) =>
        lines(
          rows.flatMap(
            ({ line, [side]: own = 'keep' }) =>
              ({ keep: line, drop: [], reword: side, add: [line, side] })[own],
          ),
        ),
      );
      const [{ text, conflicts }, patch] = [merge(mine, base, theirs), mergeInto(mine, base, theirs)];
      assert.equal(
        patch && applyPatch(Buffer.from(theirs), patch).toString(),
        conflicts > 0 ? undefined : text,
      );
      if (!patch) return;
      clean++;
      assert.equal(patch.added.toString().split('M').length, mine.split('M').length);
      assert.equal(text.split('T').length, theirs.split('T').length);
      assert.doesNotMatch(patch.added.toString(), /T/);
    }),
    { seed: 20270102, numRuns: 600 },
  );
  assert.ok(clean > 100);
});
