// The footer (or "signature") that a mail program puts below what its user types.
import { isHeadLine } from '../../mime/forwarding.js';
import { hasText, isBlank, isRemainder, type Line } from '../line.js';
import { announces, isIntroduced } from './original.js';
import type { Role, Roles } from './roles.js';
import {
  type Clues,
  isAnothers,
  isAuthorsCard,
  isCard,
  isPersonal,
  longestFooter,
  namesAuthor,
} from './contact-details.js';
import {
  hasContact,
  isContactLine,
  isDeviceLine,
  isFooterRule,
  isName,
  isNotice,
  isRule,
  isScanReport,
  isSentence,
  isSignOff,
  isStockLine,
  nameIn,
  wordingOf,
} from './footer-wording.js';

/** A program's own mark is trusted for more lines than "-- " is. */
const longestMarked = 60;

/** The start of a footer is looked for no further up than this many lines of text. */
const footerReach = 40;

/** Inline PGP cannot sign the space in "-- ", so there it is missing. */
function isSeparator({ text }: Line, keepsSpaces: boolean): boolean {
  return /^--[ \u00a0]$/.test(text) || (!keepsSpaces && text === '--');
}

const isPostscript = ({ text }: Line): boolean => /^\s*P\.? ?(?:P\.? ?)?S\b/.test(text);

function markedFooter(lines: readonly Line[], own: readonly number[], hasCode: boolean): number[] {
  const footerAt = (index: number): number | undefined => lines[index]?.marks?.footer;
  const last = own.findLast((index) => footerAt(index) !== undefined);
  if (last === undefined) return [];
  // Word may mark only the first line of its footer.
  const rest = lines.slice(last, (own.at(-1) ?? 0) + 1);
  const isStart = own.find((index) => footerAt(index) === 0) === last && last !== own[0];
  const isPlain = (line: Line): boolean => hasText(line) && !isPostscript(line) && !isHeadingOrItem(line);
  if (isStart && rest.every(isPlain) && isCard(rest.map(({ text }) => text)))
    return own.slice(own.indexOf(last));
  const isDashes = (index: number): boolean => lines[index]?.text.trim() === '--';
  let start = own.findIndex((index) => footerAt(index) === footerAt(last));
  let end = own.indexOf(last) + 1;
  // What stands inside the mark but above its "-- " was typed there by the author.
  const inside = own.slice(start, end).findIndex(isDashes);
  if (inside >= 0) start += inside;
  else if (isDashes(own[start - 1] ?? -1)) start--;
  // Where the mark covers all the text, the author has typed into the footer.
  else if (start === 0 && end === own.length && !hasCode) return [];
  // Lines that were not found in the HTML go with the footer that "-- " has begun.
  while (
    isDashes(own[start] ?? -1) &&
    end < own.length &&
    !lines[own[end] ?? -1]?.marks &&
    (own[end] ?? 0) - (own[end - 1] ?? 0) <= 2
  )
    end++;
  const found = own
    .slice(start, end)
    .filter((index) => footerAt(index) === footerAt(last) || isDashes(index) || !lines[index]?.marks);
  const postscript = found.findIndex((index) => isPostscript(lines[index] as Line));
  return found.length <= longestMarked ? found.slice(0, postscript < 0 ? undefined : postscript) : [];
}

function typedFooter(lines: readonly Line[], roles: readonly Role[], keepsSpaces: boolean): number[] {
  const start = lines.findLastIndex(
    (line, index) => roles[index] === 'own' && isSeparator(line, keepsSpaces),
  );
  const found: number[] = [];
  for (let index = start; roles[index] === 'own'; index++) {
    const line = lines[index] as Line;
    if (isRemainder(line)) return [];
    if (isPostscript(line) || line.startsPart) break;
    // A picture that is a part of its own was attached by the author, wherever the program puts it.
    if (!isBlank(line) && !line.picture) found.push(index);
  }
  return found.length <= longestFooter + 1 ? found : [];
}

