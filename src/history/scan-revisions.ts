// Looking back through a page's history while deciding. The caller holds the lock.
import { LocalFault } from '../errors/failures.js';
import { restoreRemedy } from '../errors/remedies.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { isRewrite, linesBackward, type LineTest } from './history-lines.js';
import { holdsWholePage } from './rebuilt-page.js';
import { historyFileOf, parseRevision, type Revision } from './revisions.js';

/** The revisions of a page, newest first. With `isWanted`, only those whose line passes it. */
export function* revisionsBackward(site: Site, page: PageName, isWanted?: LineTest): Generator<Revision> {
  const file = site.path(historyFileOf(page));
  for (const line of linesBackward(file, isWanted)) {
    const revision = parseRevision(line);
    if (!revision)
      throw new LocalFault(`A line of ${file} is damaged. "moinspool audit" tells more. ${restoreRemedy}`);
    yield revision;
  }
}

/** The revisions from the last one on for which `test` holds, oldest first. */
export function readSinceLast(site: Site, page: PageName, test: (revision: Revision) => boolean): Revision[] {
  const found: Revision[] = [];
  for (const revision of revisionsBackward(site, page)) if (found.push(revision) && test(revision)) break;
  return found.reverse();
}

/**
 * Rebuilding a page copies it once for each edit and withdrawal since the last revision that holds it whole.
 * Keeping it whole now and then bounds that work, at a twentieth of the page's size for each at most.
 */
export function isDueWhole(site: Site, page: PageName, size: number): boolean {
  let left = Math.min(200, Math.max(20, 1e8 / size));
  for (const revision of revisionsBackward(site, page, isRewrite)) {
    if (holdsWholePage(revision)) return false;
    if (--left <= 0) return true;
  }
  return false;
}
