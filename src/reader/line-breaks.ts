// A program that writes HTML makes its plain version from that, and spoils typed Markdown on the way: Gmail breaks long
// lines, and Outlook adds a blank line to each, and to each link its address. The HTML still has the lines as typed.
import { bareAddress, linesAsText } from './html/to-text.js';
import type { Sifted } from './trimming/sifting.js';

type Kept = Sifted['kept'];

export const addedAddress = /(?<=\S ?)<(?:https?|mailto|tel):[^<>\s]{1,2000}>/g;

/** What both versions of a line have in common. */
const essenceOf = (text: string): string => text.replace(addedAddress, '').replace(/[\s>\u200b]+/g, '');

/** No program breaks a line that has this much room for the next word. */
const earliestWrap = 60;

/** Whether the versions have the same characters, and each break that only the plain one has was forced. */
function differOnlyInLayout(plain: readonly string[], html: readonly string[]): boolean {
  const [ours, theirs] = [plain.map(essenceOf), html.map(essenceOf)];
  let [htmlEnd, plainEnd] = [0, 0];
  const ends = new Set([0, ...theirs.map(({ length }) => (htmlEnd += length))]);
  const isForced = (index: number): boolean =>
    `${plain[index]} ${/^[> ]*\S*/.exec(plain[index + 1] ?? '')?.[0]}`.length >= earliestWrap;
  return (
    ours.join('') === theirs.join('') &&
    ours.every(({ length }, index) => ends.has((plainEnd += length)) || isForced(index))
  );
}

/** The lines of the HTML as plain text, if they are those of `plain` before it was spoilt; otherwise `plain`. */
export function withTypedLines(plain: Kept, html: Kept): Kept {
  const [ours, theirs] = [plain.map(({ line }) => line.text), html.map(({ line }) => linesAsText([line]))];
  const [text, typed] = [ours.join('\n').trim(), theirs.join('\n').trim()];
  const hasMore = (pattern: RegExp): boolean => text.split(pattern).length > typed.split(pattern).length;
  if (!(hasMore(/\n/) || hasMore(addedAddress)) || !differOnlyInLayout(ours, theirs)) return plain;
  const targets = html.flatMap(({ line }) => line.look?.spans.flatMap(({ href }) => href ?? []) ?? []);
  const known = new Set([...targets, ...(typed.match(addedAddress) ?? [])].map(bareAddress));
  // An address that the HTML lacks was not added to a link, but typed.
  if (text.match(addedAddress)?.some((address) => !known.has(bareAddress(address)))) return plain;
  // Editors strew no-break spaces, which Markdown does not take for spaces. One that was meant is in both versions.
  const space = /\S\u00a0\S/.test(text) ? '\u00a0' : ' ';
  return html.map(({ role }, index) => ({
    role,
    line: { text: theirs[index]?.replaceAll('\u00a0', space) ?? '' },
  }));
}
