// A mailbox keeps its mail, so the same message may be collected again: after a kill, a new UIDVALIDITY or a
// restore. It is judged only once, or mail that was refused could take effect under the rights of a later day.
import { digest } from '../../disk/digest.js';
import { Rejection } from '../../errors/reasons.js';
import { parseCollectedName } from '../../spool/collected-name.js';
import type { Pending } from '../../spool/pending.js';
import { refused } from '../open/message.js';
import type { Deciding } from './context.js';
import type { Arrival } from './verdict.js';

/** Only the bytes decide. Anyone can copy headers, and a mail that its author sends again is to be judged again. */
export function wasJudged({ name }: Pending, { plan, replays }: Deciding): boolean {
  const mail = parseCollectedName(name);
  return mail !== undefined && replays.find(plan, digest(mail.id), 'collected') !== undefined;
}

export function recordJudged({ name }: Pending, { plan, replays }: Deciding): void {
  const mail = parseCollectedName(name);
  if (mail) replays.add(plan, digest(mail.id), 'collected');
}

/** The arrival itself, or a refusal in its place that earns no receipt. */
export function screened(arrival: Arrival): Arrival {
  const { pending } = arrival;
  const kind = parseCollectedName(pending.name)?.kind;
  if (kind === 'head') {
    const cause = 'The message is larger than limits.message_size, so only its headers were collected.';
    const remedy = 'To take it, raise that limit, and move the mail out of the mailbox and back in.';
    return { pending, result: refused(new Rejection('too-large', cause, remedy)) };
  }
  if (kind !== 'early') return arrival;
  const cause =
    'The mail arrived before the site was restored or changed its IMAP server, and may have been refused then.';
  return { pending, result: refused(new Rejection('before-restore', cause)) };
}
