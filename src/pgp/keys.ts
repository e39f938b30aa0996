import * as openpgp from 'openpgp';
import { InputError, LocalFault, messageOf } from '../errors/failures.js';
import { asBuffer } from '../mime/bytes.js';
import { packetBytes } from './armor.js';
import { config } from './options.js';
import { framePacket, splitPackets, tags } from './packets.js';

// Outside src/pgp these are handles, which only the functions of this folder look into.
export type Key = openpgp.Key;
export type SecretKey = openpgp.PrivateKey;
export type Revocation = openpgp.SignaturePacket;

export interface KeyFile {
  keys: Key[];
  /** Revocation certificates that came without their key. */
  revocations: Revocation[];
}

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

/** The upper-case key IDs of the primary key and its subkeys. */
export function keyIdsOf(key: Key): string[] {
  return key.getKeyIDs().map((id) => id.toHex().toUpperCase());
}

export function issuerOf(signature: openpgp.SignaturePacket): string {
  return signature.issuerKeyID.toHex().toUpperCase();
}

/** The bytes of an armored file as an editor or a Windows shell may have saved it. */
function plainBytes(data: Buffer): Buffer {
  if (data[0] === 0xff && data[1] === 0xfe) return Buffer.from(data.toString('utf16le', 2));
  return data.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? data.subarray(3) : data;
}

/** Reads armored or binary keys, one or many. `source` names the data in errors. */
export async function readKeyFile(data: Uint8Array | string, source: string): Promise<KeyFile> {
  const found: KeyFile = { keys: [], revocations: [] };
  const bytes = plainBytes(asBuffer(data));
  try {
    for (const block of packetBytes(bytes, /KEY BLOCK$/)) {
      const packets = splitPackets(block, () => undefined);
      while (packets[0]?.tag === tags.signature) {
        const signature = new openpgp.SignaturePacket();
        signature.read(packets[0].body);
        if (signature.signatureType === openpgp.enums.signature.keyRevocation)
          found.revocations.push(signature);
        packets.shift();
      }
      if (packets.length === 0) continue;
      found.keys.push(
        ...(await openpgp.readKeys({ binaryKeys: Buffer.concat(packets.map(framePacket)), config })),
      );
    }
  } catch (error) {
    const cause = messageOf(error).split('. ', 1).join('');
    throw new InputError(`${source} cannot be read as OpenPGP keys (${cause}). Export the key again.`);
  }
  if (found.keys.length + found.revocations.length > 0) return found;
  throw new InputError(
    bytes.includes(':-----BEGIN PGP')
      ? `${source} is a revocation certificate that GnuPG has disarmed. To revoke the key, remove the colon before "-----BEGIN".`
      : `${source} holds no OpenPGP key. Make the file with "gpg --export --armor ADDRESS".`,
  );
}

export function joinKeyFiles(files: readonly KeyFile[]): KeyFile {
  return { keys: files.flatMap((file) => file.keys), revocations: files.flatMap((file) => file.revocations) };
}

/** The public half without other people's certifications, which moinspool never consults. */
export function publicHalf(key: Key): Key {
  const copy = new openpgp.PublicKey(key.toPublic().toPacketList());
  for (const user of copy.users) user.otherCertifications = [];
  return copy;
}

/** One key with everything that either copy has. An old copy can never take back a revocation. */
export function mergeKeys<T extends Key>(held: T, other: Key, now: number): Promise<T> {
  // openpgp drops signatures that are newer than the date it is given.
  const later = new Date(now + 24 * 3_600_000);
  return held.update(held.isPrivate() ? other : other.toPublic(), later, config) as Promise<T>;
}

/** The key with this certificate attached, or undefined if the certificate is not the key's own. */
export async function applyRevocation(key: Key, revocation: Revocation): Promise<Key | undefined> {
  try {
    const type = openpgp.enums.signature.keyRevocation;
    await revocation.verify(
      key.keyPacket,
      type,
      { key: key.keyPacket },
      revocation.created ?? undefined,
      false,
      config,
    );
  } catch {
    return undefined;
  }
  const copy = publicHalf(key);
  const bytes = asBuffer(revocation.write());
  if (!copy.revocationSignatures.some((held) => bytes.equals(held.write())))
    copy.revocationSignatures.push(revocation);
  return copy;
}

/** Merges the copies of each key, and attaches the revocations that belong to them. */
export async function combineKeys({ keys, revocations }: KeyFile, now: number): Promise<Key[]> {
  const combined = new Map<string, Key>();
  for (const key of keys) {
    const held = combined.get(fingerprintOf(key));
    combined.set(fingerprintOf(key), held ? await mergeKeys(held, key, now) : publicHalf(key));
  }
  for (const revocation of revocations) {
    for (const [fingerprint, key] of combined)
      combined.set(fingerprint, (await applyRevocation(key, revocation)) ?? key);
  }
  return [...combined.values()];
}

/** A version 4 Ed25519 key with a Cv25519 subkey, the newest kind that GnuPG 2.2 reads. */
export async function generateKey(
  userId: { name?: string; email?: string },
  options: { passphrase?: string; lifetime?: number; now: number },
): Promise<SecretKey> {
  try {
    const { privateKey } = await openpgp.generateKey({
      type: 'ecc',
      curve: 'curve25519Legacy',
      userIDs: [userId],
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

/** GnuPG exports a stub for a secret that is kept elsewhere, as with --export-secret-subkeys. */
export function holdsSecretOf(key: SecretKey, keyId: string): boolean {
  const packet = key.getKeys()[keyIdsOf(key).indexOf(keyId)]?.keyPacket;
  return packet !== undefined && 'isDummy' in packet && !packet.isDummy();
}

export function isLocked(key: SecretKey): boolean {
  return key
    .getKeys()
    .some(({ keyPacket }) => 'isDummy' in keyPacket && !keyPacket.isDummy() && !keyPacket.isDecrypted());
}

export async function unlock(key: SecretKey, passphrase: string | undefined): Promise<SecretKey> {
  if (!isLocked(key)) return key;
  const subject = `The secret key ${fingerprintOf(key)}`;
  const remedy =
    'Give its passphrase with --passphrase-file, passphrase_file in site.yaml, or MOINSPOOL_PASSPHRASE.';
  if (passphrase === undefined) throw new LocalFault(`${subject} is locked. ${remedy}`);
  try {
    return await openpgp.decryptKey({ privateKey: key, passphrase, config });
  } catch {
    throw new LocalFault(`${subject} is locked, and the passphrase is wrong. ${remedy}`);
  }
}

export function armorKey(key: Key): string {
  return key.armor(config);
}
