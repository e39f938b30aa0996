// Whether some lines are one person's contact details, and whether that person is the mail's author.
import {
  hasContact,
  isContactLabel,
  isContactLine,
  isDecoration,
  isDeviceLine,
  isImprint,
  isSentence,
  nameIn,
} from './footer-wording.js';

/** More lines than this are more likely text that the author set off. */
export const longestFooter = 15;

/** What tells a footer that nothing marks from text that only looks like one. */
export interface Clues {
  mayBeReply: boolean;
  /** The signed From header. */
  sender?: string;
  /** Whom the quoted mail was written to, by its head. */
  addressee?: string;
}

/** The words of the name in a line or a header, without addresses, titles and initials. */
const wordsIn = (text = ''): string[] =>
  text
    .slice(0, 200)
    .replace(/[^\s<]*@\S+|\b(?:Dr|Prof|Mag|Dipl|Ing)\./g, '')
    .toLowerCase()
    .match(/\p{L}{2,}/gu) ?? [];

/** The words of the author's name, if that is known. A "To:" line of many words names several people. */
function authorOf({ sender, addressee }: Clues, mostWords = 3): string[] {
  const words = wordsIn(sender ?? addressee?.replace(/^[^:]*:/, ''));
  return sender !== undefined || words.length <= mostWords ? words : [];
}

export function namesAuthor(text: string, clues: Clues): boolean {
  const name = wordsIn(nameIn(text) ?? text);
  const author = authorOf(clues, Math.max(3, name.length));
  return name.length > 0 && name.every((word) => author.includes(word));
}

function hasSendersAddress(texts: readonly string[], { sender = '' }: Clues): boolean {
  const wordsOf = (text: string): string[] => text.toLowerCase().split(/[\s<>:|]/);
  const own = wordsOf(sender).findLast((word) => word.includes('@'));
  return own !== undefined && wordsOf(texts.join(' ')).includes(own);
}

/** Whether these details have another's full name, and not the address in the signed From. */
export function isAnothers([first = '', ...rest]: readonly string[], clues: Clues): boolean {
  if (hasSendersAddress(rest, clues)) return false;
  const [name, author] = [wordsIn(nameIn(first)), authorOf(clues)];
  return name.length > 1 && !namesAuthor(first, clues) && author.some((word) => !name.includes(word));
}

export const isPersonal = (text: string): boolean =>
  !isImprint(text) && !isDecoration(text) && !isDeviceLine(text);

/** In a list of people, a further name has details of its own. One word above a web address is more likely a town. */
function listsPeople(texts: readonly string[]): boolean {
  const inner = texts.slice(texts.findIndex(hasContact) + 1, texts.findLastIndex(hasContact) + 1);
  return inner.some((text, at) => {
    const name = nameIn(text);
    const isLinked = /www\.|:\/\//.test(text + (hasContact(text) ? '' : (inner[at + 1] ?? '')));
    return name !== undefined && (name.includes(' ') || (!isContactLabel(name) && !isLinked));
  });
}

export function isCard(all: readonly string[]): boolean {
  // A firm's slogan stands on its logo, between the details and the imprint.
  const [first, imprint] = [all.findIndex(hasContact), all.findLastIndex(isImprint)];
  const isSlogan = (text: string, at: number): boolean =>
    at > first && at < imprint && !hasContact(text) && isDecoration(all[at + 1] ?? '');
  const texts = all.filter((text, at) => isPersonal(text) && !isSlogan(text, at));
  const last = texts.findLastIndex(hasContact);
  // Below the details may stand a street or a firm, whose words are capitalised.
  const isTyped = (text: string, at: number): boolean =>
    isSentence(text) ||
    (hasContact(text) ? !isContactLine(text) : at > last && /(?:^| )\p{Ll}{3}/u.test(text));
  return last >= 0 && texts.length <= longestFooter && !listsPeople(texts) && !texts.some(isTyped);
}

/** The same where little else shows a footer: the author's name comes first, and an address or a number last. */
export function isAuthorsCard(texts: readonly string[], clues: Clues): boolean {
  const [first = '', ...rest] = texts.filter(isPersonal);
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
