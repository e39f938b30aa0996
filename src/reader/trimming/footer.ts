// The footer (or "signature") that a mail program puts below what its user types.
import { isBlank, isRemainder, type Line } from '../line.js';
import { announces, isIntroduced } from './original.js';
import type { Role, Roles } from './roles.js';
import { hasContact, isDeviceLine, isDisclaimer, isName, isSentence, isSignOff } from './footer-wording.js';

/** More than this below "-- " is more likely text that the author set off. A program's own mark is trusted further. */
const mostLines = { typed: 15, marked: 60 };

/** Inline PGP cannot sign the space in "-- ", so there it is missing. */
function isSeparator({ text }: Line, keepsSpaces: boolean): boolean {
  return /^--[ \u00a0]$/.test(text) || (!keepsSpaces && text === '--');
}

const isPostscript = ({ text }: Line): boolean => /^\s*P\.? ?(?:P\.? ?)?S\b/.test(text);

function markedFooter(lines: readonly Line[], own: readonly number[]): number[] {
  const footerAt = (index: number): number | undefined => lines[index]?.marks?.footer;
  const last = own.findLast((index) => footerAt(index) !== undefined);
  if (last === undefined) return [];
  const isDashes = (index: number): boolean => lines[index]?.text.trim() === '--';
  let start = own.findIndex((index) => footerAt(index) === footerAt(last));
  let end = own.indexOf(last) + 1;
  // What stands inside the mark but above its "-- " was typed there by the author.
  const inside = own.slice(start, end).findIndex(isDashes);
  if (inside >= 0) start += inside;
  else if (isDashes(own[start - 1] ?? -1)) start--;
  // Where the mark covers all the text, the author has typed into the footer.
  else if (start === 0 && end === own.length) return [];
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
  return found.length <= mostLines.marked ? found.slice(0, postscript < 0 ? undefined : postscript) : [];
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
  return found.length <= mostLines.typed + 1 ? found : [];
}

/** Where a footer that nothing marks starts in these lines, which end a stretch of the author's; or -1. */
function unmarkedStart(lines: readonly Line[], stretch: readonly number[], isBelowQuote: boolean): number {
  const texts = stretch.map((index) => lines[index]?.text.trim() ?? '');
  return texts.findIndex((text, at) => {
    if (texts.length - at > mostLines.typed + 1 || announces(texts[at - 1] ?? '')) return false;
    const below = texts.slice(at + 1);
    const isCard = !below.some(isSentence) && below.some(hasContact);
    if (at === 0) {
      const isRule = /^(?:[-_=]{2,}|[–—]+)$/.test(text) && !isSentence(below[0] ?? '');
      return (
        isBelowQuote &&
        (text === '--' || isRule || isDisclaimer(text) || (isCard && (isName(text) || isSignOff(text))))
      );
    }
    if (isSignOff(text)) return isCard;
    // Right below a line, dashes make a heading of it.
    if (stretch[at - 1] === (stretch[at] ?? 0) - 1) return false;
    const isDashes = /^(?:--|[–—]{1,2})$/.test(text);
    const [first = ''] = below;
    const isSigned = isName(first) || isSignOff(first) || isDeviceLine(first);
    if (isDashes && isSigned && below.length <= 6 && !below.some(isSentence)) return true;
    return isDashes || /^_{2,}$/.test(text) ? isCard : isDisclaimer(text);
  });
}

export interface Footer {
  /** The indexes of its lines, less the blank ones. */
  footer: number[];
  /** A name or a farewell below a quoted mail. It stays, but is no answer to that mail. */
  closing: number[];
}

/** With `guesses`, the mail may be a reply, and a footer is also known by its looks. */
export function findFooter(
  lines: readonly Line[],
  { roles, passages }: Roles,
  keepsSpaces: boolean,
  guesses: boolean,
): Footer {
  const textAt = (index = -1): string => lines[index]?.text.trim() ?? '';
  const all = lines.flatMap((line, index) =>
    roles[index] === 'own' && !isBlank(line) && !line.picture ? index : [],
  );
  const marked = markedFooter(lines, all);
  const footer = new Set(marked.length > 0 ? marked : typedFooter(lines, roles, keepsSpaces));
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
    const start = guesses && cut < 0 ? unmarkedStart(lines, stretch, isBelowQuote) : -1;
    for (const index of start < 0 ? [] : stretch.splice(start)) footer.add(index);
    if (own.length + stretch.length > 1 && isDeviceLine(textAt(stretch.at(-1))))
      footer.add(stretch.pop() ?? 0);
    const texts = stretch.map(textAt);
    if (isBelowQuote && passages.length === 1 && texts.every((text) => isName(text) || isSignOff(text)))
      closing = stretch;
    else if (stretch.length > 0) break;
  }
  return { footer: [...footer].sort((a, b) => a - b), closing };
}
