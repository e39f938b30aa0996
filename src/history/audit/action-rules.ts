// Whether a revision did just what its action may do.
import { marks, wrongForm } from '../../actions/action.js';
import { actions } from '../../actions/table.js';
import { digest } from '../../disk/digest.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { Authorship } from '../lines/authorship.js';
import { revisionAt } from '../page-history.js';
import { keyOf, type Place, type Revision } from '../revisions.js';
import { countFilled, linesIn, type Range } from '../../text/hunks.js';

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
    (gone ?? (undoes && !restores && !revision.patch)) && empty,
  ];
  if (texts.some((sha256) => sha256 && sha256 !== text.sha256))
    return 'Its text is not that of the revision which it restores.';
  const undoing =
    undoes && action !== 'undo' ? await actions.undo.audit?.(site, page, revision, before) : undefined;
  return undoing ?? actions[action].audit?.(site, page, revision, before);
}

/**
 * The revisions whose text a withdrawal takes off the page, and whether it leaves some of the update that it undoes.
 * `text` and `authorship` are the page's before it.
 */
export function removalBy(
  page: PageName,
  { removes = [], undoes }: Revision,
  text: Buffer,
  authorship: Authorship<Partial<Place>>,
): { sources: Place[]; isPartial: boolean } {
  const placeOf = (origin?: Partial<Place>): Place => ({ page, revision: 0, ...origin });
  const filledIn = (ranges: Range[]): number[] => linesIn(text, ranges).map(countFilled);
  const total = (ranges: Range[]): number => filledIn(ranges).reduce((sum, count) => sum + count, 0);
  const runs = authorship.within(removes);
  const filled = filledIn(runs.map(({ range }) => range));
  const own = undoes && authorship.rangesOf((origin) => keyOf(placeOf(origin)) === keyOf(undoes));
  return {
    sources: runs.filter((_, index) => filled[index]).map(({ origin }) => placeOf(origin)),
    isPartial: own !== undefined && total(own) !== total(removes),
  };
}
