import { enums, type SessionKey } from 'openpgp';
import { InputError, type LocalFault } from '../../../errors/failures.js';
import { asResult } from '../../refusals.js';
import { issuerOf } from './mended-packets.js';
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
import { partRevokedBy } from './revocation.js';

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

/** A source that also finds keys by their fingerprint, as a site's keyring does. */
export interface HeldKeys extends KeySource {
  readonly fingerprints: readonly string[];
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

/** The file's keys, and the held keys that it revokes, each merged with what is held. */
export async function mergedWithHeld(keyring: HeldKeys, file: KeyFile, now: number): Promise<Key[]> {
  const find = async (keyId: string): Promise<Key[]> => [
    ...file.keys.filter((key) => keyIdsOf(key).includes(keyId)),
    ...(await keyring.publicKeys(keyId)),
  ];
  const heldCopies = async (fingerprints: readonly string[]): Promise<Key[]> => {
    const held: (Key | undefined)[] = [];
    for (const fingerprint of fingerprints) held.push(await keyring.publicKey(fingerprint));
    return held.filter((key) => key !== undefined);
  };
  const keys = [...file.keys];
  for (const revocation of file.revocations) {
    const among = async (candidates: readonly Key[]): Promise<Key | undefined> => {
      for (const key of candidates) if (await partRevokedBy(revocation, key, find)) return key;
      return undefined;
    };
    const issuer = issuerOf(revocation);
    const issuers = await find(issuer);
    const type = revocation.signatureType;
    // A key may bear the revocation of a subkey or user ID that it has lost, or that cannot be read.
    const mayFitNothing = file.keys.length > 0 && type !== enums.signature.keyRevocation;
    if (issuers.length === 0) {
      if (mayFitNothing && type === enums.signature.certRevocation) continue;
      throw new InputError(
        `The revocation certificate was made by the key ${issuer}, which is not here. Import that key first.`,
      );
    }
    // A designated revoker's certificate does not say which key it is for.
    const revoked =
      (await among([...issuers, ...file.keys])) ?? (await among(await heldCopies(keyring.fingerprints)));
    if (revoked) keys.push(revoked);
    else if (!mayFitNothing) {
      throw new InputError(
        `The revocation certificate of ${issuer} fits no key here. If it is for a subkey, import the whole key. If it is for another key, import a copy of that one which names ${issuer} as its revoker. Otherwise it is damaged.`,
      );
    }
  }
  const held = await heldCopies([...new Set(keys.map(fingerprintOf))]);
  return combineKeys({ keys: [...held, ...keys], revocations: file.revocations }, now, find);
}
