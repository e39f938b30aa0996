// Sorts the lines of a mail into its opening lines, what goes onto the page, and what is left off.
import { checkpointLinesIn } from '../../protocol/checkpoint.js';
import { findFooter } from './footer.js';
import { hasText, isBlank, isRemainder, type Line } from '../line.js';
import {
  isMisspeltOpeningLine,
  type OpeningLine,
  openingLinesIn,
  parseOpeningLine,
} from '../instructions/opening-line.js';
import { addresseeIn, findOriginal, type Occasion, partiesIn, receiptIn } from './original.js';
import { type Role, rolesOf, withAttributionsApart } from './roles.js';

export interface Manner {
  /** For mail from a program, which may be passing other people's text along. */
  isStrict: boolean;
  trims: boolean;
  occasion: Occasion;
  /** Whether spaces at the end of a line can have survived. */
  keepsSpaces: boolean;
  /** What its headers say in place of opening lines. Undefined for the mail of our own commands, which is taken as it is. */
  headed?: OpeningLine[];
}

export interface Sifted {
  opening: OpeningLine[];
  openingAt: Line[];
  /** Lines that look like opening lines but are none, by what they stand in. */
  idle: { line: OpeningLine; role: Role }[];
  hasMisspeltLine: boolean;
  /** Whether the line below an opening line may be the rest of it. */
  mayBeWrapped: boolean;
  /** Whether the author's text goes on right below the last opening line. */
  hasNoGap: boolean;
  kept: { line: Line; role: Role }[];
  /** People can type into an original that has no quote marks, and nothing shows that. An unclear one may be a forward. */
  leftOff: { footer: Line[]; original: Line[]; isUnquoted: boolean; isUnclear: boolean };
  /** The token of a site's answer that the mail quotes. */
  receipt?: string;
  /** With it, who wrote and got the first mail that is quoted, as far as its head says. */
  parties?: string[];
}

/** For a program: the very first lines, exactly so spelt, and then a blank line or the end. */
function strictOpening(lines: readonly Line[]): number[] {
  const text = lines.flatMap((line, index) => (line.picture ? [] : index)).slice(0, 12);
  const isOpening = ({ text: typed, look, marks }: Line): boolean =>
    /^Update-\w+[ \t]*:.*$/i.test(typed) &&
    parseOpeningLine(typed) !== undefined &&
    !look?.containers.length &&
    !look?.row &&
    marks?.code === undefined;
  const end = text.findIndex((index) => !isOpening(lines[index] as Line));
  const found = end < 0 ? text : text.slice(0, end);
  const next = lines[text[end] ?? -1]?.text ?? '';
  return found.length <= 10 && /^[ \t\u00a0]*$/.test(next) ? found : [];
}

/** Markdown makes code of a line that is indented so far. */
const isIndented = ({ text }: Line): boolean => /^(?:[ \u00a0]{4}|\t)/.test(text);

/** The first lines that the author typed, as far as they are opening lines. */
function typedOpening(lines: readonly Line[], roles: readonly Role[]): { found: number[]; next?: Line } {
  const found: number[] = [];
  for (const [index, line] of lines.entries()) {
    const role = roles[index];
    // A forwarded mail could forge the line that marks its end.
    if (role === 'enclosed') break;
    if (!hasText(line) || role === 'quote') continue;
    // A line in the midst of a quote is more likely one that was wrapped and lost its mark.
    const mayBeQuoted =
      line.marks?.isUnsure ||
      (roles[index - 1] === 'quote' &&
        roles[index + 1] === 'quote' &&
        !line.look &&
        hasText(lines[index - 1] as Line));
    // Preformatted text counts here, because that is what an example becomes when it is pasted.
    const isOwnLine =
      role !== 'footer' && !mayBeQuoted && !line.look?.row && !isRemainder(line) && !isIndented(line);
    if (!isOwnLine || !parseOpeningLine(line.text)) return { found, next: line };
    found.push(index);
  }
  return { found };
}

/** Programs break lines for good near column 70. One line that is much longer shows that this one did not. */
function mayBeWrapped(lines: readonly Line[], opening: ReadonlySet<number>): boolean {
  const isFull = (index: number): boolean => {
    const { text, marks } = lines[index] as Line;
    const word = opening.has(index + 1) ? undefined : /^\S+/.exec(lines[index + 1]?.text ?? '')?.[0];
    return !marks && word !== undefined && text.length >= 50 && text.length + word.length >= 70;
  };
  return (
    [...opening].some(isFull) &&
    !lines.some(({ text }) => text.length > 80 && /^[^>].* \S/.test(text.slice(0, 200)))
  );
}

