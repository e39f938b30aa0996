// OpenPGP through openpgp, behind the interface of src/schemes.
import { Rejection } from '../../../errors/reasons.js';
import { type Limits, noLimits } from '../../../mime/limits.js';
import { cmsScheme } from '../../smime/forms.js';
import type { OpeningContext } from '../../open-layers.js';
import type {
  Correspondent,
  Inside,
  MailedKey,
  ProofChecker,
  Proven,
  Scheme,
  Seen,
  SiteScheme,
} from '../../scheme.js';
import { decrypt, isEncrypted } from './decrypt.js';
import { type Form, layersBy } from './forms.js';
import { type HeldKeys, type KeySource, mergedWithHeld, withCopies } from '../keys/source.js';
import { addressesOf, isRevokedPart, keyIdFor, statusOfKey } from '../keys/status.js';
import { armorKey, fingerprintOf, type Key, readKeyFile } from '../keys/key.js';
import { packetCounter, splitPackets, tags } from '../packets/framing.js';
import { actingRevokers } from '../keys/revocation.js';
import { encryptTo, signEntity, signWith } from './seal.js';
import { wrapEncrypted } from './pgp-mime.js';
import { unpack } from '../packets/unpack.js';
import { checkKeptSignature, verifySignatures } from './verify.js';

async function check(
  readings: Buffer[],
  signatures: Buffer[],
  keys: KeySource,
  now: number,
): Promise<Inside> {
  let first: Inside | undefined;
  for (const content of readings) {
    const verdict = await verifySignatures(content, signatures, keys, now);
    if (!(verdict instanceof Rejection)) return { content: verdict.content, verdict };
    if (verdict.reason !== 'bad-signature') return { content, verdict };
    first ??= { content, verdict };
  }
  return first as Inside;
}

/** Takes one layer off; undefined if it is encrypted for someone else. */
export async function peel(
  form: Form,
  keys: KeySource,
  limits: Limits,
  now: number,
  seen: Seen,
): Promise<Inside | undefined> {
  const packets = splitPackets(form.kind === 'signed' ? form.signature : form.packets, packetCounter(limits));
  if (form.kind === 'signed') {
    const signatures = packets.filter((packet) => packet.tag === tags.signature).map((packet) => packet.body);
    return check(form.readings, signatures, keys, now);
  }
  seen.encrypted ||= isEncrypted(packets);
  const unpacked = isEncrypted(packets) ? await decrypt(packets, keys, limits) : unpack(packets, limits);
  if (!unpacked) return undefined;
  return unpacked.signatures.length > 0
    ? check([unpacked.content], unpacked.signatures, keys, now)
    : { content: unpacked.content };
}

export function openPgp(keys: KeySource): Scheme {
  return {
    ...layersBy((form, ...rest) => peel(form, keys, ...rest)),
    withMailedKeys: (data, now) => withMailedKeys(keys, data, now),
  };
}

export async function withMailedKeys(keys: KeySource, data: Uint8Array, now: number): Promise<Scheme> {
  return openPgp(withCopies(keys, await readKeyFile(data, 'The mail'), now));
}

/** For opening mail with keys that are at hand, as a sender's commands do. */
export interface PgpContext extends OpeningContext {
  keys: KeySource;
}

export function pgpContext(keys: KeySource, limits: Limits, now: number, smime = cmsScheme()): PgpContext {
  return { keys, schemes: [openPgp(keys), smime], limits, now };
}

async function checkProof(proof: Buffer, key: Key): Promise<Proven | undefined> {
  const { content, signatures } = unpack(splitPackets(proof, packetCounter(noLimits)), noLimits);
  const good = signatures[0] && (await checkKeptSignature(content, signatures[0], key));
  return good && { content, ...good };
}

function holderOf(key: Key): Correspondent {
  const isValid = async (now: number): Promise<boolean> => (await statusOfKey(key, now)).state === 'valid';
  return {
    scheme: 'openpgp',
    fingerprint: fingerprintOf(key),
    isRevoked: (keyId) => isRevokedPart(key, keyId),
    addresses: async (now) => ((await isRevokedPart(key)) ? [] : addressesOf(key, now)),
    isValid,
    canSign: isValid,
    encryptionKeyId: (now) => keyIdFor(key, 'decrypt', now),
    encrypt: async (head, entity, now) => wrapEncrypted(head, await encryptTo([key], now)(entity)),
  };
}

export async function proofChecker(signer: string, data: Buffer): Promise<ProofChecker | undefined> {
  const [key] = (await readKeyFile(data, 'The kept key')).keys;
  return key && fingerprintOf(key) === signer ? (proof) => checkProof(proof, key) : undefined;
}

export async function signAs(
  keys: HeldKeys,
  ...[fingerprint, head, entity, now]: Parameters<SiteScheme['sign']>
): Promise<Buffer> {
  return signEntity(head, entity, signWith(await keys.secretKey(fingerprint), now));
}

export async function correspondent(keys: HeldKeys, fingerprint: string): Promise<Correspondent | undefined> {
  const key = await keys.publicKey(fingerprint);
  return key && holderOf(key);
}

export async function mailedKeys(keys: HeldKeys, data: Uint8Array, now: number): Promise<MailedKey[]> {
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
