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
  isNotice,
  isSentence,
  isSignOff,
  isStockLine,
  nameIn,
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

/** What tells a footer that nothing marks from text that only looks like one. */
export interface Clues {
  mayBeReply: boolean;
  /** The signed From header. */
  sender?: string;
  /** Whom the quoted mail was written to, by its head. */
  addressee?: string;
}

/** The words of the name in a line or a header, without addresses and initials. */
const wordsIn = (text = ''): string[] =>
  text
    .slice(0, 200)
    .replace(/[^\s<]*@\S+/g, '')
    .toLowerCase()
    .match(/\p{L}{2,}/gu) ?? [];

/** Whether this line starts with the author's name. A "To:" line of many words names several people. */
function namesAuthor(text: string, { sender, addressee }: Clues): boolean {
  const [name, author] = [wordsIn(nameIn(text)), wordsIn(sender ?? addressee?.replace(/^[^:]*:/, ''))];
  const isOnePerson = sender !== undefined || author.length <= Math.max(3, name.length);
  return name.length > 0 && isOnePerson && name.every((word) => author.includes(word));
}

/** Whether these are one person's contact details. In a list of people, a further name has details of its own. */
function isCard(texts: readonly string[]): boolean {
  const [first, last] = [texts.findIndex(hasContact), texts.findLastIndex(hasContact)];
  const isList = texts.slice(first + 1, last + 1).some((text) => nameIn(text)?.includes(' '));
  return first >= 0 && !isList && !texts.some(isSentence);
}

/** The same where little else shows a footer: the author's name comes first, and an address or a number last. */
function isAuthorsCard(texts: readonly string[], clues: Clues): boolean {
  const [first = '', ...rest] = texts;
  // One further name may be that of a post or a firm.
  const names = rest.filter((text) => nameIn(text)?.includes(' '));
  return (
    namesAuthor(first, clues) &&
    !hasContact(first) &&
    hasContact(rest.at(-1) ?? '') &&
    names.length < 2 &&
    isCard(texts)
  );
}

const isHeadingOrItem = ({ text, look }: Line): boolean =>
  look?.heading !== undefined ||
  look?.containers.at(-1)?.kind === 'item' ||
  /^\s*(?:#{1,6}|={1,6}|[-*+•]|\d{1,3}[.)])\s+\S/.test(text);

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
  // A notice is the last paragraph, or one for each language.
  let end = texts.length;
  for (let at = end - 1; at >= Math.max(0, texts.length - footerReach); at--) {
    if (!startsParagraph(at)) continue;
    if (!mayStart(at) || !isNotice(texts.slice(at, end))) break;
    end = at;
  }
  const start = texts.slice(0, end).findIndex((text, at) => {
    if (end - at > mostLines.typed + 1 || !mayStart(at)) return false;
    const [above = '', below] = [texts[at - 1], texts.slice(at + 1, end)];
    const [first = ''] = below;
    if (!clues.mayBeReply)
      return (
        (isSignOff(text) || (text === '--' && startsParagraph(at) && !hasContact(above))) &&
        isAuthorsCard(below, clues)
      );
    if (at === 0) {
      const isRule = text === '--' || (/^(?:[-_=]{2,}|[–—]+)$/.test(text) && !isSentence(first));
      return isRule || (isCard(below) && (isName(text) || isSignOff(text)));
    }
    if (isSignOff(text)) {
      // Another's full name ends a letter that the author has pasted.
      const isPasted =
        wordsIn(clues.sender).length > 0 && nameIn(first)?.includes(' ') && !namesAuthor(first, clues);
      return nameIn(first) !== undefined && !isPasted && isCard(below);
    }
    // Right below a line, a rule makes a heading of it.
    if (!startsParagraph(at)) return false;
    if (isFooterRule(text)) {
      // One that comes again, and not just to close a frame, parts the entries of a list.
      const entries = [...texts.slice(0, at), ...below.slice(0, below.findLastIndex(hasContact) + 1)];
      if (entries.includes(text)) return false;
      const isSigned = isName(first) || isSignOff(first) || isDeviceLine(first);
      const isShort = below.length <= 6 && !below.some((line) => isSentence(line) || hasContact(line));
      return (isCard(below) && !isHeadLine(first)) || (isSigned && isShort && !text.startsWith('_'));
    }
    // With only a blank line above them, any details but the author's are those of someone whom the text is about.
    const endsText = /[.!?)]$/.test(above) && !hasContact(above);
    return quote && endsText && text.includes(' ') && isAuthorsCard([text, ...below], clues);
  });
  return start < 0 ? end : start;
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
  const reads = (test: (text: string) => boolean, index = -1): boolean =>
    test(textAt(index)) && !isHeadingOrItem(lines[index] as Line);
  all.forEach((index, at) => {
    if (clues && standsAlone(index) && reads(isStockLine, index) && !announces(textAt(all[at - 1])))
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
    if (clues && cut < 0) {
      const quote = isBelowQuote ? 'above' : passages.length > 0 ? 'elsewhere' : undefined;
      const start = unmarkedStart(lines, stretch, clues, quote);
      for (const index of stretch.splice(start)) footer.add(index);
    }
    // An app's line may stand below the phone's own.
    for (const test of [isDeviceLine, isStockLine])
      if (own.length + stretch.length > 1 && reads(test, stretch.at(-1))) footer.add(stretch.pop() ?? 0);
    const texts = stretch.map(textAt);
    if (isBelowQuote && passages.length === 1 && texts.every((text) => isName(text) || isSignOff(text)))
      closing = stretch;
    else if (stretch.length > 0) break;
  }
  return { footer: [...footer].sort((a, b) => a - b), closing };
}
