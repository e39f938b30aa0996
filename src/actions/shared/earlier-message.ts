// Finding the earlier message that a supersede or a cancel names, and taking it away.
import { Rejection } from '../../errors/reasons.js';
import { PageHistory } from '../../history/page-history.js';
import { type Attribution, isAddition, type Revision } from '../../history/revisions.js';
import { decodeWords } from '../../mime/decode.js';
import { Entity } from '../../mime/entity.js';
import { noLimits } from '../../mime/limits.js';
import type { Update } from '../../protocol/request.js';
import { storeOf } from '../../spool/stores.js';
import type { Acting, Deed } from '../action.js';
import { changed } from './deeds.js';
import { checkText, keepAttachments } from './new-text.js';
import { requireRight } from './refusals.js';
import { linesToRemove, withLeadingGap } from './withdrawn-text.js';
import { isIdSigned } from '../../history/format-1.js';
import { ownStore } from '../../plan/own-path.js';

/** A message that bears the ID: the revisions that it made of the page, or its name in the page's store. */
type Candidate = { user?: string; hasSignedId: () => Promise<boolean> | boolean } & (
  { revisions: [Revision, ...Revision[]] } | { stored: string }
);

function onPage(acting: Acting, id: string): Candidate[] {
  const candidates = new Map<string, Candidate & { revisions: Revision[] }>();
  const named = [...new PageHistory(acting.plan.site, acting.page).backward({ messageId: id })];
  for (const revision of named.filter(isAddition).reverse()) {
    const by = revision.by as Attribution;
    const hasSignedId = (): Promise<boolean> => isIdSigned(by, () => acting.signedIdOf(by));
    // The parts of one collection share their original.
    const key = `${by.original.sha256} ${by.signer} ${by.signed}`;
    const same = candidates.get(key);
    if (same) same.revisions.push(revision);
    else candidates.set(key, { user: by.user, hasSignedId, revisions: [revision] });
  }
  return [...candidates.values()];
}

/** Enough for the head that the site writes, first for usual mail and then for any. */
const headBytes = [4096, 2 ** 20];

function* inStore({ plan, page }: Acting, id: string): Generator<Candidate> {
  for (const entry of plan.listMail(ownStore(plan.site, page))) {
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
  { config, user }: Acting,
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
  update: Update,
  acting: Acting,
  revisions: [Revision, ...Revision[]],
  sentence: string,
): Deed {
  const { page, time } = acting;
  if (update.action === 'store')
    throw new Rejection(
      'unsupported',
      `The earlier message is on the page ${page}, and stored mail cannot take its place.`,
      'Cancel that message, and store the new one by itself.',
    );
  requireRight(acting, 'Update', page);
  checkText(update, acting);
  const draft = acting.draftOf(page);
  const text = draft.readText();
  const ranges = linesToRemove(draft, revisions);

  const by = acting.attribution();
  keepAttachments(update, acting);
  const removes = update.text === '' ? withLeadingGap(text, ranges) : ranges;
  const action = update.action === 'cancel' ? 'cancel' : 'supersede';
  draft.withdraw({ action, by }, update.text, { page: text, removes }, time);
  const { parts, part } = revisions.at(-1)?.by as Attribution;
  const detail =
    (parts ?? part + 1) > revisions.length
      ? 'That message held other updates too. Only what it added to this page was withdrawn.'
      : undefined;
  return { ...changed(acting, draft, action, sentence), detail };
}

/** Takes the earlier message off the page or out of the store; undefined if neither has it. `sentence` is for the page. */
export async function withdraw(update: Update, acting: Acting, sentence: string): Promise<Deed | undefined> {
  const [{ action, withdraws: id = '' }, { plan, page }] = [update, acting];
  function* candidates(): Generator<Candidate> {
    if (action === 'store') yield* inStore(acting, id);
    yield* onPage(acting, id);
    if (action === 'cancel') yield* inStore(acting, id);
  }
  const own = await ownAmong(candidates(), acting);
  if (!own) return undefined;
  if ('revisions' in own) return takeOffPage(update, acting, own.revisions, sentence);
  requireRight(acting, 'Store', page);
  plan.deleteMail(storeOf(page), new Set([own.stored]), `page:${page}`);
  const told = `Your earlier mail was deleted from the store of the page "${page}".`;
  return { page, kind: 'unstored', sentence: told };
}

export const noSuchMessage = ({ page }: Acting): Rejection =>
  new Rejection(
    'no-target',
    `The page ${page} has no message with that Message-ID.`,
    'Check the name of the page, or send this again once that message has arrived.',
  );
