import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { listPages } from '../../history/page-record.js';
import { fileOf, foldedName, type PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { storeOf } from '../../spool/stores.js';

/** The pages that exist, or will once the batch is committed. */
export class PageNames {
  private readonly added = new Set<PageName>();
  private byFoldedName?: Map<string, Set<PageName>>;

  constructor(
    private readonly site: Site,
    private readonly extension: string,
  ) {}

  add(page: PageName): void {
    this.added.add(page);
    this.index(page);
  }

  /** A store counts too: mail for it must not go to the store of a page with a like name. */
  has(page: PageName): boolean {
    const files = [`${layout.pages}/${fileOf(page, this.extension)}`, storeOf(page)];
    return this.added.has(page) || files.some((file) => fs.existsSync(this.site.path(file)));
  }

  /** The pages whose names differ from this one only in case or spacing. The folder is listed once at most. */
  like(page: PageName): PageName[] {
    if (!this.byFoldedName) {
      const listed = listPages(this.site, this.extension);
      this.byFoldedName = new Map();
      for (const name of [...listed, ...this.added]) this.index(name);
    }
    return [...(this.byFoldedName.get(foldedName(page)) ?? [])];
  }

  private index(page: PageName): void {
    const folded = foldedName(page);
    this.byFoldedName?.set(folded, (this.byFoldedName.get(folded) ?? new Set<PageName>()).add(page));
  }
}
