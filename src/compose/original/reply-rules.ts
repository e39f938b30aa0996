// Whom a reply goes to, and what it is called.
import type { Mailbox } from '../../mime/addresses.js';
import {
  identityOf,
  isOwn,
  mailboxesIn,
  matchesAny,
  matchPattern,
  showMailboxes,
  withoutRepeats,
} from '../draft/mailboxes.js';
import type { Preferences } from '../options.js';
import type { Original } from './original.js';

function firstOf(original: Original, ...names: string[]): Mailbox[] {
  return names.map((name) => original.mailboxes(name)).find((found) => found.length > 0) ?? [];
}

export function authorOf(original: Original): Mailbox[] {
  return firstOf(original, 'mail-reply-to', 'reply-to', 'from');
}

function refusesCopies(original: Original): boolean {
  return /^(?:never|nobody)$/i.test(original.header('mail-copies-to') ?? '');
}

/** Who has asked for a copy of a public reply. */
export function copiesTo(original: Original): Mailbox[] {
  return /^(?:always|poster)$/i.test(original.header('mail-copies-to') ?? '')
    ? authorOf(original)
    : original.mailboxes('mail-copies-to');
}

function pruned(recipients: readonly Mailbox[], rules: Preferences['prune'] = {}): Mailbox[] {
  const droppedBy = (mailbox: Mailbox): string[] =>
    Object.entries(rules).flatMap(([pattern, dropped]) => {
      const stars = matchPattern(pattern, mailbox);
      const star = (_: string, number: string): string => stars?.[Number(number) - 1] ?? '';
      return stars ? dropped.map((text) => text.replace(/\$(\d)/g, star)) : [];
    });
  return recipients.filter(
    (one) => !recipients.some((other) => other !== one && matchesAny(droppedBy(other), one)),
  );
}

export function wideRecipients(
  original: Original,
  preferences: Preferences,
): { to: Mailbox[]; cc: Mailbox[] } {
  const wished = original.mailboxes('mail-followup-to');
  const author = authorOf(original);
  // From stays beside Reply-To, which a list may have set to itself.
  const writers = refusesCopies(original) ? [] : [...author, ...original.mailboxes('from')];
  const everyone =
    wished.length > 0 ? wished : [...writers, ...original.mailboxes('to', 'cc'), ...copiesTo(original)];
  const isWanted = (mailbox: Mailbox): boolean =>
    !isOwn(mailbox, preferences) && !matchesAny(preferences.dontReplyTo, mailbox);
  const kept = pruned(withoutRepeats(everyone).filter(isWanted), preferences.prune);
  if (kept.length === 0) return { to: author, cc: [] };
  const count = refusesCopies(original) && wished.length === 0 ? kept.length : 1;
  return { to: kept.slice(0, count), cc: kept.slice(count) };
}

/** Your name with whichever of your addresses the original was sent to, or from. */
export function senderFor(original: Original, preferences: Preferences): string | undefined {
  const [usual] = mailboxesIn(preferences.from);
  const used = original
    .mailboxes('to', 'cc', 'from')
    .find((mailbox) => matchesAny(preferences.alternativeAddresses, mailbox));
  return used && (!usual || identityOf(used) !== identityOf(usual))
    ? showMailboxes([{ ...used, name: usual?.name ?? used.name }])
    : preferences.from;
}

/** "Re:" as mail programs write it in many languages, with any counter. */
const replyMarks =
  /^(?:(?:re|aw|sv|antw|odp|vs|res|ref|r|rif|ynt|atb|vá|απ|σχετ|отв|ответ|השב|回复|回覆|答复)(?:\[\d*\]|\(\d+\)|\^\d+)* ?[:：]\s*)+/iu;

export function replySubject(subject = ''): string {
  return `Re: ${subject.replace(replyMarks, '').replace(/\s?[([]was:.*[)\]]$/i, '')}`.trim();
}

/** RFC 5537 section 3.4.4: a long thread keeps its first message and its latest. */
export function referencesFor(original: Original): string[] {
  const [references, parents] = [original.messageIds('references'), original.messageIds('in-reply-to')];
  const earlier = references.length === 0 && parents.length === 1 ? parents : references;
  const all = [...new Set([...earlier, ...original.messageIds('message-id').slice(0, 1)])];
  return all.length > 21 ? [...all.slice(0, 1), ...all.slice(-20)] : all;
}
