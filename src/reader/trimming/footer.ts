// The footer (or "signature") that a mail program puts below what its user types.
import { isHeadLine } from '../../mime/forwarding.js';
import { isBlank, isRemainder, type Line } from '../line.js';
import { announces, isIntroduced } from './original.js';
import type { Role, Roles } from './roles.js';
import {
  footerReach,
  hasContact,
  isDeviceLine,
  isFooterRule,
  isName,
  isSentence,
  isSignOff,
  nameIn,
  startsDisclaimer,
  wordingOf,
} from './footer-wording.js';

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
  // Outlook on phones marks its own line apart from its user's footer.
  const typedEnd = own.findLastIndex((index, at) => at < start && footerAt(index) === undefined);
  if (typedEnd >= 0) start = typedEnd + 1;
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
    .filter((index) => footerAt(index) !== undefined || isDashes(index) || !lines[index]?.marks);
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

/** What tells a footer that nothing marks from text that only looks like one. */
export interface Clues {
  mayBeReply: boolean;
  /** The signed From header. */
  sender?: string;
  /** Whom the quoted mail was written to, by its head. */
  addressee?: string;
}

/** Whether this line starts with the author's name, of which an address may have only the last word. */
function namesAuthor(text: string, { sender, addressee }: Clues): boolean {
  const last = nameIn(text)?.split(' ').at(-1)?.toLowerCase() ?? '';
  return last.length > 2 && (sender ?? addressee ?? '').replace(/@\S+/g, '').toLowerCase().includes(last);
}

/** How many lines have contact details. A firm's may hold a slogan, but a last sentence was typed, unless it is a notice. */
function contactsIn(texts: readonly string[]): number {
  const end = texts.findIndex(isSentence);
  if (end < 0) return texts.filter(hasContact).length;
  const count = texts.slice(0, end).filter(hasContact).length;
  const isTyped = /[.!?。]$/.test(texts.at(-1) ?? '') && !texts.some((_, at) => startsDisclaimer(texts, at));
  return count > 1 && !isTyped && nameIn(texts[0] ?? '') !== undefined ? count : 0;
}

/** Where a footer that nothing marks starts in these lines, which end a stretch of the author's; or -1. */
function unmarkedStart(
  lines: readonly Line[],
  stretch: readonly number[],
  clues: Clues,
  quote: 'above' | 'elsewhere' | undefined,
): number {
  const texts = stretch.map((index) => wordingOf(lines[index]?.text ?? ''));
  return texts.findIndex((text, at) => {
    const above = texts[at - 1] ?? '';
    if (texts.length - at > footerReach || announces(above) || (at === 0 && quote !== 'above')) return false;
    const startsParagraph = stretch[at - 1] !== (stretch[at] ?? 0) - 1;
    if (startsParagraph && startsDisclaimer(texts, at)) return true;
    const below = texts.slice(at + 1);
    const [first = ''] = below;
    if (!clues.mayBeReply && !namesAuthor(first, clues)) return false;
    const isCard = contactsIn(below) > 0;
    const isShort = below.length <= 6 && !below.some((line) => isSentence(line) || /^[-*#|\d]/.test(line));
    if (at === 0) {
      const isRule = text === '--' || (/^(?:[-_=]{2,}|[–—]+)$/.test(text) && !isSentence(first));
      return isRule ? below.length <= mostLines.typed : isCard && (isName(text) || isSignOff(text));
    }
    if (isSignOff(text))
      return isCard || (isShort && below.length > 2 && isName(first) && first.includes(' '));
    if (isFooterRule(text)) {
      const isSigned = nameIn(first) !== undefined || isSignOff(first) || isDeviceLine(first);
      // Right below a line, dashes make a heading of it.
      if (!startsParagraph) return text !== '--' && isSigned && (isCard || below.some(isDeviceLine));
      return isSigned ? isCard || (isShort && !text.startsWith('_')) : isCard && !isHeadLine(first);
    }
    // With only a blank line above them, these may be the details of someone whom the text is about.
    if (
      !startsParagraph ||
      !quote ||
      !clues.mayBeReply ||
      !/[.!?)]$/.test(above) ||
      !nameIn(text)?.includes(' ')
    )
      return false;
    const contacts = contactsIn([text, ...below]);
    return namesAuthor(text, clues) ? contacts > 0 : !clues.sender && contacts > 1 && below.length > 2;
  });
}

export interface Footer {
  /** The indexes of its lines, less the blank ones. */
  footer: number[];
  /** A name or a farewell below a quoted mail. It stays, but is no answer to that mail. */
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
  const marked = markedFooter(lines, all);
  const footer = new Set(marked.length > 0 ? marked : typedFooter(lines, roles, keepsSpaces));
  // People also type below their phone's line.
  const standsAlone = (index: number): boolean =>
    [lines[index - 1], lines[index + 1]].every((line) => line !== undefined && isBlank(line));
  all.forEach((index, at) => {
    if (clues && standsAlone(index) && isDeviceLine(textAt(index)) && !announces(textAt(all[at - 1])))
      footer.add(index);
  });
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
    const quote = isBelowQuote ? 'above' : passages.length > 0 ? 'elsewhere' : undefined;
    const start = clues && cut < 0 ? unmarkedStart(lines, stretch, clues, quote) : -1;
    for (const index of start < 0 ? [] : stretch.splice(start)) footer.add(index);
    while (own.length + stretch.length > 1 && isDeviceLine(textAt(stretch.at(-1))))
      footer.add(stretch.pop() ?? 0);
    const texts = stretch.map(textAt);
    if (isBelowQuote && passages.length === 1 && texts.every((text) => isName(text) || isSignOff(text)))
      closing = stretch;
    else if (stretch.length > 0) break;
  }
  return { footer: [...footer].sort((a, b) => a - b), closing };
}
