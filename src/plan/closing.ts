// Keeping a closed page closed, whatever becomes of its #acl line or its name, until the administrator releases it.
import { layout } from '../config/layout.js';
import { listPagesWithHistory, listSubpages } from '../history/page-record.js';
import type { PageName } from '../protocol/page-name.js';
import { type ClosedPages, rulingLine } from '../site/closed-pages.js';
import type { Site } from '../site/site.js';

/** What of a plan this needs. */
interface Planning {
  site: Site;
  revised: ReadonlyMap<PageName, unknown>;
  append(file: string, data: Uint8Array): unknown;
}

/** The site's closed pages, as they will be after a plan. */
export class Closing {
  private readonly planned = new Map<PageName, boolean>();
  private readonly pages: ClosedPages;
  private withHistory?: PageName[];

  constructor(
    private readonly plan: Planning,
    extension: string,
  ) {
    this.pages = plan.site.closedPages(extension);
    this.pages.refresh();
  }

  has(page: PageName): boolean {
    return this.pages.has(page, undefined, this.planned);
  }

  /** An append is on disk before the batch's pages are, so no crash and no reader finds a page without it. */
  private rule(page: PageName, isClosed: boolean): void {
    if (this.pages.rulingOn(page, this.planned) === isClosed) return;
    this.planned.set(page, isClosed);
    this.plan.append(layout.closed, Buffer.from(rulingLine(page, isClosed)));
  }

  /** With those that are gone, whose names may lead on, and those that this plan makes. */
  private subpagesOf(page: PageName): PageName[] {
    const [{ site, revised }, start] = [this.plan, `${page}/`];
    const known = [(this.withHistory ??= listPagesWithHistory(site)), [...revised.keys()]];
    return listSubpages(site, this.pages.extension, page).concat(
      ...known.map((names) => names.filter((name) => name.startsWith(start))),
    );
  }

  /** The subpages that it has now stay as they are, since the right to write a page is no right over those. */
  private change(page: PageName, isClosed: boolean): void {
    if (this.has(page) !== isClosed)
      for (const subpage of this.subpagesOf(page)) this.rule(subpage, this.has(subpage));
    this.rule(page, isClosed);
  }

  close(page: PageName): void {
    this.change(page, true);
  }

  release(page: PageName): void {
    this.change(page, false);
  }
}
