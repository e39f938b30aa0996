// Which lines an edit by hand has changed. The work is bounded, since it is done while mail waits.
import { createRequire } from 'node:module';
import type * as Diff from 'diff';
import { LF } from '../mime/bytes.js';
import { addedRanges, changesOf, countLines, type Hunk, linesIn, withLastLineFeed } from './hunks.js';

/** A line's index before and after. */
type Match = [number, number];

/** Where more lines than this lie between the first change and the last, they are not compared. */
const mostLines = 1_000_000;
/** A search for the fewest changes takes about the square of their number in steps. This is about a third of a second. */
const mostSteps = 1_000_000;

/** As Latin-1, without line feeds: an edit by hand need not be UTF-8. */
const split = (text: Buffer): string[] => withLastLineFeed(text).toString('latin1').split('\n').slice(0, -1);

/** The lines that stay after the fewest changes; undefined if those are more than `most`. */
function keptLines(before: string[], after: string[], most: number): Match[] | undefined {
  if (before.length === 0 || after.length === 0) return [];
  // Loaded late, since most mail finds its page as it was left.
  const { diffArrays } = createRequire(import.meta.url)('diff') as typeof Diff;
  const parts = diffArrays(before, after, { maxEditLength: most });
  if (!parts) return undefined;
  const matches: Match[] = [];
  let [from, to] = [0, 0];
  for (const { added, removed, count } of parts) {
    if (!added && !removed)
      for (let offset = 0; offset < count; offset++) matches.push([from + offset, to + offset]);
    from += added ? 0 : count;
    to += removed ? 0 : count;
  }
  return matches;
}

function hunksAround(matches: readonly Match[], ends: Match, offset = 0): Hunk[] {
  const hunks: Hunk[] = [];
  let [from, to] = [0, 0];
  for (const [before, after] of [...matches, ends]) {
    if (before > from || after > to) hunks.push([offset + from, before - from, after - to]);
    [from, to] = [before + 1, after + 1];
  }
  return hunks;
}

/** The longest ascending row of the lines that stand exactly once in both versions, as patience sorting finds it. */
function landmarks(before: readonly string[], after: readonly string[]): Match[] {
  const placesIn = (lines: readonly string[]): Map<string, number> => {
    const places = new Map<string, number>();
    lines.forEach((line, index) => places.set(line, places.has(line) ? -1 : index));
    return places;
  };
  interface Card {
    match: Match;
    below?: Card;
  }
  const [later, piles] = [placesIn(after), [] as Card[]];
  for (const [line, from] of placesIn(before)) {
    const to = later.get(line) ?? -1;
    if (from < 0 || to < 0) continue;
    const pile = greatestLength(piles.length, (count) => (piles[count - 1] as Card).match[1] < to);
    piles[pile] = { match: [from, to], below: piles[pile - 1] };
  }
  const row: Match[] = [];
  for (let card = piles.at(-1); card; card = card.below) row.push(card.match);
  return row.reverse();
}

function matchesOf(old: readonly string[], fresh: readonly string[]): Match[] {
  let steps = mostSteps;
  /** Lines that one version lacks are left out first, so that rewriting many costs nothing. */
  function search(before: readonly string[], after: readonly string[], most: number): Match[] | undefined {
    const shared = (lines: readonly string[], other: ReadonlySet<string>): number[] =>
      [...lines.keys()].filter((index) => other.has(lines[index] as string));
    const [from, to] = [shared(before, new Set(after)), shared(after, new Set(before))];
    const limit = Math.min(most, Math.floor(Math.sqrt(steps)));
    const found = keptLines(
      from.map((index) => before[index] as string),
      to.map((index) => after[index] as string),
      limit,
    );
    steps -= (found ? from.length + to.length - 2 * found.length : limit) ** 2;
    return found?.map(([one, other]) => [from[one], to[other]] as Match);
  }

  const all = search(old, fresh, 300);
  if (all) return all;
  const marks = landmarks(old, fresh);
  const inner = changesOf(hunksAround(marks, [old.length, fresh.length])).flatMap(
    ({ from, to, start, end }) => {
      const found = search(old.slice(from, to), fresh.slice(start, end), Infinity);
      return found?.map(([one, other]): Match => [from + one, start + other]) ?? [];
    },
  );
  return [...marks, ...inner].sort(([one], [other]) => one - other);
}

/** How many items two lists share at their start, and how many others at their end. */
export function sharedEnds(one: ArrayLike<string>, other: ArrayLike<string>): [number, number] {
  const most = Math.min(one.length, other.length);
  let [head, tail] = [0, 0];
  while (head < most && one[head] === other[head]) head++;
  while (head + tail < most && one[one.length - tail - 1] === other[other.length - tail - 1]) tail++;
  return [head, tail];
}

/** The greatest length up to `most` that passes the test, if all shorter ones do. */
export function greatestLength(most: number, passes: (length: number) => boolean): number {
  let [low, high] = [0, most];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (passes(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The hunks that make `edited` of `original`, and the lines that they add. */
export function compare(original: Buffer, edited: Buffer): { hunks: Hunk[]; added: Buffer } {
  const [before, after] = [withLastLineFeed(original), withLastLineFeed(edited)];
  const shorter = Math.min(before.length, after.length);
  const start = greatestLength(shorter, (size) => before.subarray(0, size).equals(after.subarray(0, size)));
  const head = before.subarray(0, start).lastIndexOf(LF) + 1;
  const end = greatestLength(shorter - head, (size) => before.subarray(-size).equals(after.subarray(-size)));
  const isWhole = [before, after].every((text) => (text[text.length - end - 1] ?? LF) === LF);
  const tail = isWhole || end === 0 ? end : end - before.subarray(-end).indexOf(LF) - 1;

  const [old, fresh] = [
    before.subarray(head, before.length - tail),
    after.subarray(head, after.length - tail),
  ];
  const ends: Match = [countLines(old), countLines(fresh)];
  const isComparable = Math.min(...ends) > 0 && Math.max(...ends) <= mostLines;
  const hunks = hunksAround(
    isComparable ? matchesOf(split(old), split(fresh)) : [],
    ends,
    countLines(before.subarray(0, head)),
  );
  return { hunks, added: Buffer.concat(linesIn(after, addedRanges(hunks))) };
}

/** The hunks with the fewest changes, exactly as the library aligns them. Past `most` changes, no line counts as kept. */
export function shortestEdit(original: Buffer, edited: Buffer, most: number): Hunk[] {
  const ends: Match = [countLines(original), countLines(edited)];
  const isNear = Math.abs(ends[0] - ends[1]) <= most;
  return hunksAround((isNear && keptLines(split(original), split(edited), most)) || [], ends);
}