/** A row with three cells of text is an item too. */
const isHeadingOrItem = ({ text, look }: Line): boolean =>
  (look?.row?.cells.filter((cell) => cell.flat().some((span) => /\w/.test(span.text))).length ?? 0) > 2 ||
  look?.heading !== undefined ||
  look?.containers.at(-1)?.kind === 'item' ||
  /^\s*(?:#{1,6}|={1,6}|[-*+•]|\d{1,3}[.)])\s+\S/.test(text);

/** Firms lay their footers out as tables, with one long cell. Any other row is read as one line. */
function textsIn({ text, look }: Line): string[] {
  const cells = look?.row?.cells ?? [];
  return cells.some(({ length }) => length > 2)
    ? cells.flat().map((spans) => wordingOf(spans.map((span) => span.text).join('')))
    : [wordingOf(text)];
}

/** Where a footer that nothing marks starts in these lines, which end a stretch of the author's; or their number. */
function unmarkedStart(
  lines: readonly Line[],
  stretch: readonly number[],
  clues: Clues,
  quote: 'above' | 'elsewhere' | undefined,
): number {
  const texts = stretch.map((index) => wordingOf(lines[index]?.text ?? ''));
  const startsParagraph = (at: number): boolean => stretch[at - 1] !== (stretch[at] ?? 0) - 1;
  const lastOrdinary = stretch.findLastIndex((index) => isHeadingOrItem(lines[index] as Line));
  const mayStart = (at: number): boolean =>
    at > lastOrdinary && (at === 0 ? quote === 'above' : !announces(texts[at - 1] ?? ''));
  const textsAt = (index: number): string[] => textsIn(lines[index] as Line);
  // A notice is the last paragraph, or one for each language.
  let end = texts.length;
  for (let at = end - 1; at >= Math.max(0, texts.length - footerReach); at--) {
    if (!startsParagraph(at) && !isRule(texts[at - 1] ?? '')) continue;
    if (!mayStart(at) || ![isNotice, isScanReport].some((test) => test(texts.slice(at, end)))) break;
    end = at;
  }
  const start = texts.slice(0, end).findIndex((text, at) => {
    if (end - at > footerReach || !mayStart(at)) return false;
    const [above = '', below] = [texts[at - 1], stretch.slice(at + 1, end).flatMap(textsAt)];
    const [first = ''] = below;
    if (!clues.mayBeReply)
      return (
        (isSignOff(text) || (text === '--' && startsParagraph(at) && !hasContact(above))) &&
        isAuthorsCard(below, clues)
      );
    if (at === 0) {
      const isSetOff = text === '--' || (isRule(text) && !isSentence(first));
      if (isSetOff) return below.length <= longestFooter;
      // A name and one number may answer the quote.
      if (isName(text) && !isSignOff(text))
        return below.length > 1 && isCard(below) && !isAnothers([text, ...below], clues);
    }
    // Another's name ends a letter that the author has pasted.
    if (isSignOff(text))
      return (at === 0 || nameIn(first) !== undefined) && isCard(below) && !isAnothers(below, clues);
    if (quote && isRule(text) && texts.indexOf(text) === at && below.indexOf(text) === below.length - 1) {
      const framed = below.slice(0, -1);
      const isAuthors = isCard(framed) && framed.some((line) => namesAuthor(line, clues));
      if (isAuthors || (framed.some(isDeviceLine) && !framed.some(isSentence))) return true;
    }
    // Right below a line, a rule makes a heading of it.
    if (!startsParagraph(at)) return false;
    if (isFooterRule(text)) {
      // One that comes again, and not just to close a frame, parts the entries of a list.
      const entries = [...texts.slice(0, at), ...below.slice(0, below.findLastIndex(hasContact) + 1)];
      if (entries.includes(text)) return false;
      const isSigned = isName(first) || isSignOff(first) || isDeviceLine(first);
      const isShort =
        below.length <= 6 &&
        !below.some((line) => isSentence(line) || (hasContact(line) && !isDeviceLine(line)));
      return (isCard(below) && !isHeadLine(first)) || (isSigned && isShort && !text.startsWith('_'));
    }
    // With only a blank line above them, any details but the author's are those of someone whom the text is about.
    const isSigned =
      (!isAnothers([above], clues) && texts.slice(Math.max(0, at - 2), at).some(isSignOff)) ||
      (/[.!?]$/.test(texts[at - 2] ?? '') && isName(above) && namesAuthor(above, clues));
    const endsText = !hasContact(above) && (/[.!?)]$/.test(above) || isSigned);
    const isFirst = texts.indexOf(text) === at && !texts.slice(0, at).some(isContactLine);
    const card = isRule(text) && text !== '---' && isFirst ? below : stretch.slice(at, end).flatMap(textsAt);
    const [name = ''] = card;
    // A bare name and one number may be what the text tells.
    const isMarked = lines[stretch[at] ?? -1]?.marks?.footer !== undefined;
    const isFull = name.includes(' ') && (card.length > 2 || !isName(name) || isMarked);
    return quote && endsText && isFull && isAuthorsCard(card, clues);
  });
  if (start >= 0) return start;
  // Right below the author's prose, a notice may be what they write about.
  const last = isRule(texts[end - 1] ?? '') ? end - 1 : end;
  const above = lines.slice(0, stretch[last]).findLast(hasText);
  const text = wordingOf(above?.text ?? '');
  const isEnd = !isPersonal(text) || isContactLine(text) || namesAuthor(text, clues);
  const isSigned = above?.marks?.footer !== undefined || texts.slice(0, last).slice(-2).some(isSignOff);
  // A rule may also underline a heading, or frame a wording that the author hands out.
  const isLoose = startsParagraph(last) && (startsParagraph(end) || !/^[-=]/.test(texts[last] ?? ''));
  const isRuledOff = last < end && isLoose && !announces(text) && above?.look?.heading === undefined;
  return last === 0 || isEnd || isSigned || isRuledOff || isScanReport(texts.slice(end)) ? end : texts.length;
}

