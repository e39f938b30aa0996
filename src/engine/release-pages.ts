// Lets web.public decide again about pages that were closed.
import { covers } from '../config/permissions.js';
import { listPages, listPagesWithHistory } from '../history/page-record.js';
import { Plan } from '../plan/plan.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { commitChange } from './admin-change.js';
import { type ScanOptions, withSettledSite } from './scan.js';

export interface Release {
  released: PageName[];
  /** Those whose text still closes them. */
  kept: PageName[];
}

export function releasePages(
  site: Site,
  pattern: string,
  options: ScanOptions & { isDryRun?: boolean },
): Promise<Release> {
  return withSettledSite(site, options, async () => {
    const { page_extension: extension } = (await site.config()).settings;
    const [plan, closed] = [new Plan(site), site.closedPages(extension)];
    const pages = [...new Set([...listPages(site, extension), ...listPagesWithHistory(site)])]
      .filter((page) => covers(pattern, page) && closed.has(page))
      .sort();
    const released = pages.filter((page) => !closed.isClosedByText(page));
    for (const page of released) plan.closing(extension).release(page);
    if (released.length > 0 && !options.isDryRun) await commitChange(plan);
    return { released, kept: pages.filter((page) => closed.isClosedByText(page)) };
  });
}
