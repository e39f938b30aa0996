// Which users an address or a key stands for.
import { spellingsOf } from '../mime/addresses.js';
import type { Correspondent, SchemeName } from '../schemes/scheme.js';
import type { Keyring } from './keyring.js';
import { schemes } from '../schemes/table.js';

export interface KeyHolder {
  user: string;
  fingerprint: string;
  scheme: SchemeName;
  /** As the key spells it. */
  address: string;
}

/** The users' keys that vouch for this address. */
export async function holdersOf(
  claimed: string,
  keyring: Keyring,
  users: ReadonlyMap<string, string>,
  now: number,
): Promise<KeyHolder[]> {
  const holders: KeyHolder[] = [];
  for (const fingerprint of new Set(keyring.withAddress(claimed))) {
    const user = users.get(fingerprint);
    if (user === undefined) continue;
    const key = await keyring.correspondent(fingerprint);
    const onKey = await key?.addresses(now);
    const address = onKey?.find((held) => spellingsOf(claimed).includes(held.toLowerCase()));
    if (key && address) holders.push({ user, fingerprint, scheme: key.scheme, address });
  }
  return holders;
}

/** Whether the key is held and valid. With the ID of a part that was encrypted to, that must not be revoked, nor the key unable to decrypt. */
export async function isInForce(
  keyring: Keyring,
  fingerprint: string,
  now: number,
  keyId = '',
): Promise<boolean> {
  const key = await keyring.correspondent(fingerprint);
  if (!key || (await key.isRevoked(keyId, now)) || (await key.status(now)).state !== 'valid') return false;
  return keyId === '' || (await key.encrypter(now)) !== undefined;
}

/**
 * The key to which private mail for the holder of `fingerprint` is encrypted. Where keys come in pairs, another of its
 * user's keys stands in for one that only signs, and first one of the same scheme.
 */
export async function readerFor(
  keyring: Keyring,
  users: ReadonlyMap<string, string>,
  fingerprint: string,
  now: number,
): Promise<Correspondent | undefined> {
  const own = await keyring.correspondent(fingerprint);
  const user = users.get(fingerprint);
  if (!own || !schemes[own.scheme].hasPairedKeys || user === undefined || (await own.encrypter(now)))
    return own;
  const others = keysOfUser(users, user);
  const rank = (one: string): number => Number(keyring.part(own.scheme).has(one));
  // The line that was added last is the likeliest to be in use.
  for (const other of others.sort((a, b) => rank(a) - rank(b)).reverse()) {
    const key = await keyring.correspondent(other);
    if ((await key?.status(now))?.state === 'valid' && (await key?.encrypter(now))) return key;
  }
  return own;
}

/** The fingerprints that the users dictionary gives to `user`. */
export function keysOfUser(users: ReadonlyMap<string, string>, user: string | undefined): string[] {
  return [...users].flatMap(([fingerprint, name]) => (name === user ? fingerprint : []));
}
