// Whether an undo, a revert, a delete or a rename did just what its kind may do. None of them brings text of its own.
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { InputError } from '../../errors/failures.js';
import { folderOf, type PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { Authorship } from '../authorship.js';
import { type BlamedRun, runsOf } from '../blame.js';
import { lineageOf } from '../lineage.js';
import { PageHistory } from '../page-history.js';
import { readCommittedFile } from '../page-record.js';
import type { Attribution, Place, Revision } from '../revisions.js';

const empty = digest('');

/** Undefined if it is not there. */
function revisionAt(site: Site, place: Place): Revision | undefined {
  try {
    const { last } = new PageHistory(site, place.page, place);
    return last?.revision === place.revision ? last : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function hasItsForm(
  { action, undoes, restores, gone, movedTo, removes, partial }: Revision,
  page: PageName,
): boolean {
  if ((partial && action !== 'edit') || (removes && !['undo', 'cancel', 'supersede'].includes(action)))
    return false;
  if (removes && action === 'undo') return undoes !== undefined && !restores && !gone && !movedTo;
  if (action === 'undo') return undoes !== undefined && !movedTo && (restores ?? gone) !== undefined;
  if (action === 'revert') return restores?.page === page && !gone && !undoes && !movedTo;
  if (action === 'delete') return gone === true && !restores && !undoes && !movedTo;
  if (action !== 'rename') return !undoes && !restores && !gone && !movedTo;
  return movedTo ? gone === true && !restores : restores !== undefined && restores.page !== page && !gone;
}

function isInLineage(site: Site, start: Place, { page, revision }: Place): boolean {
  try {
    for (const step of lineageOf(new PageHistory(site, start.page, start), { revision }))
      if (step.history.page === page && step.revision.revision === revision) return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return false;
}

function undoProblem(
  site: Site,
  page: PageName,
  revision: Revision,
  undoes: Place,
  before: string,
): string | undefined {
  const { action, restores, movedTo, removes, by } = revision;
  const undone = revisionAt(site, undoes);
  if (!by || undone?.by?.user !== by.user) return "It undoes a revision that is not its signer's.";
  const isReverse =
    action === 'rename'
      ? undone.action === 'rename' && undone.restores?.page === (movedTo ?? page)
      : removes
        ? undone.action === 'insert'
        : before === undone.sha256 &&
          (restores?.revision ?? 0) === undoes.revision - 1 &&
          (restores?.page ?? undoes.page) === undoes.page;
  // The page that a rename makes has another past. Its twin answers for it.
  const isFollowed =
    (action === 'rename' && !movedTo) || isInLineage(site, { page, revision: revision.revision - 1 }, undoes);
  return isReverse && isFollowed ? undefined : 'It is not the reverse of the revision that it undoes.';
}

async function renameProblem(
  site: Site,
  page: PageName,
  { by, attachments = [] }: Revision,
  source: Place,
): Promise<string | undefined> {
  const twin = revisionAt(site, { ...source, revision: source.revision + 1 });
  if (twin?.movedTo !== page || twin.by?.original.sha256 !== by?.original.sha256)
    return `The history of ${source.page} does not have that rename.`;
  for (const name of attachments) {
    const copy = await readCommittedFile(site, `${layout.attachments}/${folderOf(page)}/${name}`);
    if (!copy || !name.startsWith(digest(copy).slice(0, 16)))
      return `Its attachment ${name} is missing or was changed.`;
  }
  return undefined;
}

/** `before` is the SHA-256 of the page before the revision. */
export async function problemOfPageAction(
  site: Site,
  page: PageName,
  revision: Revision,
  before: string,
): Promise<string | undefined> {
  const { action, undoes, restores, gone, text } = revision;
  if (!hasItsForm(revision, page)) return 'It does not have the form of its action.';
  if (!undoes && !restores && !gone) return undefined;
  if (restores?.page === page && restores.revision >= revision.revision)
    return 'It restores a later revision.';
  if (
    text.sha256 !== (restores ? revisionAt(site, restores)?.sha256 : empty) ||
    (gone && text.sha256 !== empty)
  )
    return 'Its text is not that of the revision which it restores.';
  const problem = undoes && undoProblem(site, page, revision, undoes, before);
  return (
    problem ?? (action === 'rename' && restores ? renameProblem(site, page, revision, restores) : undefined)
  );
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