export interface Footer {
  /** The indexes of its lines, less the blank ones. */
  footer: number[];
  /** A name or a farewell below a quoted mail, or what a rule sets off there. It stays, but is no answer to that mail. */
  closing: number[];
}

/** With `clues`, a footer is also known by its looks. */
export function findFooter(
  lines: readonly Line[],
  { roles, passages }: Pick<Roles, 'roles' | 'passages'>,
  keepsSpaces: boolean,
  clues: Clues | undefined,
): Footer {
  const textAt = (index = -1): string => wordingOf(lines[index]?.text ?? '');
  const all = lines.flatMap((line, index) =>
    roles[index] === 'own' && !isBlank(line) && !line.picture ? index : [],
  );
  const marked = markedFooter(lines, all, roles.includes('code'));
  const footer = new Set(marked.length > 0 ? marked : typedFooter(lines, roles, keepsSpaces));
  // People also type below their phone's line.
  const standsAlone = (index: number): boolean =>
    [lines[index - 1], lines[index + 1]].every((line) => line !== undefined && isBlank(line));
  const reads = (test: (text: string) => boolean, among: readonly number[], at = among.length - 1): boolean =>
    test(textAt(among[at])) &&
    !isHeadingOrItem(lines[among[at] ?? -1] as Line) &&
    !announces(textAt(among[at - 1]));
  for (const [at, index] of all.entries())
    if (clues && standsAlone(index) && reads(isStockLine, all, at)) footer.add(index);
  const own = all.filter((index) => !footer.has(index));
  const lastCode = roles.lastIndexOf('code');
  let closing: number[] = [];
  // A footer can stand below the quoted mail, above it, or in both places.
  for (let round = 0; round < 2 && own.length > 1; round++) {
    const passage = passages.findLast(({ end }) => end <= (own.at(-1) ?? 0));
    const floor = Math.max(lastCode + 1, passage?.end ?? 0);
    const stretch = own.filter((index) => index >= floor && !isRemainder(lines[index] as Line));
    if (stretch.at(-1) !== own.at(-1)) break;
    own.length -= stretch.length;
    // Below a mere greeting, the quote is followed by its answer.
    const above = textAt(own.at(-1));
    const isBelowQuote =
      floor === passage?.end && !/^$|[,:：]$/.test(above) && (passages.length > 1 || isIntroduced(passage));
    const cut = stretch.findIndex((index) => isPostscript(lines[index] as Line));
    if (clues && cut < 0) {
      const quote = isBelowQuote ? 'above' : passages.length > 0 ? 'elsewhere' : undefined;
      const start = unmarkedStart(lines, stretch, clues, quote);
      for (const index of stretch.splice(start)) footer.add(index);
    }
    // An app's line may stand below the phone's own.
    for (const test of [isDeviceLine, isStockLine])
      if (own.length + stretch.length > 1 && reads(test, stretch)) footer.add(stretch.pop() ?? 0);
    const texts = stretch.map(textAt);
    const isFarewell = (text = ''): boolean => isName(text) || isSignOff(text);
    const isClosing =
      texts.every(isFarewell) ||
      isFooterRule(texts[0] ?? '') ||
      (isFarewell(texts[0]) && texts.some(hasContact));
    if (isBelowQuote && passages.length === 1 && isClosing) closing = stretch;
    else if (stretch.length > 0) break;
  }
  return { footer: [...footer].sort((a, b) => a - b), closing };
}
