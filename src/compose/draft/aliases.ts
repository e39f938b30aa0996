import type { Mailbox } from '../../mime/addresses.js';
import { mailboxesIn } from './mailboxes.js';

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
