// Copies of keys, and revocations, that come by import or by mail, merged with what the keyring holds.
import { enums } from 'openpgp';
import { InputError } from '../../../errors/failures.js';
import { Rejection } from '../../../errors/reasons.js';
import type { MailedKey } from '../../scheme.js';
import {
  armorKey,
  combineKeys,
  fingerprintOf,
  type Key,
  type KeyFile,
  keyIdsOf,
  readKeyFile,
} from '../keys/key.js';
import { issuerOf } from '../keys/mended-packets.js';
import { actingRevokers, partRevokedBy } from '../keys/revocation.js';
import { statusOfKey } from '../keys/status.js';
import type { ParsedKeys } from './parsed-keys.js';

/** The file's keys, and the held keys that it revokes, each merged with what is held. */
export async function mergedWithHeld(keyring: ParsedKeys, file: KeyFile, now: number): Promise<Key[]> {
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
      (await among([...issuers, ...file.keys])) ?? (await among(await heldCopies(keyring.part.fingerprints)));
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

export async function mailedKeys(keys: ParsedKeys, data: Uint8Array, now: number): Promise<MailedKey[]> {
  const file = await readKeyFile(data, 'The mail');
  const merged = await mergedWithHeld(keys, file, now);
  const mailed = await Promise.all(
    merged.map(async (key) => {
      const { fingerprint, state } = await statusOfKey(key, now);
      const revokers = state === 'revoked' ? await actingRevokers(key) : [];
      const revokedBy = revokers.filter(({ found }) => found).map((revoker) => revoker.fingerprint);
      return { fingerprint, state, revokedBy, text: armorKey(key) };
    }),
  );
  // To call such mail applied would tell its sender that the key is out of use.
  if (file.losesRevocation && !mailed.some(({ state }) => state === 'revoked')) {
    throw new Rejection(
      'unsupported',
      'The mail holds a revocation that cannot be read.',
      'Make it again with a current program and send the whole key, or ask the administrator to remove the key.',
    );
  }
  return mailed;
}
