// A three-way merge by lines, with the rules and the markers of `git merge-file`.
import type { Change, Hunk } from './hunks.js';
import { changesBetween } from './line-changes.js';
import type { Patch } from './patch.js';

/** `kept` lines are the same on both sides, and `taken` ones are a change that merged cleanly. */
type Piece =
  { kind: 'kept' | 'taken'; lines: string[] } | { kind: 'conflict'; mine: string[]; theirs: string[] };

const markers = { start: '<<<<<<< your text\n', middle: '=======\n', end: '>>>>>>> the page now\n' };

const linesOf = (text: string): string[] => text.match(/[^\n]*\n/g) ?? [];

/** Lines that both sides have are no part of a conflict. */
function narrowed(mine: string[], theirs: string[]): Piece[] {
  const changes = changesBetween(mine, theirs);
  if (changes.length === 0) return [{ kind: 'taken', lines: mine }];
  const pieces = changes.flatMap(({ from, to, start, end }, index): Piece[] => [
    { kind: 'kept', lines: mine.slice(changes[index - 1]?.to ?? 0, from) },
    { kind: 'conflict', mine: mine.slice(from, to), theirs: theirs.slice(start, end) },
  ]);
  return [...pieces, { kind: 'kept', lines: mine.slice(changes.at(-1)?.to) }];
}

/** Changes that overlap or touch. A side that has no change there has no lines. */
interface Place {
  /** In the base. */
  from: number;
  to: number;
  own?: string[];
  other?: string[];
  /** Where it starts in their version. */
  theirStart: number;
  /** Whether each side has one change that spans all of it. */
  isOneChange: boolean;
}

function* placesOf(base: string[], myText: string, theirText: string): Generator<Place> {
  const [mine, theirs] = [linesOf(myText), linesOf(theirText)];
  const all = [mine, theirs]
    .flatMap((side) => changesBetween(base, side).map((change) => ({ ...change, side })))
    .sort((one, other) => one.from - other.from);
  /** For each side, how many lines its changes so far have added. */
  const shifts = new Map<string[], number>();
  const placeOf = (line: number, side: string[]): number => line + (shifts.get(side) ?? 0);
  for (let next = 0; next < all.length;) {
    const [first, { from }] = [next, all[next] as Change];
    const [myStart, theirStart] = [placeOf(from, mine), placeOf(from, theirs)];
    let to = from;
    for (let change; (change = all[next]) && change.from <= to; next++) {
      to = Math.max(to, change.to);
      shifts.set(change.side, change.end - change.to);
    }
    const changes = all.slice(first, next);
    const linesBy = (side: string[], start: number): string[] | undefined =>
      changes.some((change) => change.side === side) ? side.slice(start, placeOf(to, side)) : undefined;
    const isOneChange = changes.filter((change) => change.from === from && change.to === to).length === 2;
    yield {
      from,
      to,
      own: linesBy(mine, myStart),
      other: linesBy(theirs, theirStart),
      theirStart,
      isOneChange,
    };
  }
}

function* piecesOf(base: string[], mine: string, theirs: string): Generator<Piece> {
  let done = 0;
  for (const { from, to, own, other, isOneChange } of placesOf(base, mine, theirs)) {
    yield { kind: 'kept', lines: base.slice(done, from) };
    done = to;
    if (!own || !other) yield { kind: 'taken', lines: own ?? other ?? [] };
    else if (isOneChange && own.join('') === other.join('')) yield { kind: 'kept', lines: own };
    else yield* narrowed(own, other);
  }
  yield { kind: 'kept', lines: base.slice(done) };
}

/** The same merge as a patch of `theirs`, which brings only lines of `mine`. Undefined if there is a conflict. */
export function mergeInto(mine: string, base: string, theirs: string): Patch | undefined {
  const [hunks, added] = [[] as Hunk[], [] as string[]];
  for (const { from, to, own, other, theirStart } of placesOf(linesOf(base), mine, theirs)) {
    if (own && other && own.join('') !== other.join('')) return undefined;
    if (!own || other) continue;
    hunks.push([theirStart, to - from, own.length]);
    added.push(own.join(''));
  }
  return { hunks, added: Buffer.from(added.join('')) };
}

/** Whether a merge would bring a change of `theirs` to a place that `mine` leaves as the base has it. */
export function addsTo(mine: string, base: string, theirs: string): boolean {
  return [...placesOf(linesOf(base), mine, theirs)].some(({ own }) => !own);
}

/** Two conflicts read better as one if only three lines, or none with a letter or digit, lie between them. */
function joined(pieces: Iterable<Piece>): Piece[] {
  const result: Piece[] = [];
  let between: string[] = [];
  for (const piece of pieces) {
    if (piece.kind === 'kept') {
      between = between.concat(piece.lines);
      continue;
    }
    const last = result.at(-1);
    const isNear = between.length <= 3 || !between.some((line) => /[\p{L}\p{N}]/u.test(line));
    if (piece.kind === 'conflict' && last?.kind === 'conflict' && isNear) {
      last.mine = last.mine.concat(between, piece.mine);
      last.theirs = last.theirs.concat(between, piece.theirs);
    } else result.push({ kind: 'kept', lines: between }, piece);
    between = [];
  }
  return [...result, { kind: 'kept', lines: between }];
}

/** Each text must be empty or end in a line feed. */
export function merge(mine: string, base: string, theirs: string): { text: string; conflicts: number } {
  const pieces = joined(piecesOf(linesOf(base), mine, theirs));
  const merged = pieces.flatMap((piece) =>
    piece.kind === 'conflict'
      ? [markers.start, ...piece.mine, markers.middle, ...piece.theirs, markers.end]
      : piece.lines,
  );
  return { text: merged.join(''), conflicts: pieces.filter(({ kind }) => kind === 'conflict').length };
}

/** How many lines could be the middle of a conflict. Markdown underlines a heading in the same way. */
export function countDividers(text: string): number {
  return linesOf(text).filter((line) => line === markers.middle).length;
}

/** Whether a conflict starts or ends in `text`, beyond what the page itself shows of such lines. */
export function hasMarkers(text: string, page: string): boolean {
  return [markers.start, markers.end].some((marker) => {
    const count = (within: string): number => within.split(marker.trimEnd()).length;
    return count(text) > count(page);
  });
}
