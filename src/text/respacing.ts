// A page's text that went through a mail program, with the spacing of the text that it was made from. Each word is
// the author's. So is all spacing, unless a known habit of mail programs explains how it differs from the base.
import { Rejection } from '../errors/reasons.js';
import type { Copy } from '../protocol/request.js';
import { bestOf, doubt, type Gap, habitsIn, visible } from './returned/spacing-habits.js';
import { sharedEnds } from './compare.js';
import { isFilled, type Row, rowsWithTwins } from './returned/twin-lines.js';
import { type Repairs, unwrapped } from './returned/unwrapping.js';

/** So many unchanged lines around the changes are enough to show the habits of a program. */
const context = 200;
/** Comparing so many characters word by word takes about two seconds, during which no other mail is applied. */
const mostCompared = 2 ** 20;

/** The spaces before each letter of a row and after its last, with those of its twin where they have the same place. */
function gapsOf({ text, key, twin }: Row): (Gap | string)[] {
  const typed = text.split(/\S/);
  if (!twin) return typed;
  const [base, [head, tail]] = [twin.text.split(/\S/), sharedEnds(key, twin.key)];
  const [end, baseEnd] = [key.length - tail, twin.key.length - tail];
  const between = (gaps: string[], stop: number): string[] => gaps.slice(head + 1, stop).filter(Boolean);
  const inner = between(base, baseEnd).reverse();
  const hasAsManyWords = inner.length === between(typed, end).length;
  const marks = key.search(/[^>]|$/);
  return typed.map((spaces, offset) => {
    let old = offset >= end && offset > 0 ? base[offset - end + baseEnd] : undefined;
    if (offset === 0 || offset < head || (offset === head && head < Math.min(end, baseEnd)))
      old = base[offset];
    else if (offset > head && offset < end && spaces !== '' && hasAsManyWords) old = inner.pop();
    // What was added at the start of a line has no spaces behind it yet.
    else if (baseEnd === 0 && offset === end) old = undefined;
    if (old === undefined || (old === '' && spaces === '')) return spaces;
    const [before = '', after = ''] = [key[offset - 1], key[offset]];
    return { typed: spaces, base: old, before, after, offset, isInQuoteMarks: offset > 0 && offset <= marks };
  });
}

/** What programs make of a number of blank lines, when each line or each blank one becomes a paragraph. */
const spreadings: ((count: number) => number)[] = [
  (count) => count,
  (count) => 2 * count + 1,
  (count) => 2 * count,
  (count) => Math.max(count, 1),
];

/** Gives the blank lines above each row. */
function blanksIn(rows: readonly Row[], { isSpread, form }: Copy, repairs: Repairs): (row: Row) => string[] {
  const oldOf = ({ twin, above }: Row): string[] | undefined =>
    above && twin?.above && twin.above === above.twin ? twin.blanks : undefined;
  const known = isSpread ? rows.filter(oldOf) : [];
  const fits = (spreading: (count: number) => number, row: Row): boolean =>
    spreading(oldOf(row)?.length ?? NaN) === row.blanks.length;
  const best = bestOf(spreadings, known, fits);
  // An author who adds blank lines leaves some as they were, and a program none.
  const spared = known.filter((row) => oldOf(row)?.length === row.blanks.length && !fits(best, row));
  const spread = spared.length * 8 > known.length ? (count: number): number => count : best;
  return (row) => {
    const { blanks } = row;
    const found = [0, 1, 2, 3, 4].find((count) => spread(count) === blanks.length) ?? blanks.length;
    // What is copied from a quote that Thunderbird shows lacks the blank line below it.
    const endsQuote = form === 'html' && row.above?.key.startsWith('>') && !row.key.startsWith('>');
    const isKnown = fits(spread, row) || (endsQuote && fits((count) => count - 1, row));
    const kept = (isKnown && oldOf(row)) || blanks.slice(0, found).fill('');
    if (kept.length !== blanks.length) repairs.add('blank lines');
    return kept;
  };
}

function respacedRows(rows: readonly Row[], copy: Copy, repairs: Repairs): string[] {
  const gaps = rows.map(gapsOf);
  const telling = gaps.flat().filter((gap): gap is Gap => typeof gap !== 'string' && gap.base !== '');
  const habits = habitsIn(telling, copy.form, repairs);
  const blanksAbove = blanksIn(rows, copy, repairs);
  const tab = ' '.repeat(habits.tabWidth);
  return rows.flatMap((row, index) => {
    const spaces = (gaps[index] ?? []).map((gap) => {
      if (typeof gap !== 'string') return habits.spacesFor(gap);
      return copy.form === 'html' ? visible(gap) : gap;
    });
    // A line that is new or has moved among lines with tabs gets tabs too.
    if (tab && (row.twin ?? row.above?.twin)?.text.startsWith('\t') && !spaces[0]?.includes('\t'))
      spaces[0] = visible(spaces[0] ?? '').replaceAll(tab, '\t');
    const line = spaces.map((gap, offset) => gap + row.key.charAt(offset)).join('');
    return [...blanksAbove(row), line];
  });
}

function notesOn(repairs: Repairs): string[] {
  const kinds = [...repairs].filter((kind) => kind !== doubt).sort();
  return [
    kinds.length > 0 &&
      `Your mail program seems to have changed ${new Intl.ListFormat('en').format(kinds)}, so the page kept its own. If that was your doing, send the text with "Update-Action: replace".`,
    repairs.has(doubt) &&
      'One line has fewer spaces than before, as in your mail. If your mail program did that, undo the change.',
  ].filter((note) => note !== false);
}

/** Neither text has blank lines around it. `notes` tell the author of all that may have been meant otherwise. */
export function respaced(typed: string, base: string, copy: Copy): { text: string; notes: string[] } {
  if (typed === base || typed === '' || base === '' || copy.form === 'exact')
    return { text: typed, notes: [] };
  const [lines, old] = [typed.split('\n').slice(0, -1), base.split('\n').slice(0, -1)];
  let [head, tail] = sharedEnds(lines, old).map((count) => Math.max(0, count - context)) as [number, number];
  while (head > 0 && !isFilled(old[head] as string)) head--;
  while (tail > 0 && !isFilled(old[old.length - tail - 1] as string)) tail--;
  const middleOf = (all: string[]): string => all.slice(head, all.length - tail).join('\n');
  const [text, original] = [middleOf(lines), middleOf(old)];
  if (Math.max(text.length, original.length) > mostCompared)
    throw new Rejection(
      'too-large',
      'The text is too long to tell your changes from those of your mail program.',
      'Change one section or phrase of the page, or use "moinspool edit".',
    );
  const repairs: Repairs = new Set();
  const rows = rowsWithTwins(unwrapped(text, original, copy.form, repairs).split('\n'), original.split('\n'));
  const mended = respacedRows(rows, copy, repairs);
  return {
    text: [...old.slice(0, head), ...mended, ...old.slice(old.length - tail), ''].join('\n'),
    notes: notesOn(repairs),
  };
}
