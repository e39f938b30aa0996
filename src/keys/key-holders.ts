// Which users an address or a key stands for.
import type { Keyring } from './keyring.js';

export interface KeyHolder {
  user: string;
  fingerprint: string;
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
    const onKey = await (await keyring.schemes.openpgp.correspondent(fingerprint))?.addresses(now);
    const address = onKey?.find((held) => held.toLowerCase() === claimed.toLowerCase());
    if (address) holders.push({ user, fingerprint, address });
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
  const key = await keyring.schemes.openpgp.correspondent(fingerprint);
  if (!key || (await key.isRevoked(keyId, now)) || !(await key.isValid(now))) return false;
  return keyId === '' || (await key.encryptionKeyId(now)) !== undefined;
}
