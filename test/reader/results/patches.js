// The patches that seeded mails make of seeded pages. They rest on the sections, the spacing rules and the comparison.
import { patchFor } from '#dist/actions/shared/patch-for.js';
import { sha256 } from '#support/files.js';

const lines = [
  '',
  '',
  'a',
  'a',
  'b  b',
  '  - c',
  '\td',
  'it’s\u00a0e',
  '| f | g |',
  '```',
  '---',
  '## B',
  '= A =',
  'h '.repeat(50),
];

/** No library draws them, since its next version may draw others. */
function* samples() {
  let state = 5;
  const below = (limit) => (state = (state * 48_271) % 2_147_483_647) % limit;
  const line = () => lines[below(lines.length)];
  const edited = (rows) =>
    rows.flatMap(
      (row) => [[], [line()], [row, line()], [row.replace(/\s+/g, ' ').trim()]][below(14)] ?? [row],
    );
  const textOf = (rows) => `${rows.join('\n')}\n`;
  for (let count = 0; count < 500; count++) {
    const rows = Array.from({ length: below(12) }, line);
    const [base, page] = [rows, edited(rows)].map((body) => Buffer.from(textOf(['# A', ...body, '# C'])));
    yield {
      base,
      page,
      text: textOf(edited(rows)),
      old: line().replace(/\s+/g, ' '),
      isOdd: count % 2 === 1,
    };
  }
}

function resultOf(request, page, base) {
  try {
    const patch = patchFor({ section: 'a', syntax: 'plain', ...request }, page, base);
    return patch ? [patch.hunks, patch.added.toString()] : 'conflict';
  } catch (error) {
    if (error.reason === undefined) throw error;
    return error.reason;
  }
}

const kinds = {
  'inserts into sections': ({ text, page }) => resultOf({ action: 'insert', text }, page),
  'replaces of sections': ({ text, page }) => resultOf({ action: 'replace', text, syntax: 'markdown' }, page),
  'changes from a base': ({ text, page, base }) => resultOf({ action: 'change', text }, page, base),
  'typed changes': ({ text, page, base }) => resultOf({ action: 'change', text, isTyped: true }, page, base),
  'changes of phrases': ({ old, page, isOdd }) =>
    resultOf({ action: 'change', exchange: { old, new: `${old}  x` }, isVouched: isOdd }, page),
};

export const patchResults = () =>
  Object.entries(kinds).map(([name, resultFor]) => [
    name,
    sha256(JSON.stringify(Array.from(samples(), resultFor))),
  ]);
