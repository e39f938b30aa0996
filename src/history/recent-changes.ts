// The changes of many pages in one row.
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { byLogOrder } from './log/order.js';
import type { PageHistory } from './page-history.js';
import { readPageState } from './page-record.js';
import { entryOf, type LogEntry, unrecordedEdit } from './provenance.js';
import type { Revision } from './revisions.js';

export interface PageHead {
  history: PageHistory;
  /** An edit by hand that is not recorded yet. */
  edit?: LogEntry;
  /** Gives the newest revision up to this one that is not left out, or 0. */
  newestUpTo?: (number: number) => number;
}

export interface Change {
  history: PageHistory;
  entry: LogEntry;
  revision?: Revision;
}

export async function headsOf(
  site: Site,
  pages: Iterable<PageName>,
  extension: string,
): Promise<(PageHead & { modified?: number })[]> {
  const heads = [];
  for (const page of pages) {
    const state = await readPageState(site, page, extension);
    heads.push({ history: state.history, edit: unrecordedEdit(state), modified: state.modified });
  }
  return heads;
}

/** It reads ever larger pieces, and holds no file open in between. */
function* changesOf({
  history,
  edit,
  newestUpTo = (number) => number,
}: PageHead): Generator<Change, undefined> {
  const changeBy = (revision: Revision): Change => ({ history, entry: entryOf(revision), revision });
  if (edit) yield { history, entry: edit };
  if (history.last && newestUpTo(history.count) === history.count) yield changeBy(history.last);
  for (let [last, size] = [history.count - 1, 8]; last > 0; last -= size, size = Math.min(size * 2, 512)) {
    last = newestUpTo(last);
    for (const revision of Array.from(history.forward(Math.max(1, last - size + 1), last)).reverse())
      if (newestUpTo(revision.revision) === revision.revision) yield changeBy(revision);
  }
}

/** An edit by hand has no place in the log yet, so its time counts. */
function byPlace(one: Change, other: Change): number {
  if (one.revision && other.revision) return byLogOrder(one.revision, other.revision);
  return (
    Date.parse(one.entry.time) - Date.parse(other.entry.time) || (one.revision ? -1 : other.revision ? 1 : 0)
  );
}

/** The log's order, backwards. It reads only these pages, and each only as far as it is asked. */
export function* changesNewestFirst(heads: readonly PageHead[]): Generator<Change> {
  const waiting = heads
    .flatMap((head) => {
      const rest = changesOf(head);
      const { value: next } = rest.next();
      return next ? { next, rest } : [];
    })
    .sort((a, b) => byPlace(a.next, b.next));
  for (let newest = waiting.pop(); newest; newest = waiting.pop()) {
    yield newest.next;
    const { value: next } = newest.rest.next();
    if (!next) continue;
    const place = waiting.findLastIndex((other) => byPlace(other.next, next) <= 0) + 1;
    waiting.splice(place, 0, { next, rest: newest.rest });
  }
}
