// Addresses as they stand in a draft: readable, with nothing encoded.
import { asciiAddress, type Mailbox, parseMailboxes } from '../../mime/addresses.js';
import { decodeWords } from '../../mime/decode.js';
import { oneLine } from './draft.js';
import type { Preferences } from '../options.js';

/** Names are decoded after the list is split, since an encoded one may hold a comma or another address. */
export function mailboxesIn(headers: readonly string[]): Mailbox[] {
  return headers.flatMap(parseMailboxes).flatMap(({ name, address }) => {
    const mailbox = address
      ? { name: oneLine(decodeWords(name)), address: oneLine(address) }
      : { name: '', address: oneLine(name) };
    return mailbox.address ? [mailbox] : [];
  });
}

export function showMailboxes(mailboxes: readonly Mailbox[]): string {
  const quoted = (name: string): string =>
    /[()<>[\]:;@\\,."]/.test(name) ? `"${name.replace(/["\\]/g, '\\$&')}"` : name;
  return mailboxes.map(({ name, address }) => (name ? `${quoted(name)} <${address}>` : address)).join(', ');
}

export function identityOf({ address }: Mailbox): string {
  return asciiAddress(address).toLowerCase();
}

export function withoutRepeats(mailboxes: readonly Mailbox[]): Mailbox[] {
  const seen = new Set<string>();
  return mailboxes.filter((mailbox) => !seen.has(identityOf(mailbox)) && seen.add(identityOf(mailbox)));
}

/** What the stars of the pattern matched; undefined if it does not match. */
export function matchPattern(pattern: string, mailbox: Mailbox): string[] | undefined {
  const source = asciiAddress(pattern)
    .split('*')
    .map((piece) => piece.replace(/[^\w@]/g, '\\$&'))
    .join('(.*)');
  return new RegExp(`^${source}$`, 'i').exec(identityOf(mailbox).slice(0, 300))?.slice(1);
}

export function matchesAny(patterns: readonly string[] | undefined, mailbox: Mailbox): boolean {
  return patterns?.some((pattern) => matchPattern(pattern, mailbox)) ?? false;
}

export function isOwn(mailbox: Mailbox, { from, alternativeAddresses }: Preferences): boolean {
  return (
    mailboxesIn(from ? [from] : []).some((own) => identityOf(own) === identityOf(mailbox)) ||
    matchesAny(alternativeAddresses, mailbox)
  );
}
