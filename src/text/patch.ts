// A change of some lines, which leaves every other byte of the page alone. Histories rest on how one is applied.
import { LF } from '../mime/bytes.js';
import { applyHunks, countLines, type Hunk, isOpenEnded, lineEndOf, linesIn, type Range } from './hunks.js';

export interface Patch {
  hunks: Hunk[];
  /** The new lines of all hunks, one after the other. */
  added: Buffer;
}

const byteOrderMark = Buffer.from('\uFEFF');

const markOf = (page: Buffer): Buffer => page.subarray(0, page.subarray(0, 3).equals(byteOrderMark) ? 3 : 0);

/** Without the byte-order mark, which belongs to no line, and with an end to the last one. */
export function wholeLinesOf(page: Buffer): Buffer {
  const lines = page.subarray(markOf(page).length);
  return isOpenEnded(page) ? Buffer.concat([lines, Buffer.from(lineEndOf(page))]) : lines;
}

export const removedRanges = (hunks: readonly Hunk[]): Range[] =>
  hunks.map(([start, removed]) => [start, removed]);

/** The lines that each hunk takes off the page. */
export const linesRemovedBy = (page: Buffer, hunks: readonly Hunk[]): Buffer[] =>
  linesIn(wholeLinesOf(page), removedRanges(hunks));

export function applyPatch(page: Buffer, { hunks, added }: Patch): Buffer {
  const after = applyHunks(wholeLinesOf(page), hunks, added);
  const [start, removed, count] = hunks.at(-1) ?? [0, 0, 0];
  const end = after.length - (after.at(-2) === 0x0d ? 2 : 1);
  // The last line goes on lacking its line feed, for as long as it is the last and has some text.
  const isOpen =
    isOpenEnded(page) &&
    (after[end - 1] ?? LF) !== LF &&
    (start + removed < countLines(page) || (removed > 0 && count > 0));
  return Buffer.concat(after.length > 0 ? [markOf(page), isOpen ? after.subarray(0, end) : after] : []);
}
