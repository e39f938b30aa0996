import type { LocalFault } from '../../../errors/failures.js';
import { asResult } from '../../refusals.js';
import type { SessionKey } from '../quick/session-key.js';
import {
  combineKeys,
  fingerprintOf,
  joinKeyFiles,
  type Key,
  type KeyFile,
  keyIdsOf,
  type SecretKey,
  unlock,
} from './key.js';

/** The key ID that stands for a hidden recipient. */
export const anyKeyId = '0000000000000000';

/** Where opening a message gets its keys. A LocalFault from either function defers the message. */
export interface KeySource {
  /** The public keys that have a key or subkey with this ID. */
  publicKeys(keyId: string): Promise<Key[]>;
  /**
   * The unlocked secret keys that have one; all of them for `anyKeyId`. A key that is locked or missing is
   * given as its fault, which defers the message only if no other key opens it.
   */
  secretKeys(keyId: string): Promise<(SecretKey | LocalFault)[]>;
  /** For secret keys that cannot be handed out: the session key of a binary message, if one of them unwraps it. */
  sessionKey?: (message: Buffer) => Promise<SessionKey | undefined>;
}

/** A source of exactly the keys in these files. */
export async function keysFrom(
  files: readonly KeyFile[],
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
      return Promise.all(matching.map((key) => unlock(key, passphrase).catch(asResult)));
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
      const merged = await combineKeys({ keys: [...held, ...known], revocations: [] }, now, (id) =>
        source.publicKeys(id),
      );
      return merged.filter((key) => keyIdsOf(key).includes(keyId));
    },
  };
}
