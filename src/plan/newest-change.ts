// When a page was last changed, which decides whether a replace is stale. Clocks and file times can lie,
// and one that lies in the future would make every replace stale until it has come.
import type fs from 'node:fs';
import type { PageHistory } from '../history/page-history.js';
import { clockSkew } from '../schemes/scheme.js';

/** So many revisions are searched for a time that has come. */
const mostRevisions = 1000;

/** The time, unless it is plainly in the future. */
function credible(time: number, now: number): number | undefined {
  return time <= now + clockSkew ? Math.min(time, now) : undefined;
}

/** When a file was edited. The time of its last change of any kind cannot be set by hand, so that serves for a wrong one. */
export function timeOfEdit({ mtimeMs, ctimeMs }: fs.Stats, now: number): number | undefined {
  return mtimeMs <= now ? mtimeMs : credible(ctimeMs, now);
}

/** The `newest` of the page's last revision, in seconds; worked out anew if it was written while the clock ran ahead. */
export function newestOnRecord(history: PageHistory, now: number): number {
  const newest = history.last?.newest ?? 0;
  if (newest * 1000 <= now) return newest;
  let [latest, count] = [0, 0];
  for (const revision of history.backward()) {
    const isSound = revision.newest * 1000 <= now;
    const time = Math.min(Date.parse(revision.time), revision.by ? Date.parse(revision.by.signed) : Infinity);
    latest = Math.max(latest, isSound ? revision.newest * 1000 : (credible(time, now) ?? 0));
    if (isSound || ++count >= mostRevisions) break;
  }
  return Math.floor(latest / 1000);
}
