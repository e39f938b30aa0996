// An author takes back their own last update of a page.
import { LocalFault } from '../../../errors/failures.js';
import { Rejection } from '../../../errors/reasons.js';
import type { Place } from '../../../history/revisions.js';
import type { Opened } from '../../open/message.js';
import { requireRight, type Target } from '../authors.js';
import type { Admitted, Deciding, Deed, Task } from '../context.js';
import { replyOf } from '../implied-target.js';
import { changed, renamePage } from '../page-changes.js';
import type { PageDraft } from '../../../plan/page-draft.js';
import { lastChangeOf, requireBase } from '../../../plan/staleness.js';
import { doerOf, requireNoDisclosure } from './page-actions.js';
import { type Undoable, updateToUndo, wasAbsentBefore } from './undone-update.js';
import { remedyForStale, withLeadingGap } from './withdrawn-text.js';

function overtaken(draft: PageDraft, { page, revision }: Place): Rejection {
  // The base of a text that has no revision is a hash of it, which is only for its readers.
  const toRevert =
    page === draft.page && revision > 1 && !draft.isEdited
      ? ` Or give up all changes since, by the lines "Update-Action: revert ${revision - 1}" and "Update-Base: ${draft.base}".`
      : '';
  const toHide = ' Your text then stays in the history. To make that private too, delete the page first.';
  const cause = `The page ${draft.page} has changed since your revision ${revision}, and undoing that would lose the change.`;
  return new Rejection('stale', `${cause} ${lastChangeOf(draft)}`, remedyForStale + toRevert + toHide);
}

function takeBack(deciding: Deciding, admitted: Admitted, draft: PageDraft, found: Undoable): Deed {
  const { config, blocked } = deciding;
  const { history, revision, ranges, isOvertaken } = found;
  const [{ user }, doer] = [admitted.author, doerOf(deciding, admitted)];
  const undoes = { page: history.page, revision: revision.revision };
  const { action, restores: source } = revision;
  requireRight(
    config,
    user,
    action === 'insert' || action === 'supersede' ? 'Update' : 'Replace',
    draft.page,
  );
  if (action === 'rename' && source) {
    if (isOvertaken) throw overtaken(draft, undoes);
    requireRight(config, user, 'Replace', source.page);
    requireNoDisclosure(config, user, draft.page, source.page);
    const obstacle = blocked.get(`page:${source.page}`);
    if (obstacle) throw new LocalFault(obstacle);
    return { ...renamePage(deciding, draft.page, source.page, doer, undoes), undone: revision };
  }
  const isAsLeft = !isOvertaken && draft.sha256 === revision.sha256;
  const wasAbsent = wasAbsentBefore(history, revision.revision);
  if (ranges && !(isAsLeft && wasAbsent)) {
    const page = draft.readText();
    draft.withdraw(
      { action: 'undo', undoes, by: doer.attribution?.() },
      '',
      { page, removes: withLeadingGap(page, ranges) },
      doer.time,
    );
  } else {
    if (!isAsLeft) throw overtaken(draft, undoes);
    const restores = revision.revision > 1 ? { ...undoes, revision: revision.revision - 1 } : undefined;
    const text = draft.textAt(revision.revision - 1, history);
    draft.restore(
      { action: 'undo', undoes, restores, gone: wasAbsent || undefined, by: doer.attribution?.() },
      text,
      doer.time,
    );
  }
  return { ...changed(deciding, draft, 'undo'), undone: revision, isGone: draft.last?.gone };
}

export async function undoTask(
  target: Target,
  base: number | undefined,
  message: Opened,
  deciding: Deciding,
): Promise<Task> {
  const { page } = target;
  const found = await replyOf(message, deciding);
  const reply = found?.page === page ? found : undefined;
  return {
    needs: [{ ...target, rights: ['Update', 'Replace'] }],
    carryOut(admitted) {
      if (reply?.aboutStore)
        throw new Rejection(
          'unsupported',
          'The mail replies to an answer about stored mail, which cannot be undone.',
          'To take that mail out, ask someone who may delete from the store. To undo an update of the page, write a new mail.',
        );
      if (reply?.isRefusal)
        throw new Rejection(
          'no-target',
          'The mail replies to a refusal. What was refused changed nothing, so there is nothing to undo.',
          'To undo an earlier update, reply to its receipt, or write a new mail.',
        );
      const { user, signature } = admitted.author;
      const draft = deciding.draftOf(page);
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
      if (Date.parse(by?.signed ?? '') > signature.signedAt && meant === undefined)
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
      return { detail, deeds: [takeBack(deciding, admitted, draft, update)] };
    },
  };
}
