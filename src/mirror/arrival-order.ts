// The revisions of many pages in one row. Those of one page keep the order of its history, whatever their times say.
import type { Revision } from '../history/revisions.js';
import type { PageName } from '../protocol/page-name.js';
import type { PageBacklog, Backlog } from './backlog.js';

export interface Step {
  page: PageName;
  revision: Revision;
  before?: Revision;
  /** With the last revision in the history's file, the stamp of that file. */
  stamp?: string;
}

const mostAhead = 32;

/** It reads a few revisions at a time, since every page of a site may have one of these. */
class Cursor {
  private ahead: Revision[] = [];
  private size = 1;

  constructor(public behind: PageBacklog) {}

  get done(): number {
    return this.behind.mirrored?.revision ?? 0;
  }

  get next(): Revision | undefined {
    const { history } = this.behind;
    if (this.ahead.length === 0) {
      this.ahead = [...history.forward(this.done + 1, Math.min(history.count, this.done + this.size))];
      this.size = Math.min(this.size * 4, mostAhead);
    }
    return this.ahead[0];
  }

  take(revision: Revision): Step {
    const { history, mirrored: before, stamp } = this.behind;
    this.behind = { history, mirrored: this.ahead.shift(), stamp };
    return { page: history.page, revision, before, stamp: this.done === history.count ? stamp : undefined };
  }
}

/** Among mail of the same millisecond, the place of a text among the originals tells which was applied first. */
function isEarlier(one: Revision, other: Revision): boolean {
  return one.time === other.time ? one.text.offset < other.text.offset : one.time < other.time;
}

export class ArrivalOrder {
  private readonly cursors = new Map<PageName, Cursor>();
  /** The cursors that have a next revision, with the earliest last. */
  private readonly waiting: { cursor: Cursor; next: Revision }[] = [];
  /** The old name of the page that has just been renamed. Its removal comes next. */
  private leaving?: Cursor;

  constructor(private readonly backlog: Backlog) {}

  add(behind: PageBacklog): Cursor {
    const { page } = behind.history;
    const known = this.cursors.get(page);
    const cursor = known ?? new Cursor(behind);
    if (known) this.dequeue(known);
    cursor.behind = { ...behind, mirrored: cursor.behind.mirrored };
    this.cursors.set(page, cursor);
    this.enqueue(cursor);
    return cursor;
  }

  private enqueue(cursor: Cursor): void {
    const { next } = cursor;
    if (!next) return;
    let [low, high] = [0, this.waiting.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (isEarlier(next, this.waiting[middle]?.next ?? next)) low = middle + 1;
      else high = middle;
    }
    this.waiting.splice(low, 0, { cursor, next });
  }

  private dequeue(cursor: Cursor): void {
    const index = this.waiting.findLastIndex((entry) => entry.cursor === cursor);
    if (index >= 0) this.waiting.splice(index, 1);
  }

  /**
   * The page that must go first. The attachments of a renamed page are copied within the mirror, so the new name
   * must come after all else of the old one, and before the old one goes.
   */
  private async awaitedBy(cursor: Cursor): Promise<Cursor | undefined> {
    const { next } = cursor;
    const partner = next?.action === 'rename' ? (next.movedTo ?? next.restores?.page) : undefined;
    if (!next || partner === undefined) return undefined;
    // Read anew, since the rename may have been committed after that page was looked at.
    const other = this.add(await this.backlog.of(partner));
    if (next.movedTo === undefined) return other.done < (next.restores?.revision ?? 0) ? other : undefined;
    for (const { restores, revision } of other.behind.history.backward({ action: 'rename' })) {
      if (revision <= other.done) break;
      const isHalf = restores?.page === cursor.behind.history.page && restores.revision < next.revision;
      if (isHalf) return other;
    }
    return undefined;
  }

  async next(): Promise<Step | undefined> {
    let cursor = this.leaving?.next?.movedTo === undefined ? this.waiting.at(-1)?.cursor : this.leaving;
    if (!cursor) return undefined;
    // Only a forged history can lead round in a circle.
    for (const seen = new Set<Cursor>(); !seen.has(cursor);) {
      seen.add(cursor);
      const awaited: Cursor | undefined = await this.awaitedBy(cursor);
      if (awaited?.next) cursor = awaited;
    }
    this.dequeue(cursor);
    const step = cursor.next && cursor.take(cursor.next);
    this.enqueue(cursor);
    const source = step?.revision.action === 'rename' ? step.revision.restores : undefined;
    this.leaving = source && this.cursors.get(source.page);
    return step;
  }
}
