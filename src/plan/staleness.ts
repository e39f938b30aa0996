// Whether a mail that would sweep away a page's text was made from the page as it is.
import { Rejection } from '../errors/reasons.js';
import { baseOfText, isTextBase } from '../history/base.js';
import { unlessDamaged } from '../history/revisions.js';
import type { PageDraft } from './page-draft.js';

/** Who changed the page last, as a sentence. */
export function lastChangeOf({ last, isEdited }: PageDraft): string {
  if (last?.imported && !isEdited) return `It was imported on ${last.time.slice(0, 10)}.`;
  if (isEdited || (last && !last.by))
    return 'It was last changed on the server, by the administrator or a program.';
  if (!last?.by) return 'It does not exist.';
  return `It was last changed by ${last.by.user}, in revision ${last.revision}, on ${last.time.slice(0, 16).replace('T', ' at ')} UTC.`;
}

export function requireBase(draft: PageDraft, base: number | undefined, remedy?: string): void {
  if (base === undefined || base === baseOfText(draft.sha256)) return;
  if (base === draft.lastRevision && !draft.isEdited) return;
  const cause = isTextBase(base)
    ? `The page ${draft.page} no longer has the text that this mail was made from.`
    : `The page ${draft.page} is not as revision ${base} left it, which this mail was made from.`;
  throw new Rejection('stale', `${cause} ${lastChangeOf(draft)}`, remedy);
}

/** For a mail that brings the page's text along. Made from a text of before a redaction, it would undo that. */
export function requireUnmasked({ history, page }: PageDraft, base = 0): void {
  if (base >= 1 && base <= history.count && unlessDamaged(() => history.at(base))?.masked)
    throw new Rejection(
      'stale',
      `The administrator has removed some text from revision ${base} of the page ${page}, and this mail could bring it back.`,
    );
}

export function requireFresh(
  draft: PageDraft,
  base: number | undefined,
  signedAt: number,
  remedy?: string,
): void {
  requireBase(draft, base, remedy);
  if (base === undefined && signedAt / 1000 < draft.newest)
    throw new Rejection(
      'stale',
      `The page ${draft.page} has changed since this mail was signed. ${lastChangeOf(draft)}`,
      remedy,
    );
}
