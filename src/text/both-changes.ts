import { LF } from '../mime/bytes.js';
import { changesOf, LineCursor, separatorAfter, withLastLineFeed } from './hunks.js';
import { compare } from './compare.js';

/**
 * A merge that has no conflicts: a line that either side removed is gone, and all that either added is there.
 * Where both added lines, those of `first` come first.
 */
export function bothChanges(base: Buffer, first: Buffer, second: Buffer): Buffer {
  const changes = [first, second].flatMap((text) => {
    const { hunks, added } = compare(base, text);
    const fresh = new LineCursor(added);
    return changesOf(hunks).map(({ from, to, start, end }) => ({ from, to, lines: fresh.take(end - start) }));
  });
  const old = new LineCursor(withLastLineFeed(base));
  const pieces: Buffer[] = [];
  let done = 0;
  /** What the other side has just added in the same place. */
  let above: Buffer | undefined;
  for (const { from, to, lines } of changes.sort((a, b) => a.from - b.from)) {
    if (from > done) {
      pieces.push(old.takeUpTo(from));
      above = undefined;
    }
    old.takeUpTo((done = Math.max(done, to)));
    if (lines.length === 0 || above?.equals(lines)) continue;
    if (above && lines[0] !== LF) pieces.push(Buffer.from(separatorAfter(above)));
    // The blank line before an insert parts it from a text above, if one is left.
    pieces.push((above = pieces.length === 0 && from > 0 && lines[0] === LF ? lines.subarray(1) : lines));
  }
  return Buffer.concat([...pieces, old.rest()]);
}
