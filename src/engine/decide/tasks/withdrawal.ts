// A signed Supersedes or "Control: cancel": a user replaces or removes an earlier message of their own.
import fs from 'node:fs';
import { layout } from '../../../config/layout.js';
import { isPermitted, type Right } from '../../../config/permissions.js';
import { Rejection } from '../../../errors/reasons.js';
import { historyLines, revisionsOf } from '../../../history/page-record.js';
import { rebuild } from '../../../history/provenance.js';
import { historyFileOf, type Revision } from '../../../history/revisions.js';
import { decodeWords } from '../../../mime/decode.js';
import { Entity } from '../../../mime/entity.js';
import { noLimits } from '../../../mime/limits.js';
import { folderOf, type PageName } from '../../../protocol/page-name.js';
import type { Update } from '../../../protocol/request.js';
import { storeOf } from '../../../spool/stores.js';
import type { Opened } from '../../open/message.js';
import type { Admitted, Deciding, Task } from '../context.js';
import { requireOwnPath } from '../page-draft.js';
import { targetOf } from '../target.js';
import { keepAttachments, keepEvidence, noteChange, rightsFor, storeUpdate } from './updates.js';

/** What a search for the message came to. If it was the author's own, it has been withdrawn. */
type Found = 'own' | 'foreign' | 'none';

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

/** Anyone can give a later message the same ID, so it is the author's earliest that counts. */
function onPage(deciding: Deciding, admitted: Admitted, update: Update, page: PageName): Found {
  const { plan } = deciding;
  const { user } = admitted.author;
  const file = plan.site.path(historyFileOf(page));
  const revisions = fs.existsSync(file)
    ? revisionsOf({ page, lines: historyLines(fs.readFileSync(file)), text: Buffer.alloc(0) })
    : [];
  const isNamed = ({ action, by }: Revision): boolean =>
    (action === 'insert' || action === 'supersede') && by?.messageId === update.withdraws;
  const first = revisions.filter(isNamed).find(({ by }) => by?.user === user);
  if (!first) return revisions.some(isNamed) ? 'foreign' : 'none';
  requireRight(deciding, user, 'Update', page);
  // The parts of one collection share their original.
  const numbers = revisions
    .filter((revision) => isNamed(revision) && revision.by?.original.sha256 === first.by?.original.sha256)
    .map(({ revision }) => revision);
  const draft = deciding.draftOf(page);
  const lines = draft.withEdit(rebuild(plan.site, page, revisions));
  const removes = lines.rangesOf(numbers, update.text === '');
  if (removes.length === 0)
    throw new Rejection(
      'stale',
      `That insertion is no longer on the page ${page}.`,
      'Send a new update instead.',
    );
  if (update.attachments.length > 0) requireOwnPath(plan.site, layout.attachments, folderOf(page));

  const by = { ...keepEvidence(plan, admitted), part: 0 };
  keepAttachments(plan, update, page);
  draft.withdraw(
    update.action === 'cancel' ? 'cancel' : 'supersede',
    update.text,
    { lines, removes },
    by,
    admitted.arrival,
  );
  noteChange(deciding, page);
  return 'own';
}

function inStore(deciding: Deciding, { author }: Admitted, { withdraws }: Update, page: PageName): Found {
  const { plan } = deciding;
  requireOwnPath(plan.site, layout.stores, folderOf(page));
  const named = plan.listMail(storeOf(page)).flatMap((entry) => {
    const message = Entity.parse(entry.read() ?? Buffer.alloc(0), noLimits);
    return message.header('message-id') === withdraws
      ? [{ name: entry.name, user: decodeWords(message.header('x-moinspool-user') ?? '') }]
      : [];
  });
  const own = named.find(({ user }) => user === author.user);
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
