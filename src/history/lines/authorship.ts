import type { PageName } from '../../protocol/page-name.js';
import type { Hunk, Range } from '../../text/hunks.js';
import { removedRanges } from '../../text/patch.js';
import { keyOf, type Revision } from '../revisions.js';

interface Run<Origin> {
  /** What brought these lines; undefined where that is not known, or not recorded yet. */
  origin?: Origin;
  count: number;
}

/** Where the lines of a page came from, as runs. It knows nothing of their text. */
export class Authorship<Origin> {
  private runs: Run<Origin>[] = [];
  private length = 0;
  /** Where the lines came from that each patch removed. */
  private readonly removedBy = new Map<string, Run<Origin>[]>();

  private add(origin: Origin | undefined, count: number): void {
    if (count <= 0) return;
    const last = this.runs.at(-1);
    if (last && last.origin === origin) last.count += count;
    else this.runs.push({ origin, count });
    this.length += count;
  }

  /** A hunk may lie past the end of what is known. The lines before it then have no origin. */
  apply(hunks: readonly Hunk[], origin?: Origin): void {
    this.splice(hunks, [{ origin, count: Infinity }]);
  }

  /** The same for a revision of that page. The lines that an undo brings back have their old origins again. */
  follow(page: PageName, step: Revision, hunks: readonly Hunk[], origin?: Origin): void {
    const { revision, patch, undoes, changes = [] } = step;
    if (patch && !undoes) {
      const runs = this.within(removedRanges(changes)).map(({ origin, range }) => ({
        origin,
        count: range[1],
      }));
      this.removedBy.set(keyOf({ page, revision }), runs);
    }
    if (patch && undoes) this.splice(hunks, this.removedBy.get(keyOf(undoes)) ?? []);
    else this.apply(hunks, origin);
  }

  /** `fresh` has the added lines of all hunks. */
  private splice(hunks: readonly Hunk[], fresh: readonly Run<Origin>[]): void {
    const [first] = hunks;
    if (!first) return;
    // Only the runs from the first change on are touched, since most changes lie near the end.
    const old: Run<Origin>[] = [];
    while (this.length > first[0]) {
      const run = this.runs.pop() as Run<Origin>;
      this.length -= run.count;
      old.push(run);
    }
    /** Takes so many lines off a stack of runs. */
    const take = (runs: Run<Origin>[], lines: number, keeps: boolean): void => {
      for (let left = lines; left > 0;) {
        const run = runs.pop() ?? { count: left };
        const count = Math.min(run.count, left);
        if (keeps) this.add(run.origin, count);
        if (count < run.count) runs.push({ origin: run.origin, count: run.count - count });
        left -= count;
      }
    };
    const coming = fresh.toReversed();
    let line = this.length;
    for (const [start, removed, added] of hunks) {
      take(old, start - line, true);
      take(old, removed, false);
      take(coming, added, true);
      line = start + removed;
    }
    for (const run of old.reverse()) this.add(run.origin, run.count);
  }

  /** Each run, with its first line. */
  *[Symbol.iterator](): Generator<Run<Origin> & { start: number }> {
    let start = 0;
    for (const { origin, count } of this.runs) {
      yield { origin, count, start };
      start += count;
    }
  }

  /** The lines of the origins for which `test` holds. */
  rangesOf(test: (origin?: Origin) => boolean): Range[] {
    const ranges: Range[] = [];
    for (const { origin, start, count } of this) {
      const last = ranges.at(-1);
      if (!test(origin)) continue;
      if (last && last[0] + last[1] === start) last[1] += count;
      else ranges.push([start, count]);
    }
    return ranges;
  }

  /** The parts of runs that lie in these ranges, which must be in order. */
  within(ranges: readonly Range[]): { origin?: Origin; range: Range }[] {
    const found = [];
    let next = 0;
    for (const run of this) {
      for (let range = ranges[next]; range && range[0] < run.start + run.count; range = ranges[next]) {
        const start = Math.max(range[0], run.start);
        const end = Math.min(range[0] + range[1], run.start + run.count);
        if (end > start) found.push({ origin: run.origin, range: [start, end - start] as Range });
        if (end < range[0] + range[1]) break;
        next++;
      }
    }
    return found;
  }
}
