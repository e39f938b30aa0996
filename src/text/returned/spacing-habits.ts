// What a mail program has done to the spaces of a text. A program treats all lines alike, and an author does not. So a
// kind of space counts as damaged only if it has survived nowhere in the mail.
import { unspaced } from '../../mime/columns.js';
import type { Copy } from '../../protocol/request.js';
import type { Repairs } from './unwrapping.js';

/** The spaces at one place of a line, in the mail and in its base. `before` and `after` are the letters around them. */
export interface Gap {
  typed: string;
  base: string;
  before: string;
  after: string;
  /** How many letters of the line come before it, and whether all of them are marks of a quote. */
  offset: number;
  isInQuoteMarks: boolean;
}

/** Without the differences that nobody can see, and that editors make by themselves. */
export const visible = (spaces: string): string => spaces.replaceAll('\u00a0', ' ').replaceAll('\ufeff', '');

type Kind = 'indentation' | 'indenting tabs' | 'tabs' | 'runs of spaces' | 'spaces at the ends of lines';

function kindOf({ base, before, after }: Gap): Kind | undefined {
  const spaces = visible(base);
  if (spaces === '') return undefined;
  if (before === '') return spaces.includes('\t') ? 'indenting tabs' : 'indentation';
  if (after === '') return 'spaces at the ends of lines';
  if (spaces.includes('\t')) return 'tabs';
  return spaces.length > 1 ? 'runs of spaces' : undefined;
}

/** Whether the spaces are as HTML leaves them. */
function isSwallowed({ typed, base, before, after }: Gap): boolean {
  return after === '' ? typed.length < base.length : visible(typed) === (before === '' ? '' : ' ');
}

const expanded = (spaces: string, width: number): string =>
  visible(spaces).replaceAll('\t', ' '.repeat(width));

/** The first of the candidates that fit the most cases. */
export function bestOf<Candidate, Case>(
  candidates: readonly Candidate[],
  cases: readonly Case[],
  fits: (candidate: Candidate, one: Case) => boolean,
): Candidate {
  const counts = candidates.map((candidate) => cases.filter((one) => fits(candidate, one)).length);
  return candidates[counts.indexOf(Math.max(...counts))] as Candidate;
}

/** Stands among the repairs for one that was not made, but may have been due. */
export const doubt = 'doubt';

/** `tabWidth` is how many spaces the program makes of a tab, or 0 if it keeps tabs. `spacesFor` undoes its damage. */
export function habitsIn(gaps: readonly Gap[], form: Copy['form'], repairs: Repairs) {
  const ofKind = (...kinds: Kind[]): Gap[] => gaps.filter((gap) => kinds.includes(kindOf(gap) as Kind));
  const swallowed = ofKind('indentation', 'indenting tabs', 'tabs', 'runs of spaces').filter(isSwallowed);
  // Spaces are swallowed on the way through HTML. An editor of plain text leaves them alone.
  const wasHtml = form === 'html' || form === 'flowed';
  const kinds = [...new Set(swallowed.map(kindOf) as Kind[])];
  const lost = new Set(kinds.filter((kind) => wasHtml && ofKind(kind).every(isSwallowed)));
  // One line alone that lost its spaces shows no habit.
  if (swallowed.length === 1 && lost.delete(kinds[0] as Kind)) repairs.add(doubt);
  // Programs spare the space in "-- ".
  const ends = ofKind('spaces at the ends of lines').filter(
    ({ before, offset }) => before !== '-' || offset > 2,
  );
  if (form !== 'preformatted' && ends.every(isSwallowed)) lost.add('spaces at the ends of lines');
  if (!ofKind('tabs', 'indenting tabs').some(({ typed }) => typed.includes('\t'))) lost.add('tabs');
  const tabWidth = bestOf([0, 4, 8, 2, 3, 1], ofKind('indenting tabs'), (width, { typed, base }) =>
    width === 0 ? typed.includes('\t') : visible(typed) === expanded(base, width),
  );

  /** The name of the damage that explains the difference, if any does. */
  function damageTo(gap: Gap): string | undefined {
    const { before, after, offset, isInQuoteMarks } = gap;
    const [kind, typed, base] = [kindOf(gap), visible(gap.typed), visible(gap.base)];
    if (kind && lost.has(kind) && (kind === 'tabs' ? /^ +$/.test(typed) : isSwallowed(gap))) return kind;
    if (kind === 'indenting tabs' && tabWidth > 0 && typed === expanded(base, tabWidth)) return 'tabs';
    if (form === 'preformatted' || typed + base !== ' ') return undefined;
    if (after === '') return 'spaces at the ends of lines';
    if (isInQuoteMarks && form !== 'plain') return 'spaces in quotes';
    // Beside a Latin word, only where a line could have been broken.
    const sides = [before, after].filter((letter) => unspaced.test(letter)).length;
    return base === '' && sides >= (offset < 30 ? 2 : 1) ? 'spaces in words' : undefined;
  }

  function spacesFor(gap: Gap): string {
    if (visible(gap.typed) === visible(gap.base)) return gap.base;
    const damage = damageTo(gap);
    if (damage) repairs.add(damage);
    return damage ? gap.base : gap.typed;
  }
  return { tabWidth, spacesFor };
}
