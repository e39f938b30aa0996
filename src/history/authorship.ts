import type { Hunk, Range } from '../text/hunks.js';

export interface Run {
  /** The revision that brought these lines; 0 where that is not known, or not recorded yet. */
  revision: number;
  count: number;
}

/** Where the lines of a page came from, as runs. It knows nothing of their text. */
export class Authorship {
  private runs: Run[] = [];
  private length = 0;

  private add(revision: number, count: number): void {
    if (count <= 0) return;
    const last = this.runs.at(-1);
    if (last?.revision === revision) last.count += count;
    else this.runs.push({ revision, count });
    this.length += count;
  }

  /** A hunk may lie past the end of what is known. The lines before it then belong to revision 0. */
  apply(hunks: readonly Hunk[], revision: number): void {
    const [first] = hunks;
    if (!first) return;
    // Only the runs from the first change on are touched, since most changes lie near the end.
    const old: Run[] = [];
    while (this.length > first[0]) {
      const run = this.runs.pop() as Run;
      this.length -= run.count;
      old.push(run);
    }
    let line = this.length;
    const advance = (to: number, keeps: boolean): void => {
      while (line < to) {
        const run = old.pop() ?? { revision: 0, count: to - line };
        const count = Math.min(run.count, to - line);
        if (keeps) this.add(run.revision, count);
        if (count < run.count) old.push({ revision: run.revision, count: run.count - count });
        line += count;
      }
    };
    for (const [start, removed, added] of hunks) {
      advance(start, true);
      advance(start + removed, false);
      this.add(revision, added);
    }
    for (const run of old.reverse()) this.add(run.revision, run.count);
  }

  /** Each run, with its first line. */
  *[Symbol.iterator](): Generator<Run & { start: number }> {
    let start = 0;
    for (const { revision, count } of this.runs) {
      yield { revision, count, start };
      start += count;
    }
  }

  /** The lines of the revisions for which `test` holds. */
  rangesOf(test: (revision: number) => boolean): Range[] {
    const ranges: Range[] = [];
    for (const { revision, start, count } of this) {
      const last = ranges.at(-1);
      if (!test(revision)) continue;
      if (last && last[0] + last[1] === start) last[1] += count;
      else ranges.push([start, count]);
    }
    return ranges;
  }

  /** The parts of runs that lie in these ranges, which must be in order. */
  within(ranges: readonly Range[]): (Run & { start: number })[] {
    const found = [];
    let next = 0;
    for (const run of this) {
      for (let range = ranges[next]; range && range[0] < run.start + run.count; range = ranges[next]) {
        const start = Math.max(range[0], run.start);
        const end = Math.min(range[0] + range[1], run.start + run.count);
        if (end > start) found.push({ revision: run.revision, start, count: end - start });
        if (end < range[0] + range[1]) break;
        next++;
      }
    }
    return found;
  }
}
