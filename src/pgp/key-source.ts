import type { SessionKey } from 'openpgp';
import { InputError } from '../errors/failures.js';
import {
  applyRevocation,
  combineKeys,
  fingerprintOf,
  issuerOf,
  joinKeyFiles,
  type Key,
  type KeyFile,
  keyIdsOf,
  type SecretKey,
  unlock,
} from './keys.js';

/** The key ID that stands for a hidden recipient. */
export const anyKeyId = '0000000000000000';

/** Where opening a message gets its keys. A LocalFault from either function defers the message. */
export interface KeySource {
  /** The public keys that have a key or subkey with this ID. */
  publicKeys(keyId: string): Promise<Key[]>;
  /** The unlocked secret keys that have one; all of them for `anyKeyId`. */
  secretKeys(keyId: string): Promise<SecretKey[]>;
  /** For secret keys that cannot be handed out: the session key of a binary message, if one of them unwraps it. */
  sessionKey?: (message: Buffer) => Promise<SessionKey | undefined>;
}

/** A source that also finds keys by their fingerprint, as a site's keyring does. */
export interface HeldKeys extends KeySource {
  publicKey(fingerprint: string): Promise<Key | undefined>;
  /** The unlocked key. */
  secretKey(fingerprint: string): Promise<SecretKey>;
}

/** A source of exactly the keys in these files. */
export async function keysFrom(
  files: KeyFile[],
  passphrase: string | undefined,
  now: number,
): Promise<KeySource> {
  const all = joinKeyFiles(files);
  const publics = await combineKeys(all, now);
  const secrets = all.keys.filter((key) => key.isPrivate());
  return {
    publicKeys: (keyId) => Promise.resolve(publics.filter((key) => keyIdsOf(key).includes(keyId))),
    secretKeys: (keyId) => {
      const matching = secrets.filter((key) => keyId === anyKeyId || keyIdsOf(key).includes(keyId));
      return Promise.all(matching.map((key) => unlock(key, passphrase)));
    },
  };
}

/** A source that sees its own keys as they would be after merging `copies`. A key that it lacks stays unknown. */
export function withCopies(source: KeySource, copies: KeyFile, now: number): KeySource {
  return {
    secretKeys: (keyId) => source.secretKeys(keyId),
    async publicKeys(keyId) {
      const named = copies.keys.filter((copy) => keyIdsOf(copy).includes(keyId));
      const held = (
        await Promise.all(
          [keyId, ...named.map((copy) => keyIdsOf(copy)[0] ?? '')].map((id) => source.publicKeys(id)),
        )
      ).flat();
      const known = named.filter((copy) => held.some((key) => fingerprintOf(key) === fingerprintOf(copy)));
      const merged = await combineKeys({ keys: [...held, ...known], revocations: [] }, now);
      return merged.filter((key) => keyIdsOf(key).includes(keyId));
    },
  };
}

/** The file's keys, and the held keys that it revokes, each merged with what is held. */
export async function mergedWithHeld(keyring: HeldKeys, file: KeyFile, now: number): Promise<Key[]> {
  const keys = await combineKeys(file, now);
  for (const revocation of file.revocations) {
    const candidates = [...keys, ...(await keyring.publicKeys(issuerOf(revocation)))];
    const revoked = (await Promise.all(candidates.map((key) => applyRevocation(key, revocation)))).find(
      Boolean,
    );
    if (!revoked) {
      throw new InputError(
        `The revocation certificate of ${issuerOf(revocation)} fits no key here. Import that key first.`,
      );
    }
    keys.push(revoked);
  }
  const held = await Promise.all(keys.map((key) => keyring.publicKey(fingerprintOf(key))));
  return combineKeys({ keys: [...held.filter((key) => key !== undefined), ...keys], revocations: [] }, now);
}
