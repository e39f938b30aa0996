// How an edit by hand is kept. A formatter in on_change makes one after every update, so it must be small.
import { compare } from '../text/compare.js';
import { countLines, isOpenEnded } from '../text/hunks.js';
import type { PageHistory } from './page-history.js';
import { copiesToRebuild, isDueWhole, rebuild, startOfRebuild } from './rebuilt-page.js';
import { type Revision, unlessDamaged } from './revisions.js';

export type EditRecord = Required<Pick<Revision, 'changes'>> & Pick<Revision, 'partial'> & { text: Buffer };

/** `copies` tells how often a rebuild of `original` copies the page. */
export function editBetween(original: Buffer, edited: Buffer, copies: () => number): EditRecord {
  const { hunks: changes, added } = compare(original, edited);
  if (added.length * 2 >= edited.length || isDueWhole(copies(), edited.length))
    return { changes, text: edited };
  return { changes, text: added, partial: isOpenEnded(edited) ? 'open-ended' : 'closed' };
}

export function recordOfEdit(history: PageHistory, edited: Buffer): EditRecord {
  const start = unlessDamaged(() => startOfRebuild(history, history.count));
  const original = start && unlessDamaged(() => rebuild(history, history.count, start));
  if (!original) return { changes: [[0, history.last?.lines ?? 2 ** 40, countLines(edited)]], text: edited };
  const isFar = history.count - start + 1 >= 2000;
  return editBetween(original, edited, () => (isFar ? Infinity : copiesToRebuild(history)));
}
