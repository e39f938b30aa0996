// The refusals that several actions share.
import { isPermitted, type Right } from '../../config/permissions.js';
import { Rejection } from '../../errors/reasons.js';
import type { PageDraft } from '../../plan/page-draft.js';
import { requireFresh } from '../../plan/staleness.js';
import type { PageName } from '../../protocol/page-name.js';
import type { PageAction } from '../../protocol/request.js';
import type { Acting } from '../action.js';

export function missingPage({ page, last }: Pick<PageDraft, 'page' | 'last'>): Rejection {
  if (last?.movedTo)
    return new Rejection(
      'no-target',
      `The page ${page} has been renamed.`,
      'Write to it under its new name.',
    );
  return new Rejection(
    'no-target',
    last?.gone ? `The page ${page} has been deleted.` : `There is no page ${page}.`,
    last?.gone
      ? 'A revert to one of its earlier revisions brings it back.'
      : 'Check how the name is spelt, capital letters included.',
  );
}

/** For a need that shows only once the history has been read. */
export function requireRight({ config, user }: Acting, right: Right, page: PageName): void {
  if (!isPermitted(config.actions.get(user), right, page))
    throw new Rejection('not-permitted', `The user ${user} lacks the permission ${right}:${page}.`);
}

export function requireCurrent({ action, base }: PageAction, { draftOf, page, signedAt }: Acting): void {
  const remedy = `Look at the page as it is now. If you still want to ${action} it, write a new mail.`;
  requireFresh(draftOf(page), base, signedAt, remedy);
}
