// How an edit by hand is kept. A formatter in on_change makes one after every update, so it must be small.
import { Failure } from '../errors/failures.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { compare } from '../text/compare.js';
import { countLines, isOpenEnded } from '../text/hunks.js';
import { holdsWholePage, rebuild } from './rebuilt-page.js';
import type { Revision } from './revisions.js';
import { isDueWhole, readSinceLast } from './scan-revisions.js';

export type EditRecord = Required<Pick<Revision, 'changes'>> & Pick<Revision, 'partial'> & { text: Buffer };

/** `lines` is what the last revision says of the page. The caller holds the lock. */
export function recordOfEdit(site: Site, page: PageName, edited: Buffer, lines = 2 ** 40): EditRecord {
  let since: Revision[], original: Buffer;
  try {
    since = readSinceLast(site, page, holdsWholePage);
    original = rebuild(site, page, since).text;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    // Damage in the past is for the audit to tell. It must not keep the edit out of the history, or hold up mail.
    return { changes: [[0, lines, countLines(edited)]], text: edited };
  }
  const { hunks: changes, added } = compare(original, edited);
  if (added.length * 2 >= edited.length || since.length >= 2000 || isDueWhole(site, page, edited.length))
    return { changes, text: edited };
  return { changes, text: added, partial: isOpenEnded(edited) ? 'open-ended' : 'closed' };
}
