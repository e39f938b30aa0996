// The markup in which a site's pages are written, and the line by which a page names another.
import type { Settings } from '../config/settings.js';

export type Syntax = 'markdown' | 'moin' | 'plain';

export const markdownEnding = /\.(?:md|markdown|mdown|mkd)$/i;

/** That of the pages that name none. */
export function syntaxOf({ web, page_extension: extension }: Settings): Syntax {
  if (web?.syntax) return web.syntax;
  if (markdownEnding.test(extension)) return 'markdown';
  return /^\.(?:moin|wiki)$/i.test(extension) ? 'moin' : 'plain';
}

/** Instructions are looked for in so many bytes. */
export const longestHead = 16_384;

/** No blank line is among them, and an insert starts with one. So it cannot add to the instructions of a page that has text. */
const instructions =
  /^\ufeff?(?:#[#a-z][^\n]*\n)*?#format[ \t]+([\w/-]+)([^\n]*)(?:\n#[a-z][^\n]*)*(?:\n|$)/i;

/** What a `#format` line at the top names, and the text up to the end of the instructions around that line. */
export function formatIn(text: Buffer | string): { syntax: Syntax; head: string } | undefined {
  const start = typeof text === 'string' ? Buffer.from(text.slice(0, longestHead)) : text;
  const [head, name = '', rest = ''] = instructions.exec(start.toString('utf8', 0, longestHead)) ?? [];
  // "#format the disk first" is a sentence.
  if (head === undefined || (rest.trim() !== '' && !/^(?:wiki|highlight|csv)$/i.test(name))) return undefined;
  if (/^(?:wiki|moin|text[/_]moin_wiki)$/i.test(name)) return { syntax: 'moin', head };
  return { syntax: /^(?:text[/_])?(?:x[-_])?(?:markdown|md)$/i.test(name) ? 'markdown' : 'plain', head };
}

/** `usual` is the site's. */
export function syntaxOfPage(text: Buffer | string, usual: Syntax): Syntax {
  return formatIn(text)?.syntax ?? usual;
}
