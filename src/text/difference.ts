// Two versions of a page, line by line, as a person reads a comparison.
import { compare } from './compare.js';
import { type Change, changesOf, countLines, LineCursor, withLastLineFeed } from './hunks.js';

export interface Row {
  kind: 'kept' | 'removed' | 'added';
  /** Without its line feed. */
  text: Buffer;
  /** Its number in each version that has it, from 1. */
  before?: number;
  after?: number;
  /** Shared by the lines that go and come in one place. */
  change?: Change;
}

/** Changes that lie close together, with the lines around them. Starts count from 0. */
export interface Passage {
  before: [start: number, count: number];
  after: [start: number, count: number];
  /** They must be read in the order of the passages. */
  rows(): Generator<Row>;
}

const context = 3;

export function passagesBetween(original: Buffer, changed: Buffer): Passage[] {
  const groups: [Change, ...Change[]][] = [];
  for (const change of changesOf(compare(original, changed).hunks)) {
    if (change.from - (groups.at(-1)?.at(-1)?.to ?? -Infinity) > 2 * context) groups.push([change]);
    else groups.at(-1)?.push(change);
  }
  const old = new LineCursor(withLastLineFeed(original));
  const fresh = new LineCursor(withLastLineFeed(changed));
  const lines = countLines(original);
  return groups.map((changes) => {
    const [first, last] = [changes[0], changes.at(-1) as Change];
    const [above, below] = [Math.min(context, first.from), Math.min(context, lines - last.to)];
    const [from, to, start, end] = [
      first.from - above,
      last.to + below,
      first.start - above,
      last.end + below,
    ];
    function* rows(): Generator<Row> {
      let [before, after] = [from, start];
      old.takeUpTo(before);
      fresh.takeUpTo(after);
      const next = (cursor: LineCursor): Buffer => cursor.take(1).subarray(0, -1);
      for (const change of [...changes, { from: to, to, start: end, end }]) {
        for (; before < change.from; next(old))
          yield { kind: 'kept', text: next(fresh), before: ++before, after: ++after };
        while (before < change.to) yield { kind: 'removed', text: next(old), before: ++before, change };
        while (after < change.end) yield { kind: 'added', text: next(fresh), after: ++after, change };
      }
    }
    return { before: [from, to - from], after: [start, end - start], rows };
  });
}
