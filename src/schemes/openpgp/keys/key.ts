import * as openpgp from 'openpgp';
import { InputError, LocalFault, messageOf } from '../../../errors/failures.js';
import { asBuffer } from '../../../mime/bytes.js';
import type { KeyFile } from './file.js';
import { holds } from './mended-packets.js';
import { config } from '../library-config.js';
import { addRevocations, type FindKeys, findRevokers, partRevokedBy } from './revocation.js';
import { preferNewestSelfSignatures } from './user-ids.js';
import { askToUnlock, stillLocked } from '../../passphrase-asker.js';
import { parseMailboxes } from '../../../mime/addresses.js';
import type { KeyTerms } from '../../row.js';

export { joinKeyFiles, type KeyFile, readKeyFile } from './file.js';

// Outside src/schemes/openpgp these are handles, which only the functions of this folder look into.
export type Key = openpgp.Key;
export type SecretKey = openpgp.PrivateKey;

/** The upper-case fingerprint of the primary key. */
export function fingerprintOf(key: Key): string {
  return key.getFingerprint().toUpperCase();
}

export function isSecret(key: Key): key is SecretKey {
  return key.isPrivate();
}

export function userIdsOf(key: Key): string[] {
  return key.getUserIDs();
}

export const keyIdOf = (part: Key | openpgp.Subkey): string => part.getKeyID().toHex().toUpperCase();

/** The upper-case key IDs of the primary key and its subkeys. */
export function keyIdsOf(key: Key): string[] {
  return key.getKeys().map(keyIdOf);
}

/** A key made on a clock that runs ahead of ours is used at its own time. */
export function usableAt(keys: readonly Key[], now: number): Date {
  return new Date(Math.max(now, ...keys.map((key) => key.getCreationTime().getTime())));
}

/** The public half without other people's certifications, which moinspool never consults. */
export function publicHalf(key: Key): Key {
  const copy = new openpgp.PublicKey(key.toPublic().toPacketList());
  for (const user of copy.users) user.otherCertifications = [];
  return copy;
}

const nameOf = ({ userID, userAttribute }: openpgp.User): string =>
  asBuffer((userID ?? userAttribute)?.write() ?? '').toString('latin1');

/** One key with everything that either copy has. An old copy can never take back a revocation. */
export async function mergeKeys<T extends Key>(held: T, other: Key, now: number): Promise<T> {
  const copy =
    held.isPrivate() && other.isPrivate() ? new openpgp.PrivateKey(other.toPacketList()) : publicHalf(other);
  // openpgp would let any newer binding displace the one that is held, without checking it.
  for (const subkey of copy.subkeys) {
    const data = { key: copy.keyPacket, bind: subkey.keyPacket };
    const good = await Promise.all(subkey.bindingSignatures.map((made) => holds(made, copy.keyPacket, data)));
    if (good.includes(true) || held.getSubkeys(subkey.getKeyID()).length > 0)
      subkey.bindingSignatures = subkey.bindingSignatures.filter((_, index) => good[index]);
  }
  // It drops signatures that are newer than the date it is given, and revocations that it cannot check yet.
  const merged: Key = await held.update(copy, new Date(now + 24 * 3_600_000), config);
  for (const part of copy.getKeys())
    for (const same of merged.getKeys().filter((own) => own.getFingerprint() === part.getFingerprint()))
      addRevocations(same, part.revocationSignatures);
  for (const user of copy.users)
    for (const same of merged.users.filter((own) => nameOf(own) === nameOf(user)))
      addRevocations(same, user.revocationSignatures);
  return merged as T;
}

/** The secret key with the renewals that only its public half has seen. */
export async function renewedBy(secret: SecretKey, half: Key, now: number): Promise<SecretKey> {
  const news = publicHalf(half);
  news.subkeys = news.subkeys.filter((subkey) => secret.getSubkeys(subkey.getKeyID()).length > 0);
  // A site whose key is revoked still answers with it, until it is given another.
  news.revocationSignatures = [];
  return mergeKeys(secret, news, now);
}

/**
 * Merges the copies of each key, and attaches the revocations that belong to them. A designated revoker's key
 * is looked for among these keys, and by `findOthers`.
 */
