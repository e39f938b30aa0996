// A signed Supersedes or "Control: cancel": a user replaces or removes an earlier message of their own.
import { layout } from '../../../config/layout.js';
import { isPermitted, type Right } from '../../../config/permissions.js';
import { Rejection } from '../../../errors/reasons.js';
import { readBlob } from '../../../history/blobs.js';
import { LineCursor, linesIn, type Range } from '../../../history/hunks.js';
import type { Attribution, Revision } from '../../../history/revisions.js';
import { revisionsNamed, traceLines } from '../../../history/withdrawn-lines.js';
import { LF } from '../../../mime/bytes.js';
import { decodeWords } from '../../../mime/decode.js';
import { Entity } from '../../../mime/entity.js';
import { noLimits } from '../../../mime/limits.js';
import { folderOf, type PageName } from '../../../protocol/page-name.js';
import type { Update } from '../../../protocol/request.js';
import type { Site } from '../../../site/site.js';
import { storeOf } from '../../../spool/stores.js';
import type { Opened } from '../../open/message.js';
import type { Admitted, Deciding, Task } from '../context.js';
import { requireOwnPath } from '../own-path.js';
import { PageDraft } from '../page-draft.js';
import { targetOf } from '../target.js';
import { keepAttachments, keepEvidence, noteChange, rightsFor, storeUpdate } from './updates.js';

/** What a search for the message came to. If it was the author's own, it has been withdrawn. */
type Found = 'own' | 'foreign' | 'none';

const remedyForStale = 'Look at the page as it is now. To change it, replace the whole page.';

function notYours(user: string): Rejection {
  return new Rejection(
    'not-permitted',
    `The message to withdraw is not from ${user}.`,
    'Only its own author can supersede or cancel it.',
  );
}

function requireRight({ config }: Deciding, user: string, right: Right, page: PageName): void {
  if (!isPermitted(config.actions.get(user), right, page))
    throw new Rejection('not-permitted', `The user ${user} lacks the permission ${right}:${page}.`);
}

/**
 * The author's message among those that bear the ID. Anyone can give a later message the same ID, so the earliest
 * counts. Anyone can also change an ID that is outside the signature, so a signed one comes first.
 */
function ownAmong<T>(
  own: readonly T[],
  hasSignedId: (found: T) => boolean,
  { config }: Deciding,
): T | undefined {
  const signed = own.find(hasSignedId);
  if (signed || own.length === 0 || !config.settings.require_signed_target) return signed ?? own[0];
  throw new Rejection(
    'no-target',
    'The Message-ID of the earlier message was outside its signature, so this site cannot be sure which message is meant.',
    'Replace the page with a corrected text, or for stored mail, ask someone who may delete it.',
  );
}

/** A proof holds the signed bytes as they are. */
function signsItsId(site: Site, { original, messageId = '' }: Attribution): boolean {
  const proof = readBlob(site, original) ?? Buffer.alloc(0);
  for (let at = proof.indexOf(messageId); at >= 0; at = proof.indexOf(messageId, at + 1))
    if (/[\n\0]message-id\s*:\s*$/i.test(proof.toString('latin1', Math.max(0, at - 100), at))) return true;
  return false;
}

/** The number of lines that are not blank. */
function countFilled(text: Buffer): number {
  let count = 0;
  for (let at = 0; at < text.length; at++) if (text[at] !== LF && (at === 0 || text[at - 1] === LF)) count++;
  return count;
}

/** So that the page is not left to start with a blank line. */
function withLeadingGap(page: Buffer, [first, ...rest]: readonly Range[]): Range[] {
  if (first?.[0] !== 0) return first ? [first, ...rest] : [];
  const cursor = new LineCursor(page);
  cursor.take(first[1]);
  const below = cursor.rest();
  const blank = below.findIndex((byte) => byte !== LF);
  const count = Math.min(first[1] + (blank < 0 ? below.length : blank), rest[0]?.[0] ?? Infinity);
  const [next, ...others] = rest;
  return next?.[0] === count
    ? withLeadingGap(page, [[0, count + next[1]], ...others])
    : [[0, count], ...rest];
}

