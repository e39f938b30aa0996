// Keeping a closed page closed, whatever becomes of its #acl line or its name, until the administrator releases it.
import { layout } from '../config/layout.js';
import { listSubpages } from '../history/page-record.js';
import type { PageName } from '../protocol/page-name.js';
import { type ClosedPages, rulingLine } from '../site/closed-pages.js';
import type { Site } from '../site/site.js';

/** The site's closed pages, as they will be after a plan. */
export class Closing {
  private readonly planned = new Map<PageName, boolean>();
  private readonly pages: ClosedPages;

  constructor(
    private readonly plan: { site: Site; append(file: string, data: Uint8Array): unknown },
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

  /** The subpages that it has now stay as they are, since the right to write a page is no right over those. */
  private change(page: PageName, isClosed: boolean): void {
    if (this.has(page) !== isClosed)
      for (const subpage of listSubpages(this.plan.site, this.pages.extension, page))
        this.rule(subpage, this.has(subpage));
    this.rule(page, isClosed);
  }

  close(page: PageName): void {
    this.change(page, true);
  }

  release(page: PageName): void {
    this.change(page, false);
  }
}
