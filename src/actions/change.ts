// Changes some lines of a page, and leaves the others to their authors.
import { mayRead } from '../config/permissions.js';
import { Rejection } from '../errors/reasons.js';
import { isTextBase } from '../history/base.js';
import { Viewer } from '../history/viewer.js';
import { type BaseText, textOfBase } from '../plan/base-text.js';
import type { PageDraft } from '../plan/page-draft.js';
import { lastChangeOf, requireUnmasked } from '../plan/staleness.js';
import type { Update } from '../protocol/request.js';
import type { Acting, Action, Deed, Recorded } from './action.js';
import { checkText } from './shared/new-text.js';
import { distanceFrom, patchOf, putPatch } from './shared/patching.js';
import { missingPage, requireRight } from './shared/refusals.js';

/** One for a batch, since it reads the history back to the base. */
const viewers = new WeakMap<PageDraft, Viewer>();

/** Whether a change fits tells what its base says, which may have been taken back. */
function mayStartFrom({ place }: BaseText, { plan, config, user, page, draftOf }: Acting): boolean {
  const draft = draftOf(page);
  if (!place || (place.page === page && place.revision >= draft.history.count)) return true;
  const viewer = viewers.get(draft)?.as(user) ?? new Viewer(plan.site, config, user);
  viewers.set(draft, viewer);
  return viewer.mayRead(place.page) && viewer.mayBringBack(place.page, place.revision);
}

/** Someone who is told of a rename may send the same mail to the new name. Merged, it would take back all since. */
function requireOwnBase({ text, former = [] }: BaseText, update: Update, acting: Acting): void {
  const isNearer = (other: BaseText): boolean =>
    mayStartFrom(other, acting) &&
    distanceFrom(other.text, update, acting) < distanceFrom(text, update, acting);
  if (acting.isFromProgram || !former.some(isNearer)) return;
  throw new Rejection(
    'stale',
    'The text seems to be made from the revision that had this number before the page was renamed.',
    'Start from the page as it is now. If you do mean to take back what came since, use "Update-Action: replace".',
  );
}

function startOf(base: number, acting: Acting): BaseText {
  const draft = acting.draftOf(acting.page);
  const { page, last, isMissing } = draft;
  requireUnmasked(draft, base);
  const start = textOfBase(draft, base);
  if (isMissing && (last?.movedTo || (!last && !start))) throw missingPage(draft);
  if (isMissing && start?.text.length !== 0)
    throw new Rejection('stale', `The page ${page} has been deleted since this mail was made from it.`, '');
  if (start && mayStartFrom(start, acting)) return start;
  const cause =
    start || isTextBase(base)
      ? `The history of the page ${page} does not have the text that this mail was made from, or that is private now.`
      : `The page ${page} has no revision ${base}. A page that is renamed counts its revisions anew.`;
  throw new Rejection('stale', `${cause} ${lastChangeOf(draft)}`);
}

function noChange({ page }: Acting, notes: readonly string[]): Deed {
  const detail = [
    'The mail changes nothing that the page does not have already, so no revision was made.',
    ...notes,
  ].join(' ');
  return { page, kind: 'unchanged', sentence: `The page "${page}" reads as before.`, detail };
}

export const change: Action<Update> & Recorded = {
  rights: () => ['Replace'],
  sharesBatch: true,
  followsRename: true,
  check(update, acting) {
    // Whether it fits tells what the page says.
    if (!mayRead(acting.config, acting.user, acting.page)) requireRight(acting, 'Read', acting.page);
    if (!update.exchange) checkText(update, acting);
  },
  carryOut(update, acting) {
    const [{ page }, draft] = [acting, acting.draftOf(acting.page)];
    const start = update.base === undefined ? undefined : startOf(update.base, acting);
    if (start) requireOwnBase(start, update, acting);
    const { notes = [], ...patch } = patchOf(update, acting, start?.text);
    if (patch.hunks.length === 0) return noChange(acting, notes);
    const how =
      start?.text.equals(draft.readText()) === false
        ? ' It was merged with what had changed there since you started.'
        : '';
    const sentence = draft.isMissing
      ? `The new page "${page}" was created with your text.`
      : `Your change was made to the page "${page}".${how}`;
    const deed = putPatch('change', update, acting, sentence, { ...patch, base: start?.place });
    return notes.length > 0 ? { ...deed, detail: notes.join(' ') } : deed;
  },
  forms: [['patch']],
  onWeb: () => 'changed some lines',
  inMirror: (page, { revision }) => (revision === 1 ? `Create ${page}` : `Change ${page}`),
};
