// The headers that a draft leaves to the program.
import { hash, randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { asciiAddress, type Mailbox } from '../../mime/addresses.js';
import { newMessageId } from '../../mime/build.js';
import { formatDate } from '../../mime/fields.js';
import { version } from '../../site/release.js';
import { Draft, type DraftField, type Headers } from '../draft/draft.js';
import {
  expandAliases,
  identityOf,
  isOwn,
  mailboxesIn,
  matchesAny,
  showMailboxes,
  withoutRepeats,
} from '../draft/mailboxes.js';
import type { Preferences } from '../options.js';

/** Expands the aliases in these headers. */
export function withAliases(draft: Draft, names: RegExp, { mailrc }: Preferences): Draft {
  const fields = draft.fields.map(([name, value]): DraftField => {
    const typed = names.test(name) ? mailboxesIn(value) : [];
    const expanded = expandAliases(typed, mailrc);
    return [name, isDeepStrictEqual(expanded, typed) ? value : showMailboxes(withoutRepeats(expanded))];
  });
  return new Draft(fields, draft.body);
}

export function messageIdFor(from: string | undefined): string {
  const domain = asciiAddress(mailboxesIn(from)[0]?.address ?? '').split('@')[1];
  return newMessageId(domain && /^[\w.-]+$/.test(domain) ? domain : undefined);
}

function withMissing(draft: Draft, headers: Headers): Draft {
  const missing = Object.entries(headers).filter(([name, value]) => value && draft.get(name) === undefined);
  return draft.with(Object.fromEntries(missing));
}

const openRecipients = (draft: Draft): Mailbox[] =>
  withoutRepeats(mailboxesIn([...draft.all('To'), ...draft.all('Cc')]));

export function completed(typed: Draft, preferences: Preferences): Draft {
  const draft = withAliases(
    withMissing(typed, { From: preferences.from, ...preferences.headers }),
    /^(?:to|cc|bcc|reply-to)$/i,
    preferences,
  );
  const from = draft.get('From');
  const others = openRecipients(draft).filter((one) => !isOwn(one, preferences) && !isOwn(one, { from }));
  return withMissing(draft, {
    'Mail-Followup-To': others.some((mailbox) => matchesAny(preferences.subscribed, mailbox))
      ? showMailboxes(others)
      : undefined,
    Date: formatDate(Date.now()),
    'Message-ID': messageIdFor(from),
    'User-Agent': `moinspool/${version()}`,
  });
}

/** A version 1 stamp, whose SHA-1 starts with this many zero bits. */
function mintHashcash(address: string, bits: number): string {
  const date = new Date().toISOString().slice(2, 10).replaceAll('-', '');
  const start = `1:${bits}:${date}:${address}::${randomBytes(12).toString('base64')}:`;
  for (let counter = 0; ; counter++) {
    const stamp = start + counter.toString(36);
    if (Math.clz32(parseInt(hash('sha1', stamp).slice(0, 8), 16)) >= bits) return stamp;
  }
}

/** Bcc gets no stamp, which would name it. */
export function withHashcash(draft: Draft, bits: number | undefined): Draft {
  if (!bits) return draft;
  const stamps = openRecipients(draft).map((one) => mintHashcash(identityOf(one), Math.min(bits, 32)));
  return new Draft(
    [...draft.fields, ...stamps.map((stamp): DraftField => ['X-Hashcash', stamp])],
    draft.body,
  );
}
