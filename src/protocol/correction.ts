// A page's text on its way to a mail program, to be corrected there and sent back as a change.
import { mailto, percentEncoded } from './page-url.js';

/** Nothing below it counts, so that no footer or quote need be told from the page's own last lines. */
export const closingLine = '(End of the text for the wiki)';

/** Windows hands a mail program no longer link. */
export const longestLink = 2000;

export interface Correction {
  page: string;
  section?: string;
  /** The Update-Base for a mail that is made from this text. */
  base: number;
  text: string;
}

/** The base comes last, so that a mail is refused if its program breaks one of the other lines. */
export function openingLinesOf({ page, section, base }: Correction): string {
  const place = section === undefined ? '' : `Update-Section: ${section}\n`;
  return `Update-Page: ${page}\nUpdate-Action: change\n${place}Update-Base: ${base}\n`;
}

/** The whole text of a mail that changes nothing until it is altered. */
export function draftOf(correction: Correction): string {
  const lines = correction.text.replace(/^\ufeff|\r(?=\n)/g, '').split('\n');
  const isFilled = (line: string): boolean => line.trim() !== '';
  const text = lines.slice(lines.findIndex(isFilled), lines.findLastIndex(isFilled) + 1).join('\n');
  return `${openingLinesOf(correction)}\n${text}\n\n${closingLine}\n`;
}

/** Most programs show a link's text as HTML, which would swallow indentation and runs of spaces. */
function withFirmSpaces(text: string): string {
  return text.replaceAll('\t', '    ').replace(/^ +| +(?= \S)/gm, (run) => '\u00a0'.repeat(run.length));
}

/** Undefined if the text is too long for a link. */
export function linkToCorrect(address: string, correction: Correction): string | undefined {
  if (correction.text.length > longestLink) return undefined;
  // A program that ended the link at a bracket or a star would open a mail with half of the text.
  const body = percentEncoded(withFirmSpaces(draftOf(correction)).replaceAll('\n', '\r\n'));
  const link = `${mailto(address, correction.page)}&body=${body}`;
  return link.length <= longestLink ? link : undefined;
}

/** Thunderbird prefers html-body. In preformatted text it keeps tabs, and the Enter key adds one line and not two. */
export function withPreformatted(link: string, correction: Correction): string {
  const text = draftOf(correction).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const longer = `${link}&html-body=${encodeURIComponent(`<pre>${text}</pre>`)}`;
  return longer.length <= longestLink ? longer : link;
}
