import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Authorship } from '#dist/history/lines/authorship.js';
import { compare } from '#dist/text/compare.js';
import { applyHunks, withLastLineFeed } from '#dist/text/hunks.js';

const numbered = (word, count, start = 0) =>
  Array.from({ length: count }, (_, index) => `${word} ${start + index}\n`).join('');
const changedLines = (before, after) =>
  compare(Buffer.from(before), Buffer.from(after)).hunks.reduce((sum, [, , added]) => sum + added, 0);

test('the hunks of any edit give the edited text, and leave authors only to lines that are unchanged', () => {
  const text = fc
    .array(fc.constantFrom('a', 'b', 'ab', '\n', '\n', 'c\n', '\r\n'), { maxLength: 30, size: 'max' })
    .map((pieces) => Buffer.from(pieces.join('')));
  const linesOf = (data) => String(withLastLineFeed(data)).match(/[^\n]*\n/g) ?? [];
  const property = fc.property(text, text, (before, after) => {
    const { hunks, added } = compare(before, after);
    assert.deepEqual(applyHunks(before, hunks, added), withLastLineFeed(after));
    // Each line of the old text is a revision of its own.
    const authorship = new Authorship();
    linesOf(before).forEach((_, index) => authorship.apply([[index, 0, 1]], index + 1));
    authorship.apply(hunks, 0);
    const sources = [...authorship].flatMap(({ origin, count }) =>
      Array.from({ length: count }, () => origin),
    );
    assert.equal(sources.length, linesOf(after).length);
    sources.forEach((source, index) =>
      assert.ok(source === 0 || linesOf(before)[source - 1] === linesOf(after)[index]),
    );
  });
  fc.assert(property, { seed: 20260303, numRuns: 1000 });
});

test('however many lines change or move, the others count as kept', () => {
  const page = numbered('line', 8000);
  assert.equal(
    changedLines(page, numbered('line', 2000) + numbered('edited', 2600) + numbered('line', 3400, 4600)),
    2600,
  );
  assert.equal(changedLines(page, page.replace(/^line (\d*[02468])$/gm, 'even $1')), 4000);
  assert.equal(changedLines(page, numbered('line', 5000, 3000) + numbered('line', 3000)), 3000);
  const spaced = (lines) => lines.replaceAll('\n', '\n\n');
  assert.ok(
    changedLines(spaced(page), spaced(numbered('line', 5000, 3000) + numbered('line', 3000))) <= 6001,
  );
});
