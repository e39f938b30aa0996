// Which lines of a page a supersede or a cancel takes away.
import { Rejection } from '../../errors/reasons.js';
import { readBlob } from '../../history/blobs.js';
import { countFilled, LineCursor, linesIn, type Range } from '../../text/hunks.js';
import type { Revision } from '../../history/revisions.js';
import { stepsSince, type Trace, traceLines } from '../../history/lines/withdrawn-lines.js';
import { LF } from '../../mime/bytes.js';
import type { PageDraft } from '../../plan/page-draft.js';

export const remedyForStale = 'Look at the page as it is now. To correct it, send a change or a replace.';

const noLongerThere = ({ page }: PageDraft): Rejection =>
  new Rejection('stale', `That text is no longer on the page ${page} as you wrote it.`, remedyForStale);

/** So that the page is not left to start with blank lines. */
export function withLeadingGap(page: Buffer, ranges: readonly Range[]): Range[] {
  if (ranges[0]?.[0] !== 0) return [...ranges];
  const cursor = new LineCursor(page);
  let [end, next] = [0, 0];
  for (let range = ranges[next]; range?.[0] === end; range = ranges[next]) {
    cursor.takeUpTo((end += range[1]));
    const below = cursor.rest();
    const start = end;
    for (const limit = ranges[++next]?.[0] ?? Infinity; end < limit && below[end - start] === LF;) end++;
  }
  return [[0, end], ...ranges.slice(next)];
}

/**
 * Where the traced lines are on the page as it is; undefined if they were simply removed. A hand that has reworded
 * some has made them its own.
 */
export function standingLines(
  draft: PageDraft,
  trace: Trace,
  targets: readonly Revision[],
): Range[] | undefined {
  trace.follow(() => draft.editedLines);
  const { ranges } = trace;
  const left = linesIn(draft.readText(), ranges).reduce((sum, lines) => sum + countFilled(lines), 0);
  const written = (): number =>
    targets.reduce(
      (sum, { text }) => sum + countFilled(readBlob(draft.history.site, text) ?? Buffer.alloc(0)),
      0,
    );
  if (!trace.wasRewritten || left >= written()) return left === 0 ? undefined : ranges;
  const cause = `Some of that text has been reworded on the page ${draft.page} since.`;
  throw left === 0 ? noLongerThere(draft) : new Rejection('stale', cause, remedyForStale);
}

export function linesToRemove(draft: PageDraft, targets: [Revision, ...Revision[]]): Range[] {
  const ranges = standingLines(draft, traceLines(stepsSince(draft.history, targets), targets), targets);
  if (ranges) return ranges;
  throw noLongerThere(draft);
}
