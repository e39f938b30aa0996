// What "gpg --with-colons --list-keys" prints, as GnuPG's doc/DETAILS describes it.

interface ListedUserId {
  /** One letter, such as `f` for full, `-` for unknown or `r` for revoked. */
  validity: string;
  text: string;
}

export interface Listed {
  fingerprint: string;
  validity: string;
  /** The capital letters say what the key as a whole can do, and `D` that it is disabled. */
  capabilities: string;
  userIds: ListedUserId[];
}

/** Marginal, full or ultimate. */
export function isValid({ validity }: ListedUserId): boolean {
  return /[mfu]/.test(validity);
}

function unescaped(field: string): string {
  const bytes = field.replace(/\\x([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  return Buffer.from(bytes, 'latin1').toString();
}

export function parseListing(output: Buffer): Listed[] {
  const keys: Listed[] = [];
  for (const line of output.toString('latin1').split('\n')) {
    const { 0: record, 1: validity = '', 9: value = '', 11: capabilities = '' } = line.split(':');
    const key = keys.at(-1);
    if (record === 'pub' || record === 'sec')
      keys.push({ fingerprint: '', validity, capabilities, userIds: [] });
    else if (key && record === 'fpr') key.fingerprint ||= value;
    else if (key && record === 'uid') key.userIds.push({ validity, text: unescaped(value) });
  }
  return keys;
}

/** The address that a certifier would have checked: the one at the end, not one within the name. */
function addressIn(text: string): string | undefined {
  return (/<([^<>]+)>[^<>]*$/.exec(text)?.[1] ?? /^\S+@\S+$/.exec(text.trim())?.[0])?.toLowerCase();
}

/** The user IDs for whose sake GnuPG listed the key. The listing itself does not say. */
export function userIdsMeantBy(pattern: string, { userIds }: Listed): ListedUserId[] {
  // A key ID, fingerprint or keygrip means the whole key.
  if (/^(?:&|0x)?(?:[0-9a-f]{8})+!?$/i.test(pattern.replaceAll(' ', ''))) return userIds;
  if (pattern.startsWith('=')) return userIds.filter(({ text }) => text === pattern.slice(1));
  const wanted = pattern.replace(/^[*@]/, '').toLowerCase();
  if (pattern.startsWith('@')) return userIds.filter(({ text }) => addressIn(text)?.includes(wanted));
  const address = /<([^<>]+)>/.exec(wanted)?.[1];
  return userIds.filter(
    ({ text }) =>
      (address === undefined || addressIn(text) === address) &&
      (wanted === `<${address ?? ''}>` || text.toLowerCase().includes(wanted)),
  );
}
