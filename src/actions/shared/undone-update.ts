// Which update an undo means: the author's last that still stands.
import { Rejection } from '../../errors/reasons.js';
import type { Range } from '../../text/hunks.js';
import { lineageOf, type Step } from '../../history/lines/lineage.js';
import type { PageHistory } from '../../history/page-history.js';
import { isAppend, keyOf } from '../../history/revisions.js';
import { traceLines } from '../../history/lines/withdrawn-lines.js';
import type { PageDraft } from '../../plan/page-draft.js';
import { lastChangeOf } from '../../plan/staleness.js';
import { missingPage } from './refusals.js';
import { remedyForStale, standingLines } from './withdrawn-text.js';

export interface Undoable extends Step {
  /** For an insert, where its lines are now. */
  ranges?: Range[];
  /** Whether someone else has reverted or renamed the page since. */
  isOvertaken: boolean;
  /** Whether someone else has removed a later update of the author's, which may be the one that they mean. */
  isPastLost: boolean;
  /** Whether anyone has taken an addition back since. */
  hasWithdrawalSince: boolean;
}

/** So many inserts whose lines have gone are passed over. Each costs a look at all changes since. */
const mostPassedOver = 100;

/** Whether the page had no file when this revision came. */
export function wasAbsentBefore(history: PageHistory, number: number): boolean {
  const before = number > 1 ? history.at(number - 1) : undefined;
  return !before || before.gone === true || (before.action === 'edit' && before.lines === 0);
}

function nothingToUndo(
  draft: PageDraft,
  user: string,
  meant: number | undefined,
  end: Step | undefined,
): Rejection {
  const { page, history } = draft;
  if (draft.isMissing && (!draft.last || draft.last.movedTo)) return missingPage(draft);
  const [own] = history.backward({ user });
  const isSweptAway = draft.isEdited || (end !== undefined && end.revision.by?.user !== user);
  if (meant !== undefined || (own && isSweptAway)) {
    const what = meant === undefined ? 'Your last update' : `Your update in revision ${meant}`;
    return new Rejection(
      'stale',
      `${what} is no longer on the page ${page}. ${lastChangeOf(draft)}`,
      remedyForStale,
    );
  }
  return new Rejection(
    'no-target',
    `The page ${page} has no update of yours that could be undone.`,
    'Check the name of the page. To correct what others wrote, send a change or a replace.',
  );
}

/** Whether a revert or an undo by someone else took the page back to before an update of the author's. */
function skipsOwn(
  { history, revision: { revision, restores } }: Step,
  user: string,
  undone: ReadonlySet<string>,
): boolean {
  if (restores?.page !== history.page) return false;
  const withdrawn = new Set(undone);
  for (const own of history.backward({ user }, revision - 1)) {
    if (own.revision <= restores.revision) break;
    if (own.undoes) withdrawn.add(keyOf(own.undoes));
    else if (own.action !== 'cancel' && !withdrawn.has(keyOf({ page: history.page, revision: own.revision })))
      return true;
  }
  return false;
}

/** With `meant`, only that revision of the page is considered. */
export function updateToUndo(draft: PageDraft, user: string, meant?: number): Undoable {
  const [later, undone] = [[] as Step[], new Set<string>()];
  let [isOvertaken, isPastLost, passedOver] = [false, false, 0];
  const wanted = meant === undefined ? { user } : { revision: meant };
  for (const step of lineageOf(draft.history, { ...wanted, rewrites: true })) {
    const { history, revision } = step;
    const { action, by, undoes, restores, movedTo } = revision;
    const isMeant = meant === undefined || (history.page === draft.page && revision.revision === meant);
    const isUpdate =
      !undoes &&
      !movedTo &&
      action !== 'cancel' &&
      !undone.has(keyOf({ page: history.page, revision: revision.revision }));
    if (by?.user === user && isUpdate && isMeant) {
      const hasWithdrawalSince = later.some(({ revision: { removes } }) => removes);
      const found = { ...step, isOvertaken, isPastLost, hasWithdrawalSince };
      if (action !== 'insert') return found;
      const trace = traceLines([...later, step].reverse(), [revision]);
      const ranges = standingLines(draft, trace, [revision]);
      if (ranges) return { ...found, ranges };
      const isEmpty = revision.text.length === 0;
      // It may have made an empty page.
      if (
        isEmpty &&
        !draft.isMissing &&
        wasAbsentBefore(history, revision.revision) &&
        draft.sha256 === revision.sha256
      )
        return found;
      isPastLost ||= !isEmpty && !trace.wasWithdrawn;
      if (++passedOver > mostPassedOver) break;
    }
    if (undoes) undone.add(keyOf(undoes));
    if (!isAppend(revision)) later.push(step);
    isOvertaken ||= restores !== undefined && isUpdate && (by?.user !== user || meant !== undefined);
    isPastLost ||= by?.user !== user && skipsOwn(step, user, undone);
  }
  const end = later.findLast(({ revision }) => !revision.undoes);
  throw nothingToUndo(draft, user, meant, end);
}
