import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { unlessFaulty } from '../../errors/failures.js';
import { Fates } from '../../history/fates.js';
import type { PageHistory } from '../../history/page-history.js';
import { listPages, listPagesWithHistory } from '../../history/page-record.js';
import { historyFileOf, unlessDamaged } from '../../history/revisions.js';
import { fileOf, foldedName, groupByFoldedName, type PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { storeOf } from '../../spool/stores.js';

/** A name that a page has left, and that no other has taken. */
export interface Renamed {
  old: PageName;
  /** Those that the page has had since, the newest last. */
  names: readonly PageName[];
  isDeleted: boolean;
  /** That of the old name. */
  history: PageHistory;
}

/** The pages that exist, or will once the batch is committed. A rename ends its batch, so the disk has all of those. */
export class PageNames {
  private readonly added = new Set<PageName>();
  private readonly fates: Fates;
  private standing?: Map<string, PageName[]>;
  private recorded?: Map<string, PageName[]>;

  constructor(
    private readonly site: Site,
    private readonly extension: string,
  ) {
    this.fates = new Fates(site, extension);
  }

  add(page: PageName): void {
    if (this.added.size < this.added.add(page).size && this.standing)
      groupByFoldedName([page], this.standing);
  }

  private isPage(page: PageName): boolean {
    return this.added.has(page) || fs.existsSync(this.site.path(layout.pages, fileOf(page, this.extension)));
  }

  /** A store counts too: mail for it must not go to the store of a page with a like name. */
  has(page: PageName): boolean {
    return this.isPage(page) || fs.existsSync(this.site.path(storeOf(page)));
  }

  hasHistory(page: PageName): boolean {
    return fs.existsSync(this.site.path(historyFileOf(page)));
  }

  renamedFrom(old: PageName): Renamed | undefined {
    if (this.isPage(old) || !this.hasHistory(old)) return undefined;
    return unlessDamaged(() => {
      const fates = this.fates.of(old);
      const fate = fates.ofRenamed();
      return fate && { old, names: fate.names, isDeleted: fate.takenBy.length > 0, history: fates.history };
    });
  }

  /** Mail for a name whose history cannot be read must wait under that name. */
  mayBeRenamed(name: PageName): boolean {
    return unlessFaulty(() => this.renamedFrom(name) !== undefined) ?? true;
  }

  /** The pages whose names differ from this one only in case or spacing. The folder is listed once at most. */
  like(page: PageName): PageName[] {
    this.standing ??= groupByFoldedName([...listPages(this.site, this.extension), ...this.added]);
    return this.standing.get(foldedName(page)) ?? [];
  }

  /** The same among the names that pages have left. */
  renamedLike(page: PageName): PageName[] {
    this.recorded ??= groupByFoldedName(listPagesWithHistory(this.site));
    return (this.recorded.get(foldedName(page)) ?? []).filter((name) => this.mayBeRenamed(name));
  }
}
