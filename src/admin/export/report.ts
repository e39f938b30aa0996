// What an export says of the revisions that it does not hold whole. It names only pages that it holds.
import type { Config } from '../../config/load.js';
import type { Viewer } from '../../history/viewer.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Lack } from './sifting.js';

/** A run of revisions. All lack their proof, and `lacks` says what is the most that they lack. */
export interface Withheld {
  page: PageName;
  from: number;
  to: number;
  lacks: Lack;
}

/** Revisions must be added in their order. */
export function addWithheld(runs: Withheld[], page: PageName, revision: number, lacks: Lack): void {
  const last = runs.at(-1);
  if (last?.page === page && last.to === revision - 1 && last.lacks === lacks) last.to++;
  else runs.push({ page, from: revision, to: revision, lacks });
}

export function notesOn(
  withheld: readonly Withheld[],
  { settings: { web } }: Config,
  viewerOf: (page: PageName) => Viewer,
): string[] {
  const orForUser = 'or export --for a user with Read';
  const causeOf = ({ page, lacks }: Withheld): string => {
    const viewer = viewerOf(page);
    if (!viewer.mayReadHistory(page))
      return `the history of public pages. To include it, set web.history, ${orForUser}`;
    if (lacks !== 'proof')
      return 'what was taken back, or comes from a name that this reader may not see. To include it, export --for a user with Read on every name of the page';
    return !web?.proofs && !viewer.hasRead(page)
      ? `the proofs of public pages. To include them, set web.proofs, ${orForUser}`
      : 'proofs that may show more than the page does, such as those of collections and replies. "moinspool log PAGE --proof N" prints each';
  };
  const counts = new Map<string, number>();
  for (const run of withheld)
    counts.set(causeOf(run), (counts.get(causeOf(run)) ?? 0) + run.to - run.from + 1);
  const notes = Array.from(
    counts,
    ([cause, count]) => `Withheld from ${count} revision${count === 1 ? '' : 's'}: ${cause}.`,
  );
  return notes.length > 0
    ? [...notes, '--json lists these revisions, and so does an audit of the export.']
    : [];
}