/** Leaves one blank line where lines were taken out between two. */
function withoutLines(
  lines: readonly Line[],
  roles: readonly Role[],
  gone: ReadonlySet<number>,
): Sifted['kept'] {
  const kept: Sifted['kept'] = [];
  let isAtCut = false;
  lines.forEach((line, index) => {
    const previous = kept.at(-1)?.line;
    if (gone.has(index)) isAtCut = true;
    else if (!isAtCut || !isBlank(line) || (previous && !isBlank(previous)))
      kept.push({ line, role: roles[index] as Role });
    if (!gone.has(index) && !isBlank(line)) isAtCut = false;
  });
  return kept;
}

function idleLines(
  lines: readonly Line[],
  roles: readonly Role[],
  opening: ReadonlySet<number>,
  first: number,
): Sifted['idle'] {
  return lines.flatMap((line, index) => {
    if (opening.has(index) || !/[:：]/.test(line.text)) return [];
    const found = isRemainder(line)
      ? [...openingLinesIn(line.text)]
      : (parseOpeningLine(roles[index] === 'own' ? line.text : line.text.replace(/^[> ]+/, '')) ?? []);
    // At the very top, an indented line or a table is more likely a slip than an example.
    const above = lines[index - 1];
    const isBlock = isIndented(line) && (!above || !hasText(above) || isIndented(above));
    const isExample = (isBlock || line.look?.row) && index !== first && !isRemainder(line);
    const role = roles[index] === 'own' && isExample ? 'code' : (roles[index] as Role);
    return [found].flat().map((idle) => ({ line: idle, role }));
  });
}

export function sift(
  all: readonly Line[],
  { isStrict, trims, occasion: given, keepsSpaces }: Manner,
): Sifted {
  const lines = trims ? withAttributionsApart(all) : all;
  const { roles, passages, overflow } = rolesOf(lines);
  // What a program sends, and the corrected copy of a page, may hold any text. No reply is guessed at there.
  // In inline PGP, which keeps no spaces, a person's opening lines look like a program's headers.
  const isBase = (index: number): boolean => parseOpeningLine(lines[index]?.text ?? '')?.name === 'base';
  const isCopy = (isStrict && keepsSpaces) || typedOpening(lines, roles).found.some(isBase);
  const occasion: Occasion = isCopy && given.kind === 'unknown' ? { ...given, kind: 'new' } : given;
  const clues = {
    mayBeReply: occasion.kind !== 'new',
    sender: occasion.sender,
    addressee: passages[0] && addresseeIn(lines, passages[0]),
  };
  const { footer, closing } = findFooter(lines, { roles, passages }, keepsSpaces, isCopy ? undefined : clues);
  for (const index of footer) roles[index] = 'footer';
  const typed = typedOpening(lines, roles);
  const opening = new Set(isStrict ? strictOpening(lines) : typed.found);

  const isAside = new Set([...opening, ...closing]);
  const own = lines.flatMap((line, index) =>
    (roles[index] === 'own' || roles[index] === 'code') && !isBlank(line) && !isAside.has(index) ? index : [],
  );
  const original = (trims ? findOriginal(lines, passages, own, occasion) : []).flatMap(({ start, end }) =>
    // A picture that is a part of its own was attached by the author, wherever the program puts it.
    Array.from({ length: end - start }, (_, offset) => start + offset).filter(
      (index) => !lines[index]?.picture,
    ),
  );
  const isUnquoted = original.some((index) => roles[index] === 'enclosed');
  const receipt = passages.reduce<string | undefined>(
    (found, passage) => found ?? receiptIn(lines, passage),
    undefined,
  );
  const trimmed = trims ? footer : [];
  // Where quotes and answers alternate, the quotes stay, but nobody answers a checkpoint.
  const checkpoint = checkpointLinesIn(trims ? lines.map(({ text }) => text) : []).filter(
    (index) => roles[index] === 'quote',
  );
  const linesAt = (indexes: Iterable<number>): Line[] => Array.from(indexes, (index) => lines[index] as Line);
  return {
    opening: linesAt(opening).flatMap(({ text }) => parseOpeningLine(text) ?? []),
    openingAt: linesAt(opening),
    idle: idleLines(lines, roles, opening, typed.next ? lines.indexOf(typed.next) : -1),
    hasMisspeltLine:
      !isStrict &&
      typed.next !== undefined &&
      !parseOpeningLine(typed.next.text) &&
      isMisspeltOpeningLine(typed.next.text),
    mayBeWrapped: !isStrict && mayBeWrapped(lines, opening),
    hasNoGap: own.includes(Math.max(...opening) + 1),
    kept: withoutLines(lines, roles, new Set([...opening, ...trimmed, ...original, ...checkpoint])),
    leftOff: {
      footer: linesAt(trimmed),
      original: linesAt(original),
      isUnquoted: isUnquoted || original.some((index) => overflow.has(index)),
      isUnclear: !receipt && (isUnquoted || (original.length > 0 && occasion.kind === 'unknown')),
    },
    receipt,
    parties: receipt && passages[0] ? partiesIn(lines, passages[0]) : undefined,
  };
}
