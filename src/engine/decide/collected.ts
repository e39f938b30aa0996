// A mailbox keeps its mail, so the same message may be collected again: after a kill, a new UIDVALIDITY or a
// restore. It is judged only once, or mail that was refused could take effect under the rights of a later day.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { Rejection } from '../../errors/reasons.js';
import { parseCollectedName } from '../../spool/collected-name.js';
import type { Pending } from '../../spool/pending.js';
import { refused } from '../open/message.js';
import type { Deciding } from './context.js';
import type { Arrival } from './verdict.js';

/** Within one mailbox the bytes decide, so a mail that its author sends again is judged again. */
export function wasJudged({ name }: Pending, { plan, replays }: Deciding): boolean {
  const mail = parseCollectedName(name);
  if (!mail) return false;
  const [bytes, heading] = [mail.bytes, mail.heading].map((id) =>
    replays.find(plan, digest(id), 'collected'),
  );
  return bytes !== undefined || (heading !== undefined && heading !== mail.mailbox);
}

export function recordJudged({ name }: Pending, { plan, replays }: Deciding): void {
  const mail = parseCollectedName(name);
  if (!mail) return;
  for (const id of [mail.bytes, mail.heading].map((part) => digest(part)))
    if (replays.find(plan, id, 'collected') === undefined) replays.add(plan, id, 'collected', mail.mailbox);
}

/** The arrival itself, or a refusal in its place that earns no receipt. */
export function screened(arrival: Arrival, { site }: Deciding): Arrival {
  const { pending } = arrival;
  const mail = parseCollectedName(pending.name);
  if (!mail) return arrival;
  const refusal = (rejection: Rejection): Arrival => ({ pending, result: refused(rejection) });
  if (mail.isCut) {
    const cause = 'The message is larger than limits.message_size, so only its headers were collected.';
    const remedy = 'To take it, raise that limit, and move the mail out of the mailbox and back in.';
    return refusal(new Rejection('too-large', cause, remedy));
  }
  // No archive can set this time, so it is that of the unpacking.
  const restored = fs.statSync(site.path(layout.restored), { throwIfNoEntry: false })?.ctimeMs ?? -Infinity;
  if (pending.modified > restored) return arrival;
  const cause = 'The mail was in the mailbox before the site was restored, and may have been refused then.';
  return refusal(new Rejection('before-restore', cause));
}
