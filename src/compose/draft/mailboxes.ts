// Addresses as they stand in a draft: readable, with nothing encoded.
import { asciiAddress, type Mailbox, parseMailboxes } from '../../mime/addresses.js';
import { decodeWords } from '../../mime/decode.js';
import type { Preferences } from '../options.js';
import { oneLine } from './draft.js';

/**
 * Names are decoded after the list is split, since an encoded one may hold a comma or another address.
 * Addresses never are (RFC 2047 section 5), as mailparser would have them.
 */
export function mailboxesIn(headers: string | string[] = []): Mailbox[] {
  return [headers]
    .flat()
    .flatMap(parseMailboxes)
    .map(({ name, address }) => ({
      name: address ? oneLine(decodeWords(name)) : '',
      address: oneLine(address || name),
    }))
    .filter(({ address }) => address !== '');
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
    mailboxesIn(from).some((own) => identityOf(own) === identityOf(mailbox)) ||
    matchesAny(alternativeAddresses, mailbox)
  );
}

/** The `alias` and `group` lines of a .mailrc. Its other commands are passed over. */
function parseAliases(mailrc: string): Map<string, string[]> {
  const aliases = new Map<string, string[]>();
  for (const [, name = '', rest = ''] of mailrc
    .replaceAll('\\\n', ' ')
    .matchAll(/^[ \t]*(?:a|alias|g|group)[ \t]+(\S+)[ \t]+(.*)/gm)) {
    // Spaces part the addresses, except in quotes or where a name stands before <address>.
    const words =
      /<.*>/.test(rest) && !/^["']/.test(rest) && !/\s["'][^"']*</.test(rest)
        ? [rest]
        : [...rest.matchAll(/"([^"]*)"|'([^']*)'|([^\s,]+)/g)].map((word) => word[1] ?? word[2] ?? word[0]);
    aliases.set(name.toLowerCase(), [...(aliases.get(name.toLowerCase()) ?? []), ...words]);
  }
  return aliases;
}

export function expandAliases(mailboxes: readonly Mailbox[], mailrc = ''): Mailbox[] {
  const aliases = parseAliases(mailrc);
  const expand = (mailbox: Mailbox, within: readonly string[]): Mailbox[] => {
    const name = mailbox.address.toLowerCase();
    const members = mailbox.name ? undefined : aliases.get(name);
    if (within.includes(name)) return [];
    return members ? mailboxesIn(members).flatMap((member) => expand(member, [...within, name])) : [mailbox];
  };
  return mailboxes.flatMap((mailbox) => expand(mailbox, []));
}
