// Two versions of a page, line by line, as a person reads a comparison.
import { compare } from './compare.js';
import { countLines, type Hunk, LineCursor, withLastLineFeed } from './hunks.js';

export interface Row {
  kind: 'kept' | 'removed' | 'added';
  /** Without its line feed. */
  text: Buffer;
  /** Its number in each version that has it, from 1. */
  before?: number;
  after?: number;
  /** Shared by the lines that go and come in one place. */
  hunk?: Hunk;
}

/** Changes that lie close together, with the lines around them. Starts count from 0. */
export interface Passage {
  before: [start: number, count: number];
  after: [start: number, count: number];
  /** They must be read in the order of the passages. */
  rows(): Generator<Row>;
}

const context = 3;

function groupsOf(hunks: readonly Hunk[]): [Hunk, ...Hunk[]][] {
  const groups: [Hunk, ...Hunk[]][] = [];
  let end = -Infinity;
  for (const hunk of hunks) {
    if (hunk[0] - end > 2 * context) groups.push([hunk]);
    else groups.at(-1)?.push(hunk);
    end = hunk[0] + hunk[1];
  }
  return groups;
}

export function passagesBetween(original: Buffer, changed: Buffer): Passage[] {
  const [old, fresh] = [
    new LineCursor(withLastLineFeed(original)),
    new LineCursor(withLastLineFeed(changed)),
  ];
  const lines = countLines(original);
  let shift = 0;
  return groupsOf(compare(original, changed).hunks).map((hunks) => {
    const [lastStart, lastRemoved] = hunks.at(-1) as Hunk;
    const [start, end] = [
      Math.max(0, hunks[0][0] - context),
      Math.min(lines, lastStart + lastRemoved + context),
    ];
    const [startAfter, growth] = [
      start + shift,
      hunks.reduce((sum, [, removed, added]) => sum + added - removed, 0),
    ];
    shift += growth;
    function* rows(): Generator<Row> {
      let [before, after] = [start, startAfter];
      old.takeUpTo(before);
      fresh.takeUpTo(after);
      const next = (cursor: LineCursor): Buffer => cursor.take(1).subarray(0, -1);
      for (const hunk of [...hunks, [end, 0, 0] as Hunk]) {
        for (; before < hunk[0]; next(old))
          yield { kind: 'kept', text: next(fresh), before: ++before, after: ++after };
        for (let left = hunk[1]; left > 0; left--)
          yield { kind: 'removed', text: next(old), before: ++before, hunk };
        for (let left = hunk[2]; left > 0; left--)
          yield { kind: 'added', text: next(fresh), after: ++after, hunk };
      }
    }
    return { before: [start, end - start], after: [startAfter, end - start + growth], rows };
  });
}
