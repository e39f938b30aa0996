import { combineKeys, type Key, type KeyFile, keyIdsOf, type SecretKey, unlock } from './keys.js';

/** The key ID that stands for a hidden recipient. */
export const anyKeyId = '0000000000000000';

/** Where opening a message gets its keys. A LocalFault from either function defers the message. */
export interface KeySource {
  /** The public keys that have a key or subkey with this ID. */
  publicKeys(keyId: string): Promise<Key[]>;
  /** The unlocked secret keys that have one; all of them for `anyKeyId`. */
  secretKeys(keyId: string): Promise<SecretKey[]>;
}

/** A source of exactly the keys in these files. */
export async function keysFrom(
  files: KeyFile[],
  passphrase: string | undefined,
  now: number,
): Promise<KeySource> {
  const keys = files.flatMap((file) => file.keys);
  const publics = await combineKeys({ keys, revocations: files.flatMap((file) => file.revocations) }, now);
  const secrets = keys.filter((key) => key.isPrivate());
  return {
    publicKeys: (keyId) => Promise.resolve(publics.filter((key) => keyIdsOf(key).includes(keyId))),
    secretKeys: (keyId) => {
      const matching = secrets.filter((key) => keyId === anyKeyId || keyIdsOf(key).includes(keyId));
      return Promise.all(matching.map((key) => unlock(key, passphrase)));
    },
  };
}
