// The revisions that the lines of a page come from. After a revert, an undo or a rename, those are not simply the
// ones before: the way leads on from the revision that was restored, which may be another page's.
import type { PageHistory, Wanted } from '../page-history.js';
import { damagedHistory, keyOf, type Place, type Revision, startsAnew } from '../revisions.js';

export interface Step {
  /** It ends where the lineage leaves it. */
  history: PageHistory;
  revision: Revision;
}

export const placeOf = ({ history, revision }: Step): Place => ({
  page: history.page,
  revision: revision.revision,
});

/** Newest first: the revisions that start the page anew, and of the others those that are wanted. */
export function* lineageOf(start: PageHistory, wanted?: Wanted, isEnd = startsAnew): Generator<Step> {
  const seen = new Set<string>();
  for (let history: PageHistory | undefined = start; history;) {
    const current: PageHistory = history;
    history = undefined;
    for (const revision of current.backward({ ...wanted, startsAnew: true })) {
      yield { history: current, revision };
      if (!isEnd(revision)) continue;
      const { restores } = revision;
      if (!restores) return;
      if (seen.size === seen.add(keyOf(restores)).size) throw damagedHistory(current.page, revision.revision);
      history = current.upTo(restores);
      break;
    }
  }
}

/**
 * The same as stretches of history, oldest first. Each runs from `first` to its history's end. With
 * `passesReplaces`, they go back to the texts that were replaced too.
 */
export function stretchesOf(
  start: PageHistory,
  passesReplaces: boolean,
): { history: PageHistory; first: number }[] {
  const stretches = [];
  let rest: PageHistory | undefined = start;
  const isEnd: typeof startsAnew = (revision) =>
    startsAnew(revision) && !(passesReplaces && revision.action === 'replace');
  for (const { history, revision } of lineageOf(start, undefined, isEnd)) {
    if (!isEnd(revision)) continue;
    const { restores } = revision;
    stretches.push({ history, first: revision.revision + (restores ? 1 : 0) });
    rest = restores && history.upTo(restores);
  }
  return [...stretches, ...(rest ? [{ history: rest, first: 1 }] : [])].reverse();
}
