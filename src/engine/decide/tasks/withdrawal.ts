// A signed Supersedes or "Control: cancel": a user replaces or removes an earlier message of their own.
import { layout } from '../../../config/layout.js';
import { Rejection } from '../../../errors/reasons.js';
import { OriginalChecker } from '../../../history/audit/original-checker.js';
import { PageHistory } from '../../../history/page-history.js';
import { type Attribution, isAddition, type Revision } from '../../../history/revisions.js';
import { decodeWords } from '../../../mime/decode.js';
import { Entity } from '../../../mime/entity.js';
import { noLimits } from '../../../mime/limits.js';
import { folderOf, type PageName } from '../../../protocol/page-name.js';
import type { Update } from '../../../protocol/request.js';
import { storeOf } from '../../../spool/stores.js';
import type { Opened } from '../../open/message.js';
import { requireRight } from '../authors.js';
import type { Admitted, Deciding, Done, Task } from '../context.js';
import { requireOwnPath } from '../../../plan/own-path.js';
import { noteChange } from '../page-changes.js';
import { targetOf } from '../target.js';
import { keepAttachments, keepEvidence, requireText, rightsFor, storeUpdate } from './updates.js';
import { linesToRemove, withLeadingGap } from './withdrawn-text.js';

/** A message that bears the ID: the revisions that it made of the page, or its name in the page's store. */
type Candidate = { user?: string; hasSignedId: () => Promise<boolean> | boolean } & (
  { revisions: [Revision, ...Revision[]] } | { stored: string }
);

function onPage({ site }: Deciding, page: PageName, id: string): Candidate[] {
  const candidates = new Map<string, Candidate & { revisions: Revision[] }>();
  const named = [...new PageHistory(site, page).backward({ messageId: id })];
  for (const revision of named.filter(isAddition).reverse()) {
    const by = revision.by as Attribution;
    // Format 1 does not say whether the ID was signed, so its original is asked.
    const hasSignedId = async (): Promise<boolean> =>
      by.reader ? !by.unsignedId : (await new OriginalChecker(site).signedIdOf(by)) === id;
    // The parts of one collection share their original.
    const same = candidates.get(by.original.sha256);
    if (same) same.revisions.push(revision);
    else candidates.set(by.original.sha256, { user: by.user, hasSignedId, revisions: [revision] });
  }
  return [...candidates.values()];
}

/** Enough for the head that the site writes, first for usual mail and then for any. */
const headBytes = [4096, 2 ** 20];

function* inStore({ plan }: Deciding, page: PageName, id: string): Generator<Candidate> {
  requireOwnPath(plan.site, layout.stores, folderOf(page));
  for (const entry of plan.listMail(storeOf(page))) {
    let head = entry.read(headBytes[0]);
    if (head && !head.includes('\nMIME-Version:')) head = entry.read(headBytes[1]);
    const message = head?.includes(id) ? Entity.parse(head, noLimits) : undefined;
    if (message?.header('message-id') !== id) continue;
    const hasSignedId = (): boolean =>
      !message.header('x-moinspool-unsigned-headers')?.includes('Message-ID');
    yield { user: decodeWords(message.header('x-moinspool-user') ?? ''), hasSignedId, stored: entry.name };
  }
}

/**
 * The author's message among those that bear the ID. Anyone can give a later message the same ID, so the earliest
 * counts. Anyone can also change an ID that is outside the signature, so a signed one comes first.
 */
async function ownAmong(
  candidates: Iterable<Candidate>,
  user: string,
  { config }: Deciding,
): Promise<Candidate | undefined> {
  let unsigned: Candidate | undefined;
  let isForeign = false;
  for (const candidate of candidates) {
    if (candidate.user !== user) isForeign = true;
    else if (await candidate.hasSignedId()) return candidate;
    else unsigned ??= candidate;
  }
  if (unsigned && config.settings.require_signed_target !== false) {
    throw new Rejection(
      'no-target',
      'The Message-ID of the earlier message was outside its signature, so this site cannot be sure which message is meant.',
      'Replace the page with a corrected text, or for stored mail, ask someone who may delete it. The administrator can accept such IDs by "require_signed_target: false".',
    );
  }
  if (unsigned || !isForeign) return unsigned;
  throw new Rejection(
    'not-permitted',
    `The message to withdraw is not from ${user}.`,
    'Only its own author can supersede or cancel it.',
  );
}

function takeOffPage(
  deciding: Deciding,
  admitted: Admitted,
  update: Update,
  page: PageName,
  revisions: [Revision, ...Revision[]],
): Done {
  const { plan, site } = deciding;
  if (update.action === 'store')
    throw new Rejection(
      'unsupported',
      `The earlier message is on the page ${page}, and stored mail cannot take its place.`,
      'Cancel that message, and store the new one by itself.',
    );
  requireRight(deciding.config, admitted.author.user, 'Update', page);
  requireText(admitted.message, update);
  const draft = deciding.draftOf(page);
  const text = draft.readText();
  const ranges = linesToRemove(draft, revisions);
  if (update.attachments.length > 0) requireOwnPath(site, layout.attachments, folderOf(page));

  const by = { ...keepEvidence(plan, admitted), part: 0 };
  keepAttachments(plan, update, page);
  const removes = update.text === '' ? withLeadingGap(text, ranges) : ranges;
  const kind = update.action === 'cancel' ? 'cancel' : 'supersede';
  draft.withdraw({ action: kind, by }, update.text, { page: text, removes }, admitted.arrival);
  noteChange(deciding, page);
  const { parts, part } = revisions.at(-1)?.by as Attribution;
  const detail =
    (parts ?? part + 1) > revisions.length
      ? 'That message held other updates too. Only what it added to this page was withdrawn.'
      : undefined;
  return { detail, deeds: [{ page, kind, revision: draft.lastRevision }] };
}

/** It reads the history from disk, so it must be the first message of its batch. */
export async function withdrawalTask(update: Update, message: Opened, deciding: Deciding): Promise<Task> {
  const target = await targetOf(update, message, deciding);
  const { page } = target;
  const { action, withdraws: id = '' } = update;
  function* candidates(): Generator<Candidate> {
    if (action === 'store') yield* inStore(deciding, page, id);
    yield* onPage(deciding, page, id);
    if (action === 'cancel') yield* inStore(deciding, page, id);
  }
  return {
    needs: [{ ...target, rights: rightsFor[action] }],
    async carryOut(admitted) {
      const { user } = admitted.author;
      const own = await ownAmong(candidates(), user, deciding);
      if (own && 'revisions' in own) return takeOffPage(deciding, admitted, update, page, own.revisions);
      if (own) {
        requireRight(deciding.config, user, 'Store', page);
        deciding.plan.deleteMail(storeOf(page), new Set([own.stored]), `page:${page}`);
      }
      if (action === 'store') {
        storeUpdate(deciding.plan, admitted, update, page, 0);
        const detail = own ? undefined : 'The message that it supersedes is not in the store.';
        return { detail, deeds: [{ page, kind: 'store' }] };
      }
      if (own) return { deeds: [{ page, kind: 'unstored' }] };
      throw new Rejection(
        'no-target',
        `The page ${page} has no message with that Message-ID.`,
        'Check the name of the page, or send this again once that message has arrived.',
      );
    },
  };
}
