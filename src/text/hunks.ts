// Changes to a page as runs of lines. Pages stay bytes here, since one may have millions of lines.
import { LF, toCrlf } from '../mime/bytes.js';

/** From the line with this index on, so many lines go and so many come. Indexes count in the page before any hunk. */
export type Hunk = [start: number, removed: number, added: number];

/** A first line and a count. */
export type Range = [start: number, count: number];

const lineFeed = Buffer.of(LF);

export function isOpenEnded(text: Buffer): boolean {
  return text.length > 0 && text.at(-1) !== LF;
}

export function withLastLineFeed(text: Buffer): Buffer {
  return isOpenEnded(text) ? Buffer.concat([text, lineFeed]) : text;
}

/** How the first line ends. */
export function lineEndOf(text: Buffer): string {
  return text[text.indexOf(LF) - 1] === 0x0d ? '\r\n' : '\n';
}

/** What goes between a page that ends in these bytes and an insert, so that one blank line parts them. */
export function separatorAfter(page: Uint8Array): string {
  if (page.length === 0 || (page.at(-1) === LF && page.at(-2) === LF)) return '';
  return page.at(-1) === LF ? '\n' : '\n\n';
}

export function countLineFeeds(text: Buffer): number {
  let [count, at] = [0, 0];
  // A search beats a look at every byte, unless the lines are very short.
  for (; count * 16 <= at + 256 && (at = text.indexOf(LF, at) + 1) > 0;) count++;
  if (at > 0) for (; at < text.length; at++) if (text[at] === LF) count++;
  return count;
}

export function countLines(text: Buffer): number {
  return countLineFeeds(text) + (isOpenEnded(text) ? 1 : 0);
}

/** The number of lines that are not blank. */
export function countFilled(text: Buffer): number {
  let count = 0;
  for (let at = 0; at < text.length; at++) if (text[at] !== LF && (at === 0 || text[at - 1] === LF)) count++;
  return count;
}

/** Reads whole lines from the start of a text to its end. */
export class LineCursor {
  private offset = 0;
  private line = 0;

  constructor(private readonly text: Buffer) {}

  /** The next so many lines, or as many as are left. */
  take(count: number): Buffer {
    const { text, offset } = this;
    let end = offset;
    let left = count;
    // As in counting, a search comes first.
    for (; left > 0 && end < text.length && (count - left) * 16 <= end - offset + 256; left--)
      end = text.indexOf(LF, end) + 1 || text.length;
    while (left > 0 && end < text.length) if (text[end++] === LF) left--;
    [this.offset, this.line] = [end, this.line + count];
    return text.subarray(offset, end);
  }

  takeUpTo(line: number): Buffer {
    return this.take(line - this.line);
  }

  rest(): Buffer {
    return this.text.subarray(this.offset);
  }
}

/** The bytes of each range. They must be in order. */
export function linesIn(text: Buffer, ranges: readonly Range[]): Buffer[] {
  const cursor = new LineCursor(text);
  return ranges.map(([start, count]) => {
    cursor.takeUpTo(start);
    return cursor.take(count);
  });
}

/** The lines `from` up to `to` make way for those from `start` up to `end` of the other version. */
export interface Change {
  from: number;
  to: number;
  start: number;
  end: number;
}

/** Each hunk with its place in both versions. */
export function changesOf(hunks: readonly Hunk[]): Change[] {
  let shift = 0;
  return hunks.map(([from, removed, added]) => {
    const start = from + shift;
    shift += added - removed;
    return { from, to: from + removed, start, end: start + added };
  });
}

/** Where the lines that the hunks add stand afterwards. */
export const addedRanges = (hunks: readonly Hunk[]): Range[] =>
  changesOf(hunks).map(({ start, end }) => [start, end - start]);

export function areInOrder(hunks: readonly Hunk[]): boolean {
  return hunks.every(([start, removed], index) => start + removed <= (hunks[index + 1]?.[0] ?? Infinity));
}

/** `added` holds the new lines of all hunks, one after the other. Every line of the result ends in a line feed. */
export function applyHunks(text: Buffer, hunks: readonly Hunk[], added: Buffer): Buffer {
  const [old, fresh] = [new LineCursor(withLastLineFeed(text)), new LineCursor(withLastLineFeed(added))];
  const pieces = hunks.flatMap(([start, removed, count]) => {
    const kept = old.takeUpTo(start);
    old.take(removed);
    return [kept, fresh.take(count)];
  });
  return Buffer.concat([...pieces, old.rest()]);
}

/** The new lines take the place of the first that go, after the blank line that parted those from the text above. */
export function withdrawal(
  page: Buffer,
  removes: readonly Range[],
  text: Buffer,
): { hunks: Hunk[]; added: Buffer } {
  const start = linesIn(page, removes.slice(0, 1))[0]?.toString('latin1', 0, 2) ?? '';
  const [gap = ''] = (text.length > 0 && /^\r?\n/.exec(start)) || [];
  // An insert into a section has the line ends of its page.
  const added = Buffer.concat([Buffer.from(gap), gap === '\r\n' ? toCrlf(text) : text]);
  return {
    added,
    hunks: removes.map(([start, count], index) => [start, count, index === 0 ? countLines(added) : 0]),
  };
}
