// The one order of a site's changes. A revision holds its place in the log, so no reader has to search the log for
// the few pages that it is after. Revisions from before the log come first, in the order in which they entered it.
import { greatestLength } from '../../text/compare.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Revision } from '../revisions.js';

/** Below 0 if `one` is earlier. Among old mail of one millisecond, the place of its text tells which was applied first. */
export function byLogOrder(one: Revision, other: Revision): number {
  if (one.logged !== other.logged) return (one.logged ?? -1) - (other.logged ?? -1);
  if (one.time !== other.time) return one.time < other.time ? -1 : 1;
  return one.text.offset - other.text.offset;
}

/** A place in the history of a page. */
export interface Cursor {
  readonly page: PageName;
  /** The revisions before and after it. */
  readonly last: Revision | undefined;
  readonly next: Revision | undefined;
  advance(): void;
}

/**
 * The page that must go first, where only times tell the order: the new name of a renamed page comes after all else of
 * the old one, and before the old one goes.
 */
function awaitedBy<T extends Cursor>({ page, next }: T, all: ReadonlyMap<PageName, T>): T | undefined {
  if (next?.action !== 'rename' || next.logged !== undefined) return undefined;
  const other = all.get(next.movedTo ?? next.restores?.page ?? page);
  if (!other?.next) return undefined;
  const isAwaited = next.restores
    ? other.next.revision <= next.restores.revision
    : other.last?.restores?.page !== page || other.last.restores.revision !== next.revision - 1;
  return isAwaited ? other : undefined;
}

/** Gives the cursor whose `next` revision is due, and then advances it. Each page keeps the order of its history. */
export function* inLogOrder<T extends Cursor>(cursors: readonly T[]): Generator<T> {
  const all = new Map(cursors.map((cursor) => [cursor.page, cursor]));
  const latestFirst = (one: T, other: T): number =>
    byLogOrder(other.next as Revision, one.next as Revision) || (one.page < other.page ? 1 : -1);
  const waiting = cursors.filter(({ next }) => next).sort(latestFirst);
  let leaving: T | undefined;
  for (let due; (due = leaving?.next?.movedTo === undefined ? waiting.at(-1) : leaving);) {
    // Only a forged history can lead round in a circle.
    for (const seen = new Set<T>(); !seen.has(due); due = awaitedBy(due, all) ?? due) seen.add(due);
    const { action, restores } = due.next as Revision;
    leaving = action === 'rename' && restores ? all.get(restores.page) : undefined;
    yield due;
    waiting.splice(waiting.lastIndexOf(due), 1);
    due.advance();
    if (!due.next) continue;
    const advanced = due;
    const place = greatestLength(
      waiting.length,
      (count) => latestFirst(waiting[count - 1] as T, advanced) < 0,
    );
    waiting.splice(place, 0, due);
  }
}
