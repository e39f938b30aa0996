// How an edit by hand is kept. A formatter in on_change makes one after every update, so it must be small.
import { Failure } from '../errors/failures.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { compare } from './compare.js';
import { countLines, isOpenEnded } from './hunks.js';
import { holdsWholePage, rebuild } from './rebuilt-page.js';
import type { Revision } from './revisions.js';
import { readSinceLast } from './scan-revisions.js';

export type EditRecord = Required<Pick<Revision, 'changes'>> & Pick<Revision, 'partial'> & { text: Buffer };

/**
 * Rebuilding a page copies it once for each edit and withdrawal since the last revision that holds it whole.
 * Keeping it whole now and then bounds that work, at a twentieth of the page's size for each edit at most.
 */
function isDueWhole(since: readonly Revision[], size: number): boolean {
  const rewrites = since.filter(({ action }) => action !== 'insert').length;
  return since.length >= 2000 || rewrites >= Math.min(200, Math.max(20, 2e8 / size));
}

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
  if (added.length * 2 >= edited.length || isDueWhole(since, edited.length)) return { changes, text: edited };
  return { changes, text: added, partial: isOpenEnded(edited) ? 'open-ended' : 'closed' };
}
