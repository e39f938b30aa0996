import { layout } from '../../../config/layout.js';
import { Rejection } from '../../../errors/reasons.js';
import type { Attribution } from '../../../history/revisions.js';
import { folderOf, type PageName } from '../../../protocol/page-name.js';
import type { Update } from '../../../protocol/request.js';
import { storedMessage } from '../../../protocol/stored-message.js';
import { defaultScheme, schemes } from '../../../schemes/table.js';
import { storeOf } from '../../../spool/stores.js';
import type { Opened } from '../../open/message.js';
import type { Target } from '../authors.js';
import type { Admitted, Deciding, Deed, Task } from '../context.js';
import { replyOf } from '../implied-target.js';
import { authorsOfLostLines } from '../../../plan/lost-lines.js';
import { requireOwnPath } from '../../../plan/own-path.js';
import { noteChange } from '../page-changes.js';
import type { Plan } from '../../../plan/plan.js';
import { requireFresh } from '../../../plan/staleness.js';
import { targetOf } from '../target.js';

/** One of these is needed. A cancel may be of an insertion or of a stored message. */
export const rightsFor = {
  insert: ['Update'],
  replace: ['Replace'],
  store: ['Store'],
  cancel: ['Update', 'Store'],
} as const;

/** Keeps the signed original and the key that verified it, once for all updates of a message. */
export function keepEvidence(
  plan: Plan,
  { message, author: { user, signature }, proofs, arrival }: Admitted,
): Omit<Attribution, 'part'> {
  const { scheme, signer, signedAt } = signature;
  const { request } = message;
  const key = `${signer}-${signature.keyDigest.slice(0, 16)}.${schemes[scheme].keptKeyEnding}`;
  plan.writeOnce({ file: `${layout.signerKeys}/${key}`, content: [signature.key] });
  const original = plan.keep(proofs.proofOf(message.verified.content, signature), arrival);
  const messageId = (message.signed['message-id'] ?? message.outer['message-id'])?.[0]?.slice(0, 250);
  return {
    user,
    signer,
    signed: new Date(signedAt).toISOString(),
    scheme: scheme === defaultScheme ? undefined : scheme,
    original,
    key,
    charset: message.charset,
    messageId,
    unsignedId: messageId !== undefined && !message.signed['message-id'] ? true : undefined,
    parts: request.kind === 'updates' && request.updates.length > 1 ? request.updates.length : undefined,
    reader: message.reading,
  };
}

export function keepAttachments(plan: Plan, { attachments }: Update, page: PageName): void {
  for (const { name, data, isBase64 } of attachments) {
    plan.writeOnce({
      file: `${layout.attachments}/${folderOf(page)}/${name}`,
      content: [data],
      isBase64,
      owner: `page:${page}`,
    });
  }
}

export function storeUpdate(
  plan: Plan,
  { message, author, proofs, id, arrival }: Admitted,
  update: Update,
  page: PageName,
  part: number,
): void {
  const stored = storedMessage(
    proofs,
    message,
    update.part,
    author.signature,
    author.user,
    `${id.slice(0, 32)}.${part}`,
  );
  plan.addMail(storeOf(page), plan.nextName(arrival, id), stored, `page:${page}`);
}

/** A program means what it sends. A person has more likely sent a draft too early, perhaps with a logo or a visiting card. */
export function requireText({ clues }: Opened, { action, withdraws, text, attachments }: Update): void {
  const replaces = action === 'replace' || withdraws !== undefined;
  const names = new Set(replaces ? attachments.map(({ name }) => name) : []);
  const files = /^Attachment: (\S+)$|!\[[^\][\n]*\]\(attachment:([^\s()]+)\)/gm;
  const typed =
    names.size === 0
      ? text
      : text.replace(files, (all, line?: string, picture?: string) =>
          names.has(line ?? picture ?? '') ? '' : all,
        );
  if (clues.isFromProgram || action === 'cancel' || /\S/.test(typed)) return;
  throw new Rejection(
    'malformed',
    `The mail has no text, so nothing was ${replaces ? 'replaced' : 'added'}.`,
    replaces
      ? 'Put the whole new text below the opening lines, and send it again. To remove text, write "Update-Action: undo" or "delete".'
      : 'Type your text below any opening lines, and send it again.',
  );
}

function checkPage(deciding: Deciding, { message, author }: Admitted, update: Update, page: PageName): void {
  const { action, attachments, base } = update;
  const { site } = deciding.plan;
  if (action === 'store') {
    requireOwnPath(site, layout.stores, folderOf(page));
    return;
  }
  requireText(message, update);
  const draft = deciding.draftOf(page);
  if (attachments.length > 0) requireOwnPath(site, layout.attachments, folderOf(page));
  if (action === 'replace') requireFresh(draft, base, author.signature.signedAt);
}

/** A reply to a receipt for stored mail is as private as that mail, unless its author names an action. */
async function targeted(
  update: Update,
  message: Opened,
  deciding: Deciding,
): Promise<Target & { update: Update }> {
  const target = await targetOf(update, message, deciding);
  const reply =
    update.namesAction || message.clues.isFromProgram ? undefined : await replyOf(message, deciding);
  if (!reply?.aboutStore) return { ...target, update };
  if (reply.aboutStore === 'signed' && reply.page === target.page)
    return { ...target, update: { ...update, action: 'store' } };
  throw new Rejection(
    'malformed',
    'The mail seems to reply to an answer about stored mail, so it is unclear whether its text is private.',
    'Make its first line "Update-Action: store" to keep the text off that page, or "Update-Action: append" to put it there.',
  );
}

export async function updatesTask(
  updates: readonly Update[],
  message: Opened,
  deciding: Deciding,
): Promise<Task> {
  const { plan, draftOf } = deciding;
  const all = await Promise.all(updates.map((update) => targeted(update, message, deciding)));
  return {
    needs: all.map(({ update, ...target }) => ({ ...target, rights: rightsFor[update.action] })),
    carryOut(admitted) {
      const { arrival } = admitted;
      for (const { update, page } of all) checkPage(deciding, admitted, update, page);

      let evidence: Omit<Attribution, 'part'> | undefined;
      const notes: string[] = [];
      const deeds = all.map(({ update, page }, part): Deed => {
        if (update.action === 'store') {
          storeUpdate(plan, admitted, update, page, part);
          return { page, kind: 'store' };
        }
        evidence ??= keepEvidence(plan, admitted);
        keepAttachments(plan, update, page);
        const draft = draftOf(page);
        const action = update.action === 'replace' ? 'replace' : 'insert';
        const kind = draft.isMissing ? 'created' : action;
        const wasRenamed = draft.isMissing && draft.last?.movedTo !== undefined;
        if (wasRenamed) notes.push(`An earlier page ${page} was renamed, so this mail made a new one.`);
        const tellsLosses = kind === 'replace' && deciding.config.settings.receipts;
        const lostBy = tellsLosses ? authorsOfLostLines(draft, update.text, evidence.user) : undefined;
        draft.update(action, update.text, { ...evidence, part }, arrival);
        noteChange(deciding, page);
        return { page, kind, revision: draft.lastRevision, lostBy, hasNoText: update.text === '' };
      });
      return { deeds, detail: notes.join(' ') || undefined };
    },
  };
}
