// The links that every syntax finds in running text: [[wiki links]], bare addresses and "Attachment:" lines.
import { escape } from '../html.js';
import type { Links } from './links.js';

// Each pattern either stops where another match could start, or is bounded. That keeps a search linear.
export const wikiLink = String.raw`\[\[[^\[\]\n]+\]\]`;
const webAddress = String.raw`(?<![\p{L}\p{N}_@.])(?:(?:[Hh]ttps?|HTTPS?|ftp):\/\/|mailto:|www\.)(?:\[[\da-f:]{2,45}\])?(?:[^\s<>"\[\]\x60'“”«»。、，（）]|'(?!')|\[\]){1,4000}`;
const mailAddress = String.raw`(?<![\p{L}\p{N}_.+%@\-])[\p{L}\p{N}][\p{L}\p{N}_.+\-]{0,63}@(?:[\p{L}\p{N}\-]{1,63}\.){1,8}\p{L}{2,24}(?![\p{L}\p{N}]|:\S)`;
export const attachmentLine = String.raw`(?<![^\n])Attachment: [\p{L}\p{M}\p{N}._\-]{1,255}[ \t]*(?![^\n])`;

const namedFile = String.raw`(?<![^\s(])attachment:[^\s<>"\[\]\{\}\(\)\x60]{1,255}\.[\p{L}\p{N}]{1,10}`;

const inPhrase = `(?<wiki>${wikiLink})|(?<named>${namedFile})|(?<web>${webAddress})|(?<mail>${mailAddress})`;
export const anyLink = `(?<file>${attachmentLine})|${inPhrase}`;
const inLines = new RegExp(anyLink, 'gu');
const inPhrases = new RegExp(inPhrase, 'gu');

export type Groups = Partial<Record<string, string>>;

/** The length of an address without the punctuation of the sentence around it. */
export function addressLength(found: string): number {
  let unopened = found.split(')').length - found.split('(').length;
  let end = found.length;
  for (; end > 0; end--) {
    const last = found.charAt(end - 1);
    if (last === ')' ? unopened-- <= 0 : !".,;:!?'’*_~".includes(last)) break;
  }
  return end;
}

/** The markup for a match of `anyLink`. */
export function foundLink({ wiki, file, named, web, mail }: Groups, links: Links): string | undefined {
  if (file !== undefined) return links.listing(file);
  if (named !== undefined) return links.embed({ target: named, notation: 'url' }, '');
  if (mail !== undefined)
    return links.link({ target: `mailto:${mail}`, notation: 'url', label: escape(mail) });
  if (wiki !== undefined) {
    const [target = '', ...rest] = wiki.slice(2, -2).split('|');
    const label = rest.join('|').trim();
    return links.link({ target, notation: 'wiki', label: escape(label), swapped: label });
  }
  const target = web?.slice(0, addressLength(web));
  if (!target || !/[.:]./.test(target)) return undefined;
  const link = links.link({ target, notation: 'url' });
  return link && link + escape(web?.slice(target.length) ?? '');
}

function linked(text: string, pattern: RegExp, links: Links): string {
  let [markup, position] = ['', 0];
  // An own loop, since `matchAll` would copy the pattern for every phrase.
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(text)); position = pattern.lastIndex)
    markup +=
      escape(text.slice(position, match.index)) + (foundLink(match.groups ?? {}, links) ?? escape(match[0]));
  return markup + escape(text.slice(position));
}

/** For text that starts and ends with a whole line. */
export function linkedLines(text: string, links: Links): string {
  return linked(text, inLines, links);
}

export function linkedPhrase(text: string, links: Links): string {
  return /\[\[|[:@]|www\./.test(text) ? linked(text, inPhrases, links) : escape(text);
}
