// "Update-Action: undo", "revert N", "delete" and "rename NEW".
import type { Config } from '../../../config/load.js';
import { mayRead } from '../../../config/permissions.js';
import { Rejection } from '../../../errors/reasons.js';
import { Viewer } from '../../../history/viewer.js';
import type { PageName } from '../../../protocol/page-name.js';
import type { PageAction } from '../../../protocol/request.js';
import type { Opened } from '../../open/message.js';
import type { Admitted, Deciding, Deed, Task } from '../context.js';
import { deletePage, type Doer, renamePage, revertPage } from '../page-changes.js';
import { requireFresh } from '../../../plan/staleness.js';
import { targetOf } from '../target.js';
import { keepEvidence } from './updates.js';

export function doerOf({ plan }: Deciding, admitted: Admitted): Doer {
  return { time: admitted.arrival, attribution: () => ({ ...keepEvidence(plan, admitted), part: 0 }) };
}

/** Whoever may only write to a page must not get to read it by giving it another name. */
export function requireNoDisclosure(config: Config, user: string, from: PageName, to: PageName): void {
  if (mayRead(config, user, to) && !mayRead(config, user, from))
    throw new Rejection(
      'not-permitted',
      `The user ${user} lacks the permission Read:${from}, and could read the page under its new name.`,
    );
}

function requireSeen(
  { site, config, draftOf }: Deciding,
  user: string,
  page: PageName,
  number: number,
): void {
  const isThere = number >= 1 && number <= draftOf(page).history.count;
  if (isThere && !new Viewer(site, config, user).mayBringBack(page, number))
    throw new Rejection(
      'not-permitted',
      `Revision ${number} of the page ${page} was taken back or moved by someone else, and the user ${user} lacks the permission Read for it.`,
      'Ask someone who may read that revision to bring it back.',
    );
}

export async function pageActionTask(
  request: PageAction,
  message: Opened,
  deciding: Deciding,
): Promise<Task> {
  const target = await targetOf(request, message, deciding);
  const { page } = target;
  if (request.action === 'undo')
    return (await import('./undo.js')).undoTask(target, request.base, message, deciding);
  const targets = request.action === 'rename' ? [target, { page: request.newName }] : [target];
  const act = (admitted: Admitted): Deed => {
    const doer = doerOf(deciding, admitted);
    if (request.action === 'revert') {
      requireSeen(deciding, admitted.author.user, page, request.revision);
      return revertPage(deciding, page, request.revision, doer);
    }
    if (request.action !== 'rename') return deletePage(deciding, page, doer);
    requireNoDisclosure(deciding.config, admitted.author.user, page, request.newName);
    return renamePage(deciding, page, request.newName, doer);
  };
  return {
    needs: targets.map((needed) => ({ ...needed, rights: ['Replace'] })),
    carryOut(admitted) {
      const remedy = `Look at the page as it is now. If you still want to ${request.action} it, write a new mail.`;
      requireFresh(deciding.draftOf(page), request.base, admitted.author.signature.signedAt, remedy);
      return { deeds: [act(admitted)] };
    },
  };
}
