// The headers that a draft leaves to the program.
import { hash, randomBytes } from 'node:crypto';
import { asciiAddress } from '../../mime/addresses.js';
import { newMessageId } from '../../mime/build.js';
import { formatDate } from '../../mime/fields.js';
import { version } from '../../site/release.js';
import { expandAliases } from '../draft/aliases.js';
import type { Draft } from '../draft/draft.js';
import {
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
  const copy = draft.with({});
  copy.fields = draft.fields.map(([name, value]) => {
    const typed = names.test(name) ? mailboxesIn([value]) : [];
    const expanded = expandAliases(typed, mailrc);
    const isSame =
      expanded.length === typed.length && expanded.every((mailbox, index) => mailbox === typed[index]);
    return [name, isSame ? value : showMailboxes(withoutRepeats(expanded))];
  });
  return copy;
}

export function messageIdFor(from: string | undefined): string {
  const domain = asciiAddress(mailboxesIn(from ? [from] : [])[0]?.address ?? '').split('@')[1];
  return newMessageId(domain && /^[\w.-]+$/.test(domain) ? domain : undefined);
}

export function completed(typed: Draft, preferences: Preferences): Draft {
  const missingFrom = (draft: Draft, headers: Record<string, string | undefined>): Draft =>
    draft.with(
      Object.fromEntries(
        Object.entries(headers).filter(([name, value]) => value && draft.get(name) === undefined),
      ),
    );
  const draft = withAliases(
    missingFrom(typed, { From: preferences.from, ...preferences.headers }),
    /^(?:to|cc|bcc|reply-to)$/i,
    preferences,
  );
  const from = draft.get('From');
  const recipients = withoutRepeats(mailboxesIn([...draft.all('To'), ...draft.all('Cc')]));
  const others = recipients.filter((mailbox) => !isOwn(mailbox, preferences) && !isOwn(mailbox, { from }));
  return missingFrom(draft, {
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
  const copy = draft.with({});
  const recipients = bits ? withoutRepeats(mailboxesIn([...draft.all('To'), ...draft.all('Cc')])) : [];
  copy.fields = [
    ...draft.fields,
    ...recipients.map((mailbox): [string, string] => [
      'X-Hashcash',
      mintHashcash(identityOf(mailbox), Math.min(bits ?? 0, 32)),
    ]),
  ];
  return copy;
}
