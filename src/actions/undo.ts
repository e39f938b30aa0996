// An author takes back their own last update of a page.
import { unlessFaulty } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import { followLines } from '../history/lines/blame.js';
import { Fates } from '../history/fates.js';
import { lineageOf } from '../history/lines/lineage.js';
import { PageHistory, revisionAt } from '../history/page-history.js';
import { reversalOf } from '../history/lines/reversal.js';
import { isAddition, isPatchOf, type Place, type Revision, unlessDamaged } from '../history/revisions.js';
import type { PageDraft } from '../plan/page-draft.js';
import { lastChangeOf, requireBase } from '../plan/staleness.js';
import type { PageName } from '../protocol/page-name.js';
import type { PageAction } from '../protocol/request.js';
import { vocabulary } from '../protocol/vocabulary.js';
import type { Site } from '../site/site.js';
import { type Patch, removedRanges } from '../text/patch.js';
import type { Acting, Action, Deed, Recorded } from './action.js';
import { renamePage, requireNoDisclosure } from './rename.js';
import { changed } from './shared/deeds.js';
import { requireRight } from './shared/refusals.js';
import { type Undoable, updateToUndo, wasAbsentBefore } from './shared/undone-update.js';
import { remedyForStale, withLeadingGap } from './shared/withdrawn-text.js';
import { linesToRevert } from './revert.js';

export function asWithdrawal(deed: Deed, hadText = true): Deed {
  const { revision = 0 } = deed;
  const toRedo = ` If you may replace the page, the two lines ${linesToRevert(revision - 1, revision)} bring back how it was just now.`;
  const toGoOn = 'To undo your update before that too, reply with only the line "Update-Action: undo".';
  const kept =
    'The page\'s history keeps the text. If it holds a password or another secret, change that now, and ask the wiki\'s administrator to remove it with "moinspool redact".';
  return { ...deed, isWithdrawal: true, advice: hadText ? [toGoOn + toRedo, kept] : [toGoOn] };
}

function overtaken(draft: PageDraft, { page, revision }: Place, isPatch = false): Rejection {
  // The base of a text that has no revision is a hash of it, which is only for its readers.
  const toRevert =
    page === draft.page && revision > 1 && !draft.isEdited
      ? ` Or give up all changes since, by the lines ${linesToRevert(revision - 1, draft.base)}.`
      : '';
  const toHide = ' Your text then stays in the history. To make that private too, delete the page first.';
  const cause = isPatch
    ? `The same lines of the page ${draft.page} have been changed again since your revision ${revision}, and undoing that would lose the change.`
    : `The page ${draft.page} has changed since your revision ${revision}, and undoing that would lose the change.`;
  return new Rejection('stale', `${cause} ${lastChangeOf(draft)}`, remedyForStale + toRevert + toHide);
}

/** Whether some of the lines that a patch removed are from an addition which its author has taken back since. */
function removedWithdrawnLines({ plan, config }: Acting, { history, revision }: Undoable): boolean {
  const { site } = plan;
  const { authorship } = followLines({
    history: new PageHistory(site, history.page, { revision: revision.revision - 1 }),
  });
  const fates = new Fates(site, config.settings.page_extension);
  return authorship.within(removedRanges(revision.changes ?? [])).some(({ origin }) => {
    const { page = history.page, revision: number = 0 } = origin ?? {};
    const source = number > 0 ? revisionAt(site, { page, revision: number }) : undefined;
    return source !== undefined && isAddition(source) && fates.of(page).ofUpdate(source).takenBy.length > 0;
  });
}

function reversal(acting: Acting, draft: PageDraft, update: Undoable, undoes: Place): Patch {
  const patch = draft.isMissing ? undefined : reversalOf(draft.history, undoes, draft.editedLines);
  if (patch && !(update.hasWithdrawalSince && removedWithdrawnLines(acting, update))) return patch;
  throw overtaken(draft, undoes, true);
}

function takeBack(acting: Acting, draft: PageDraft, update: Undoable): Deed {
  const { history, revision, ranges, isOvertaken } = update;
  const { attribution, time } = acting;
  const undoes = { page: history.page, revision: revision.revision };
  const { action, restores: source } = revision;
  requireRight(acting, isAddition(revision) ? 'Update' : 'Replace', draft.page);
  if (action === 'rename' && source) {
    if (isOvertaken) throw overtaken(draft, undoes);
    requireRight(acting, 'Replace', source.page);
    requireNoDisclosure(acting, source.page);
    acting.requireFree(source.page);
    return asWithdrawal(renamePage(acting, source.page, undoes), false);
  }
  const isAsLeft = !isOvertaken && draft.sha256 === revision.sha256;
  const wasAbsent = wasAbsentBefore(history, revision.revision);
  if (ranges && !(isAsLeft && wasAbsent)) {
    const page = draft.readText();
    const removes = withLeadingGap(page, ranges);
    draft.withdraw({ action: 'undo', undoes, by: attribution() }, '', { page, removes }, time);
  } else if (revision.patch && !isAsLeft) {
    const patch = reversal(acting, draft, update, undoes);
    draft.patch({ action: 'undo', undoes, by: attribution() }, patch, time);
  } else {
    if (!isAsLeft) throw overtaken(draft, undoes);
    const restores = revision.revision > 1 ? { ...undoes, revision: revision.revision - 1 } : undefined;
    const text = draft.textAt(revision.revision - 1, history);
    draft.restore(
      { action: 'undo', undoes, restores, gone: wasAbsent || undefined, by: attribution() },
      text,
      time,
    );
  }
  const noun = action === 'edit' ? undefined : vocabulary[action].noun;
  const ending = draft.last?.gone ? ' The page did not exist before that, so it is gone.' : '';
  const sentence = `Your ${noun ?? 'update'} in revision ${undoes.revision} of the page "${draft.page}" was undone.${ending}`;
  return asWithdrawal(changed(acting, draft, 'undo', sentence), action !== 'delete');
}