/** The lines of these revisions on the page as it is. A hand that has reworded some has made them its own. */
function linesToRemove(
  site: Site,
  draft: PageDraft,
  page: Buffer,
  targets: [Revision, ...Revision[]],
): Range[] {
  const trace = traceLines(site, draft.page, targets);
  trace.follow({ action: 'edit', revision: 0 }, () => draft.editedLines);
  const { ranges } = trace;
  const left = linesIn(page, ranges).reduce((sum, lines) => sum + countFilled(lines), 0);
  if (left === 0)
    throw new Rejection(
      'stale',
      `That text is no longer on the page ${draft.page} as you wrote it.`,
      remedyForStale,
    );
  const written = (): number =>
    targets.reduce((sum, { text }) => sum + countFilled(readBlob(site, text) ?? Buffer.alloc(0)), 0);
  if (trace.wasRewritten && left < written())
    throw new Rejection(
      'stale',
      `Some of that text has been reworded on the page ${draft.page} since.`,
      remedyForStale,
    );
  return ranges;
}

function onPage(deciding: Deciding, admitted: Admitted, update: Update, page: PageName): Found {
  const { plan, site } = deciding;
  const { user } = admitted.author;
  const named = revisionsNamed(site, page, update.withdraws ?? '');
  const own = named.filter(({ by }) => by?.user === user);
  // The parts of one collection share their original.
  const originalOf = ({ by }: Revision): string | undefined => by?.original.sha256;
  const messages = own.filter(
    (revision, index) => index === 0 || originalOf(own[index - 1] as Revision) !== originalOf(revision),
  );
  const first = ownAmong(messages, ({ by }) => by !== undefined && signsItsId(site, by), deciding);
  if (!first) return named.length > 0 ? 'foreign' : 'none';
  requireRight(deciding, user, 'Update', page);
  const draft = deciding.draftOf(page);
  const text = draft.readText();
  const others = own.filter((revision) => revision !== first && originalOf(revision) === originalOf(first));
  const ranges = linesToRemove(site, draft, text, [first, ...others]);
  if (update.attachments.length > 0) requireOwnPath(site, layout.attachments, folderOf(page));

  const by = { ...keepEvidence(plan, admitted), part: 0 };
  keepAttachments(plan, update, page);
  const removes = update.text === '' ? withLeadingGap(text, ranges) : ranges;
  draft.withdraw(
    update.action === 'cancel' ? 'cancel' : 'supersede',
    update.text,
    { page: text, removes },
    by,
    admitted.arrival,
  );
  noteChange(deciding, page);
  return 'own';
}

/** The head that the site writes for a stored message is shorter, unless a sender's headers are near their limit. */
const headBytes = 2 ** 20;

function inStore(deciding: Deciding, { author }: Admitted, { withdraws }: Update, page: PageName): Found {
  const { plan } = deciding;
  requireOwnPath(plan.site, layout.stores, folderOf(page));
  const named = plan.listMail(storeOf(page)).flatMap((entry) => {
    const message = Entity.parse(entry.read(headBytes) ?? Buffer.alloc(0), noLimits);
    if (message.header('message-id') !== withdraws) return [];
    const hasSignedId = !message.header('x-moinspool-unsigned-headers')?.includes('Message-ID');
    return { name: entry.name, user: decodeWords(message.header('x-moinspool-user') ?? ''), hasSignedId };
  });
  const own = ownAmong(
    named.filter(({ user }) => user === author.user),
    ({ hasSignedId }) => hasSignedId,
    deciding,
  );
  if (!own) return named.length > 0 ? 'foreign' : 'none';
  requireRight(deciding, author.user, 'Store', page);
  plan.deleteMail(storeOf(page), new Set([own.name]), `page:${page}`);
  return 'own';
}

/** It reads the history from disk, so it must be the first message of its batch. */
export async function withdrawalTask(update: Update, message: Opened, deciding: Deciding): Promise<Task> {
  const page = await targetOf(update, message, deciding);
  return {
    needs: [{ page, rights: rightsFor[update.action] }],
    carryOut(admitted) {
      const found: Found[] = [];
      if (update.action !== 'store') found.push(onPage(deciding, admitted, update, page));
      if (update.action !== 'insert' && !found.includes('own'))
        found.push(inStore(deciding, admitted, update, page));
      const isDone = found.includes('own');
      if (!isDone && found.includes('foreign')) throw notYours(admitted.author.user);
      if (update.action === 'store') {
        storeUpdate(deciding.plan, admitted, update, page, 0);
        const detail = isDone ? undefined : 'The message that it supersedes is not in the store.';
        return { detail, deeds: [{ page, kind: 'store' }] };
      }
      if (found[0] === 'own') {
        const kind = update.action === 'cancel' ? 'cancel' : 'supersede';
        return { deeds: [{ page, kind, revision: deciding.draftOf(page).lastRevision }] };
      }
      if (isDone) return { deeds: [{ page, kind: 'unstored' }] };
      throw new Rejection(
        'no-target',
        `The page ${page} has no message with that Message-ID.`,
        'Check the name of the page, or send this again once that message has arrived.',
      );
    },
  };
}
