// The pages that mail has changed, from the end of the site's log.
import { committedLog, recordsOf } from '../../history/log/log-file.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { readJournal } from '../../spool/state/journal.js';

export class LogTail {
  private read?: { origin: string; length: number };

  constructor(private readonly site: Site) {}

  /** The pages that got a revision since the last call; undefined if the log cannot tell. */
  pages(): Set<PageName> | undefined {
    const { site, read } = this;
    const { length, head } = committedLog(site);
    // A batch is in the log before its pages have their names, so its entries are given again until it is done.
    const isPublishing = readJournal(site)?.committed;
    const goesOn = read && read.origin === head?.origin && read.length <= length;
    if (!goesOn || !isPublishing) this.read = head && !isPublishing ? { ...head, length } : undefined;
    if (!goesOn) return undefined;
    const pages = new Set<PageName>();
    for (const record of recordsOf(site, length, read.length)) {
      if (!record || 'redaction' in record) return undefined;
      if ('page' in record) pages.add(record.page);
    }
    return pages;
  }
}
