// What a revision claims that its original asks for, and how the two can differ.
import type { Naming, PageName } from '../../protocol/page-name.js';
import { vocabulary } from '../../protocol/vocabulary.js';
import type { Revision } from '../revisions.js';
import type { Claim } from './containment.js';
import type { Summary } from './parts.js';
import { otherPlace } from './patch-rules.js';

export function claimOf(page: PageName, { action, undoes, restores, movedTo }: Revision): Claim {
  const [from, to] = action === 'rename' && !movedTo ? [restores?.page, page] : [page, movedTo];
  if (undoes) return { page: from, action: 'undo' };
  return {
    page: from,
    action,
    argument: action !== 'edit' && vocabulary[action].argument === 'N' ? restores?.revision : to,
  };
}

export const contradicts = (signed: Naming | undefined, { page }: Claim): boolean =>
  signed?.page !== undefined && signed.page !== page && signed.pageAsTyped !== page;

export const otherPage = 'Its original was signed for another page.';
export const otherText = 'Its text is not what its original says.';

export function mismatchOf(
  asked: Summary | undefined,
  claim: Claim,
  { text, section, patch, undoes }: Revision,
): string | undefined {
  if (!asked) return 'Its original cannot be read as that update.';
  if (asked.action !== claim.action || asked.argument !== claim.argument)
    return 'Its original asks for another action.';
  if (contradicts(asked, claim)) return otherPage;
  if (asked.section !== section) return otherPlace;
  if (patch && !undoes) return asked.action === 'change' || section !== undefined ? undefined : otherPlace;
  if (section !== undefined) return otherPlace;
  return (asked.textDigest ?? text.sha256) === text.sha256 ? undefined : otherText;
}