export async function combineKeys(
  { keys, revocations }: KeyFile,
  now: number,
  findOthers?: FindKeys,
): Promise<Key[]> {
  const find: FindKeys = async (keyId) => [
    ...keys.filter((key) => keyIdsOf(key).includes(keyId)),
    ...((await findOthers?.(keyId)) ?? []),
  ];
  const combined = new Map<string, Key>();
  for (const key of keys) {
    const held = combined.get(fingerprintOf(key));
    combined.set(fingerprintOf(key), held ? await mergeKeys(held, key, now) : publicHalf(key));
  }
  for (const key of combined.values()) {
    for (const revocation of revocations) {
      const part = await partRevokedBy(revocation, key, find);
      if (part) addRevocations(part, [revocation]);
    }
    await findRevokers(key, find);
    await preferNewestSelfSignatures(key);
  }
  return [...combined.values()];
}

/** A version 4 Ed25519 key with a Cv25519 subkey, the newest kind that GnuPG 2.2 reads. */
export async function generateKey(userId: string, options: KeyTerms): Promise<SecretKey> {
  const [mailbox] = userId.includes('@') ? parseMailboxes(userId) : [];
  try {
    const { privateKey } = await openpgp.generateKey({
      type: 'ecc',
      curve: 'curve25519Legacy',
      userIDs: [mailbox ? { name: mailbox.name || undefined, email: mailbox.address } : { name: userId }],
      passphrase: options.passphrase,
      keyExpirationTime: options.lifetime && Math.ceil(options.lifetime / 1000),
      date: new Date(options.now),
      format: 'object',
    });
    return privateKey;
  } catch (error) {
    throw new InputError(
      `The key cannot be made (${messageOf(error)}). Give a name such as "Wiki <wiki@example.org>".`,
    );
  }
}

/** GnuPG exports a stub for a secret that is kept elsewhere, as on a smartcard or with --export-secret-subkeys. */
function hasSecret(packet: openpgp.AnyKeyPacket | undefined): packet is openpgp.AnySecretKeyPacket {
  const isSecretPacket =
    packet instanceof openpgp.SecretKeyPacket || packet instanceof openpgp.SecretSubkeyPacket;
  return isSecretPacket && !packet.isMissingSecretKeyMaterial();
}

export function holdsSecretOf(key: SecretKey, keyId: string): boolean {
  return hasSecret(key.getKeys()[keyIdsOf(key).indexOf(keyId)]?.keyPacket);
}

export function isLocked(key: SecretKey): boolean {
  return key.getKeys().some(({ keyPacket }) => hasSecret(keyPacket) && !keyPacket.isDecrypted());
}

/** Undefined if the passphrase is wrong. */
async function unlockWith(key: SecretKey, passphrase: string): Promise<SecretKey | undefined> {
  try {
    return await openpgp.decryptKey({ privateKey: key, passphrase, config });
  } catch (error) {
    if (messageOf(error).includes('Incorrect key passphrase')) return undefined;
    throw new LocalFault(
      `The secret key ${fingerprintOf(key)} cannot be unlocked (${messageOf(error)}). Export it again, with all its secrets and protected by AES.`,
    );
  }
}

/** A locked key, unlocked by whoever can be asked for its passphrase. */
export function askAbout(key: SecretKey): Promise<SecretKey | undefined> {
  return askToUnlock({
    fingerprint: fingerprintOf(key),
    userId: userIdsOf(key)[0],
    unlockWith: (passphrase) => unlockWith(key, passphrase),
  });
}

/** The key, ready to sign and decrypt. */
export async function unlock(key: SecretKey, passphrase: string | undefined): Promise<SecretKey> {
  await preferNewestSelfSignatures(key);
  if (!isLocked(key)) return key;
  const unlocked = await (passphrase === undefined ? askAbout(key) : unlockWith(key, passphrase));
  if (unlocked) return unlocked;
  throw stillLocked(fingerprintOf(key), passphrase);
}

export function binaryKey(key: Key): Uint8Array {
  return key.write();
}

export function armorKey(key: Key): string {
  return key.armor(config);
}
