// How an edit by hand is kept. A formatter in on_change makes one after every update, so it must be small.
import { Failure } from '../errors/failures.js';
import { compare } from '../text/compare.js';
import { countLines, isOpenEnded } from '../text/hunks.js';
import type { PageHistory } from './page-history.js';
import { isDueWhole, rebuild, startOfRebuild } from './rebuilt-page.js';
import type { Revision } from './revisions.js';

export type EditRecord = Required<Pick<Revision, 'changes'>> & Pick<Revision, 'partial'> & { text: Buffer };

export function recordOfEdit(history: PageHistory, edited: Buffer): EditRecord {
  let start: number, original: Buffer;
  try {
    start = startOfRebuild(history, history.count);
    original = rebuild(history, history.count, start);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    // Damage in the past is for the audit to tell. It must not keep the edit out of the history, or hold up mail.
    return { changes: [[0, history.last?.lines ?? 2 ** 40, countLines(edited)]], text: edited };
  }
  const { hunks: changes, added } = compare(original, edited);
  if (
    added.length * 2 >= edited.length ||
    history.count - start + 1 >= 2000 ||
    isDueWhole(history, edited.length)
  )
    return { changes, text: edited };
  return { changes, text: added, partial: isOpenEnded(edited) ? 'open-ended' : 'closed' };
}
