// "Update-Action: undo", "revert N", "delete" and "rename NEW".
import type { Config } from '../../../config/load.js';
import { mayRead } from '../../../config/permissions.js';
import { Rejection } from '../../../errors/reasons.js';
import type { PageName } from '../../../protocol/page-name.js';
import type { PageAction } from '../../../protocol/request.js';
import type { Opened } from '../../open/message.js';
import type { Admitted, Deciding, Deed, Task } from '../context.js';
import { deletePage, type Doer, renamePage, revertPage } from '../page-changes.js';
import { requireFresh } from '../staleness.js';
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

export async function pageActionTask(
  request: PageAction,
  message: Opened,
  deciding: Deciding,
): Promise<Task> {
  const page = await targetOf(request, message, deciding);
  if (request.action === 'undo')
    return (await import('./undo.js')).undoTask(page, request.base, message, deciding);
  const pages = request.action === 'rename' ? [page, request.newName] : [page];
  const act = (admitted: Admitted): Deed => {
    const doer = doerOf(deciding, admitted);
    if (request.action === 'revert') return revertPage(deciding, page, request.revision, doer);
    if (request.action !== 'rename') return deletePage(deciding, page, doer);
    requireNoDisclosure(deciding.config, admitted.author.user, page, request.newName);
    return renamePage(deciding, page, request.newName, doer);
  };
  return {
    needs: pages.map((needed) => ({ page: needed, rights: ['Replace'] })),
    carryOut(admitted) {
      const remedy = `Look at the page as it is now. If you still want to ${request.action} it, write a new mail.`;
      requireFresh(deciding.draftOf(page), request.base, admitted.author.signature.signedAt, remedy);
      return { deeds: [act(admitted)] };
    },
  };
}
