// The revisions of many pages in one row. Those of one page keep the order of its history, whatever their times say.
import type { Revision } from '../history/revisions.js';
import type { PageName } from '../protocol/page-name.js';
import type { PageBacklog } from './backlog.js';

export interface Step {
  page: PageName;
  revision: Revision;
  before?: Revision;
  /** With the last revision in the history's file, the stamp of that file. */
  stamp?: string;
}

/** Among mail of the same millisecond, the place of a text among the originals tells which was applied first. */
function isEarlier(one: Revision, other: Revision): boolean {
  return one.time === other.time ? one.text.offset < other.text.offset : one.time < other.time;
}

export class ArrivalOrder {
  /** The pages that have a next revision, with the earliest last. */
  private readonly waiting: PageBacklog[] = [];
  /** The old name of the page that has just been renamed. Its removal comes next. */
  private leaving?: PageBacklog;

  /** `readAnew` must know of every step that `next` has given. */
  constructor(private readonly readAnew: (page: PageName) => Promise<PageBacklog>) {}

  add(backlog: PageBacklog): void {
    const { next } = backlog;
    if (!next) return;
    let [low, high] = [0, this.waiting.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (isEarlier(next, this.waiting[middle]?.next ?? next)) low = middle + 1;
      else high = middle;
    }
    this.waiting.splice(low, 0, backlog);
  }

  private remove(page: PageName): void {
    const index = this.waiting.findLastIndex(({ history }) => history.page === page);
    if (index >= 0) this.waiting.splice(index, 1);
  }

  /**
   * The page that must go first. The attachments of a renamed page are copied within the mirror, so the new name
   * must come after all else of the old one, and before the old one goes.
   */
  private async awaitedBy({ next, history }: PageBacklog): Promise<PageBacklog | undefined> {
    const partner = next?.action === 'rename' ? (next.movedTo ?? next.restores?.page) : undefined;
    if (!next || partner === undefined) return undefined;
    // The rename may have been committed after that page was looked at.
    const other = await this.readAnew(partner);
    this.remove(partner);
    this.add(other);
    if (next.movedTo === undefined) return other.done < (next.restores?.revision ?? 0) ? other : undefined;
    for (const { restores, revision } of other.history.backward({ action: 'rename' })) {
      if (revision <= other.done) break;
      if (restores?.page === history.page && restores.revision < next.revision) return other;
    }
    return undefined;
  }

  async next(): Promise<Step | undefined> {
    let backlog = this.leaving?.next?.movedTo === undefined ? this.waiting.at(-1) : this.leaving;
    // Only a forged history can lead round in a circle.
    for (const seen = new Set<PageName>(); backlog && !seen.has(backlog.history.page);) {
      seen.add(backlog.history.page);
      const awaited = await this.awaitedBy(backlog);
      if (awaited?.next) backlog = awaited;
    }
    if (!backlog?.next) return undefined;
    const { history, next: revision, mirrored: before, stamp } = backlog;
    this.remove(history.page);
    backlog.advance();
    this.add(backlog);
    const source = revision.action === 'rename' ? revision.restores : undefined;
    this.leaving = source && this.waiting.findLast((other) => other.history.page === source.page);
    return {
      page: history.page,
      revision,
      before,
      stamp: revision.revision === history.count ? stamp : undefined,
    };
  }
}
