// Revocations by a key itself, and by the revokers that it has designated.
import * as openpgp from 'openpgp';
import { asBuffer } from '../../../mime/bytes.js';
import { remembered } from '../../remembered.js';
import { holds, issuerOf, Signature } from './mended-packets.js';
import { keyIdIn } from '../packets/framing.js';

type Key = openpgp.Key;
type Part = Key | openpgp.Subkey | openpgp.User;

const { keyRevocation, subkeyRevocation, certRevocation } = openpgp.enums.signature;

/** The keys that have a key or subkey with this ID. Only their key material is used. */
export type FindKeys = (keyId: string) => Promise<Key[]>;

/** Each revocation asks for them, and a stranger's copy of a key can bring many of both, all forged. */
const knownRevokers = new WeakMap<Key, Promise<string[]>>();

/** The fingerprints that the key's own signatures name as its revokers. A designation cannot be taken back. */
export function revokersOf(key: Key): Promise<string[]> {
  return remembered(knownRevokers, key, () => checkDesignations(key));
}

async function checkDesignations(key: Key): Promise<string[]> {
  const { directSignatures } = key as Key & { directSignatures: openpgp.SignaturePacket[] };
  const signed = [
    ...directSignatures.map((signature) => ({ signature, userID: undefined })),
    ...key.users.flatMap(({ selfCertifications, userID }) =>
      selfCertifications.map((signature) => ({ signature, userID })),
    ),
  ];
  const found: string[] = [];
  for (const { signature, userID } of signed) {
    const named = signature instanceof Signature ? signature.revokers : [];
    if (named.length > 0 && (await holds(signature, key.keyPacket, { key: key.keyPacket, userID })))
      found.push(...named);
  }
  return [...new Set(found)];
}

/** The designated revoker in whose name a revocation stands, and its key if that can be found. */
async function revokerBehind(
  key: Key,
  revocation: openpgp.SignaturePacket,
  find: FindKeys,
): Promise<{ fingerprint: string; packet?: openpgp.AnyKeyPacket } | undefined> {
  if (revocation.issuerKeyID.equals(key.getKeyID())) return undefined;
  const issuer = issuerOf(revocation);
  const fingerprint = (await revokersOf(key)).find((named) => keyIdIn(named) === issuer);
  if (fingerprint === undefined) return undefined;
  const parts = (await find(issuer)).flatMap((found) => found.getKeys());
  const packet = parts.find((part) => part.getFingerprint().toUpperCase() === fingerprint)?.keyPacket;
  return { fingerprint, packet };
}

function revocationsOn(part: Part): Signature[] {
  return part.revocationSignatures.filter((signature) => signature instanceof Signature);
}

/** Lets openpgp check the revocations that the key's designated revokers made. */
export async function findRevokers(key: Key, find: FindKeys): Promise<void> {
  for (const revocation of [key, ...key.subkeys].flatMap(revocationsOn))
    revocation.revoker ??= (await revokerBehind(key, revocation, find))?.packet;
}

/** The designated revokers that have revoked the key or a subkey, or may have if their keys were not found. */
export async function actingRevokers(key: Key): Promise<{ fingerprint: string; found: boolean }[]> {
  const acting = new Map<string, boolean>();
  for (const part of [key, ...key.subkeys]) {
    for (const revocation of revocationsOn(part)) {
      const behind = await revokerBehind(key, revocation, () => Promise.resolve([]));
      const found = revocation.revoker !== undefined;
      const data = { key: key.keyPacket, bind: part.keyPacket };
      if (behind && (!found || (await holds(revocation, key.keyPacket, data))))
        acting.set(behind.fingerprint, found);
    }
  }
  return [...acting].map(([fingerprint, found]) => ({ fingerprint, found }));
}

/** The parts of the key that a revocation of this type can be for, each with what would be signed. */
function targetsIn(key: Key, type: openpgp.enums.signature | null): { part: Part; data: object }[] {
  const target = (part: Part, more = {}) => ({ part, data: { key: key.keyPacket, ...more } });
  if (type === keyRevocation) return [target(key)];
  return type === subkeyRevocation
    ? key.subkeys.map((subkey) => target(subkey, { bind: subkey.keyPacket }))
    : key.users.map((user) => target(user, { userID: user.userID, userAttribute: user.userAttribute }));
}

/** The part of the key that a revocation which came by itself is for, if any. */
export async function partRevokedBy(
  revocation: Signature,
  key: Key,
  find: FindKeys,
): Promise<Part | undefined> {
  // openpgp remembers that a packet has verified, whatever it is asked about next. So each key gets a copy.
  const copy = new Signature();
  copy.read(revocation.write());
  copy.revoker = (await revokerBehind(key, copy, find))?.packet;
  for (const { part, data } of targetsIn(key, copy.signatureType))
    if (await holds(copy, key.keyPacket, data)) return part;
  return undefined;
}

/** Takes off its subkeys and user IDs the revocations that are not for them. Gives those that stay. */
export async function keepRevocationsInPlace(key: Key): Promise<Signature[]> {
  const staying: Signature[] = [];
  for (const { part, data } of [...targetsIn(key, subkeyRevocation), ...targetsIn(key, certRevocation)]) {
    const all = revocationsOn(part);
    const fits = await Promise.all(
      all.map((one) =>
        one.issuerKeyID.equals(key.getKeyID()) ? holds(one, key.keyPacket, data) : one.couldCover(data),
      ),
    );
    part.revocationSignatures = all.filter((_, index) => fits[index]);
    staying.push(...revocationsOn(part));
  }
  return staying;
}

export const bytesOf = (signature: openpgp.SignaturePacket): string =>
  asBuffer(signature.write()).toString('hex');

/** Adds those that the part does not have yet. */
export function addRevocations(part: Part, revocations: readonly openpgp.SignaturePacket[]): void {
  const held = new Map(part.revocationSignatures.map((signature) => [bytesOf(signature), signature]));
  for (const revocation of revocations)
    if (!held.has(bytesOf(revocation))) held.set(bytesOf(revocation), revocation);
  part.revocationSignatures = [...held.values()];
}