async function carryOut({ base }: PageAction, acting: Acting): Promise<Deed> {
  const { page, user, signedAt } = acting;
  const reply = await acting.reply();
  if (reply?.aboutStore)
    throw new Rejection(
      'unsupported',
      'The mail replies to an answer about stored mail, which cannot be undone.',
      'To take that mail out, ask someone who may delete from the store. To undo an update of the page, write a new mail.',
    );
  if (reply?.isRefusal)
    throw new Rejection(
      'no-target',
      'The mail replies to a notice, a refusal, or the receipt of a mail that changed nothing, so there is nothing to undo.',
      'To undo an update of your own, reply to its receipt, or write a new mail. To take back that of someone else, use "revert".',
    );
  const draft = acting.draftOf(page);
  requireBase(draft, base, remedyForStale);
  // A reply to a receipt means the update of that receipt. What is unsigned can only raise a doubt.
  const meant = reply?.isSigned ? reply.revision : undefined;
  const update = updateToUndo(draft, user, meant);
  const { revision, by } = update.revision;
  if ((reply?.revision ?? revision) !== revision)
    throw new Rejection(
      'stale',
      `The mail seems to reply to the receipt for revision ${reply?.revision ?? 0}, but your last update of the page ${page} is revision ${revision}.`,
      'To undo that last one, write a new mail.',
    );
  if (Date.parse(by?.signed ?? '') > signedAt && meant === undefined)
    throw new Rejection(
      'stale',
      `Your last update of the page ${page}, revision ${revision}, was signed after this undo.`,
      'To undo that one, write a new mail.',
    );
  if (update.isPastLost && meant === undefined && base === undefined)
    throw new Rejection(
      'stale',
      `Someone else has taken your last update off the page ${page} already. ${lastChangeOf(draft)}`,
      `To undo your revision ${revision} too, reply to its receipt, or send this again with an Update-Base line.`,
    );
  const detail = by?.parts
    ? 'That update came in one mail with others, which were not undone. Each needs an undo of its own.'
    : undefined;
  return { ...takeBack(acting, draft, update), detail };
}

/** The names that an undo by this user may give back to a page. */
function formerNames(site: Site, page: PageName, user: string | undefined): PageName[] {
  const renames = unlessFaulty(() => [...new PageHistory(site, page).backward({ action: 'rename' })]) ?? [];
  return renames.flatMap(
    ({ by, restores, undoes }) => (by?.user === user && !undoes && restores?.page) || [],
  );
}

function isInLineage(site: Site, start: Place, { page, revision }: Place): boolean {
  for (const step of lineageOf(new PageHistory(site, start.page, start), { revision }))
    if (step.history.page === page && step.revision.revision === revision) return true;
  return false;
}

/** It judges the undo of a rename too, whose revisions are renames. */
function audit(site: Site, page: PageName, revision: Revision, before: string): string | undefined {
  const { action, restores, movedTo, removes, by } = revision;
  const undoes = revision.undoes as Place;
  const undone = revisionAt(site, undoes);
  if (!by || undone?.by?.user !== by.user) return "It undoes a revision that is not its signer's.";
  const reversed = (): Patch | undefined =>
    reversalOf(new PageHistory(site, page, { revision: revision.revision - 1 }), undoes);
  const isReverse =
    action === 'rename'
      ? undone.action === 'rename' && undone.restores?.page === (movedTo ?? page)
      : removes
        ? undone.action === 'insert'
        : revision.patch
          ? undone.action !== 'insert' && !undone.undoes && isPatchOf(revision, unlessDamaged(reversed))
          : before === undone.sha256 &&
            (restores?.revision ?? 0) === undoes.revision - 1 &&
            (restores?.page ?? undoes.page) === undoes.page;
  // The page that a rename makes has another past. Its twin answers for it.
  const isFollowed =
    (action === 'rename' && !movedTo) ||
    unlessDamaged(() => isInLineage(site, { page, revision: revision.revision - 1 }, undoes));
  return isReverse && isFollowed ? undefined : 'It is not the reverse of the revision that it undoes.';
}

export const undo: Action<PageAction> & Recorded = {
  rights: () => ['Update', 'Replace'],
  holdsUp: formerNames,
  carryOut,
  help: ['undo', 'Takes back your last update of the page'],
  forms: [
    ['undoes', 'removes'],
    ['undoes', 'patch'],
    ['undoes', 'restores'],
    ['undoes', 'gone'],
    ['undoes', 'restores', 'gone'],
  ],
  audit,
  onWeb: ({ undoes }) => `undid their revision ${undoes ?? '?'}`,
  inMirror: (page, { undoes }) => `Undo revision ${undoes?.revision ?? '?'} of ${page}`,
};
