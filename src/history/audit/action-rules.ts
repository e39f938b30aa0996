// Whether a revision did just what its action may do.
import { marks, wrongForm } from '../../actions/action.js';
import { actions } from '../../actions/table.js';
import { digest } from '../../disk/digest.js';
import { InputError } from '../../errors/failures.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { Authorship } from '../authorship.js';
import { type BlamedRun, runsOf } from '../blame.js';
import { PageHistory, revisionAt } from '../page-history.js';
import type { Attribution, Place, Revision } from '../revisions.js';

const empty = digest('');

/** `before` is the SHA-256 of the page before the revision. */
export async function problemOfAction(
  site: Site,
  page: PageName,
  revision: Revision,
  before: string,
): Promise<string | undefined> {
  const { action, undoes, restores, gone, text } = revision;
  if (!actions[action].forms.some((form) => marks.every((mark) => form.includes(mark) === !!revision[mark])))
    return wrongForm;
  if (restores?.page === page && restores.revision >= revision.revision)
    return 'It restores a later revision.';
  // None of these brings a text of its own.
  const texts = [
    restores && (revisionAt(site, restores)?.sha256 ?? 'missing'),
    (gone ?? (undoes && !restores)) && empty,
  ];
  if (texts.some((sha256) => sha256 && sha256 !== text.sha256))
    return 'Its text is not that of the revision which it restores.';
  const undoing =
    undoes && action !== 'undo' ? await actions.undo.audit?.(site, page, revision, before) : undefined;
  return undoing ?? actions[action].audit?.(site, page, revision, before);
}

/** The revision that some lines came with. */
export interface Origin extends Place {
  by: () => Attribution | undefined;
}

/** Where the lines of a page came from, if some came by way of a restored revision. */
export function originsAfterRestore(
  site: Site,
  place: Place,
): { authorship: Authorship; originOf: (number: number) => Origin } {
  const authorship = new Authorship();
  let runs: BlamedRun[] = [];
  try {
    runs = runsOf(new PageHistory(site, place.page, place));
  } catch (error) {
    // The damage is reported where it lies.
    if (!(error instanceof InputError)) throw error;
  }
  runs.forEach(({ start, count }, index) => authorship.apply([[start, 0, count]], index + 1));
  const originOf = (number: number): Origin => {
    const { page = place.page, revision = 0 } = runs[number - 1]?.entry ?? {};
    return { page, revision, by: () => revisionAt(site, { page, revision })?.by };
  };
  return { authorship, originOf };
}
