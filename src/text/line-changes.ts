// The changes between two lists of lines, each in the place where git would see it.
import { compare } from './compare.js';
import { type Change, changesOf } from './hunks.js';

/** For each run of changed lines, how many unchanged lines come before it. */
function placesOfRuns(changed: Uint8Array): Set<number> {
  const places = new Set<number>();
  let kept = 0;
  for (const flag of changed) {
    if (flag) places.add(kept);
    else kept++;
  }
  return places;
}

/**
 * Among equal lines, such as blank ones, a run of changes could stand in several places. It joins the runs that it
 * can reach, and then goes opposite a run of the other version, or else as far down as it can. Two authors who make
 * the same change are thus seen to make it in the same place.
 */
function settle(lines: readonly string[], changed: Uint8Array, opposite: ReadonlySet<number>): void {
  let [start, end, kept] = [0, 0, 0];
  const canRise = (): boolean => start > 0 && lines[start - 1] === lines[end - 1];
  const widen = (): void => {
    while (changed[start - 1]) start--;
    while (changed[end]) end++;
  };
  const rise = (): void => {
    [changed[--start], changed[--end]] = [1, 0];
    kept--;
    widen();
  };
  const sink = (): void => {
    [changed[start++], changed[end++]] = [0, 1];
    kept++;
    widen();
  };
  for (; start < lines.length; start = ++end, kept++) {
    if (!changed[start]) continue;
    widen();
    let [size, best] = [0, -1];
    while (size !== end - start) {
      size = end - start;
      while (canRise()) rise();
      best = opposite.has(kept) ? kept : -1;
      while (end < lines.length && lines[start] === lines[end]) {
        sink();
        if (opposite.has(kept)) best = kept;
      }
    }
    while (best >= 0 && kept > best) rise();
  }
}

/** Each line ends in its line feed. */
export function changesBetween(before: readonly string[], after: readonly string[]): Change[] {
  const [removed, added] = [new Uint8Array(before.length), new Uint8Array(after.length)];
  const { hunks } = compare(Buffer.from(before.join('')), Buffer.from(after.join('')));
  for (const { from, to, start, end } of changesOf(hunks)) {
    removed.fill(1, from, to);
    added.fill(1, start, end);
  }
  settle(before, removed, placesOfRuns(added));
  settle(after, added, placesOfRuns(removed));

  const changes: Change[] = [];
  for (let [to, end] = [0, 0]; to < before.length || end < after.length; to++, end++) {
    const [from, start] = [to, end];
    while (removed[to]) to++;
    while (added[end]) end++;
    if (to > from || end > start) changes.push({ from, to, start, end });
  }
  return changes;
}
