import * as openpgp from 'openpgp';
import { digest } from '../disk/digest.js';
import { type Reason, Rejection } from '../errors/reasons.js';
import { asBuffer, compact, toCrlf } from '../mime/bytes.js';
import type { GoodSignature, Verified } from '../scheme/scheme.js';
import type { KeySource } from './key-source.js';
import { refusalOfKey, weaknessOf } from './key-status.js';
import { fingerprintOf, issuerOf, type Key } from './keys.js';
import { config } from './options.js';

/** When no signature is good, the first of these that occurred is reported. */
const precedence: Reason[] = ['bad-signature', 'key-revoked', 'key-expired', 'weak-signature', 'too-old'];

export function parseSignature(body: Uint8Array): openpgp.SignaturePacket | undefined {
  const signature = new openpgp.SignaturePacket();
  try {
    signature.read(body);
    return signature;
  } catch {
    return undefined;
  }
}

export function isTextSignature(signature: openpgp.SignaturePacket): boolean {
  return signature.signatureType === openpgp.enums.signature.text;
}

/** Such as `SHA256`, as armor and micalg name it. */
export function hashNameOf(signature: openpgp.SignaturePacket): string {
  const name = Object.entries(openpgp.enums.hash).find(([, value]) => value === signature.hashAlgorithm)?.[0];
  return (name ?? 'unknown').toUpperCase().replace('_', '-');
}

async function matches(
  signature: openpgp.SignaturePacket,
  key: Key | openpgp.Subkey,
  content: Buffer,
): Promise<boolean> {
  const { binary, text } = openpgp.enums.signature;
  // Certifications and timestamps are signatures too, but not over a message.
  if (signature.signatureType !== binary && signature.signatureType !== text) return false;
  const literal = (await openpgp.createMessage({ binary: content })).packets[0] as object;
  try {
    // Text is canonical already, so it is hashed as binary. The packet's own type is under the hash anyway.
    await signature.verify(key.keyPacket, binary, literal, signature.created ?? undefined, true, config);
    return true;
  } catch {
    return false;
  }
}

async function judge(
  signature: openpgp.SignaturePacket,
  key: Key,
  content: Buffer,
  now: number,
): Promise<Rejection | undefined> {
  const part = key.getKeys(signature.issuerKeyID)[0] ?? key;
  const fingerprint = fingerprintOf(key);
  const weakHash =
    signature.hashAlgorithm !== null && config.rejectMessageHashAlgorithms.has(signature.hashAlgorithm);
  const weakness = weakHash ? hashNameOf(signature) : (weaknessOf(part) ?? weaknessOf(key));
  if (weakness)
    return new Rejection('weak-signature', `The signature in the name of ${fingerprint} uses ${weakness}.`);
  if (!(await matches(signature, part, content))) {
    return new Rejection(
      'bad-signature',
      `The signature in the name of ${fingerprint} does not match the content.`,
    );
  }
  if (Number(signature.getExpirationTime()) <= now) {
    return new Rejection(
      'too-old',
      'The signature has passed the expiry that its maker set.',
      'Sign it again.',
    );
  }
  return refusalOfKey(key, part, Number(signature.created), now);
}

type Identity = Omit<GoodSignature, 'signedAt' | 'packet'>;

const identities = new WeakMap<Key, Identity>();

async function identityOf(key: Key): Promise<Identity> {
  let identity = identities.get(key);
  if (!identity) {
    const primary = await key.getPrimaryUser(undefined, undefined, config).catch(() => undefined);
    const bytes = key.write();
    const userId = primary?.user.userID?.userID ?? '';
    identity = {
      scheme: 'openpgp',
      signer: fingerprintOf(key),
      key: bytes,
      keyDigest: digest(bytes),
      userId,
    };
    identities.set(key, identity);
  }
  return identity;
}

function unknownSigner(signature: openpgp.SignaturePacket): Rejection {
  const claimed = signature.issuerFingerprint && asBuffer(signature.issuerFingerprint.subarray(0, 32));
  const name = claimed?.toString('hex').toUpperCase() ?? issuerOf(signature);
  return new Rejection(
    'unknown-signer',
    `The message is signed with the key ${name}, which is not in the keyring.`,
  );
}

/** Checks signature packets over `data`. One good signature is enough: anyone can add a bad one. */
export async function verifySignatures(
  data: Buffer,
  packets: readonly Uint8Array[],
  keys: KeySource,
  now: number,
): Promise<Verified | Rejection> {
  const good: GoodSignature[] = [];
  const twins: GoodSignature[] = [];
  const refusals: Rejection[] = [];
  let content: Buffer | undefined;
  for (const packet of packets) {
    const signature = parseSignature(packet);
    if (!signature) continue;
    // A text signature leaves line ends unsigned, so only the canonical form may be read afterwards.
    const signed = isTextSignature(signature) ? toCrlf(data) : data;
    const candidates = await keys.publicKeys(issuerOf(signature));
    if (candidates.length === 0) refusals.push(unknownSigner(signature));
    for (const key of candidates) {
      const refusal = await judge(signature, key, signed, now);
      if (refusal) refusals.push(refusal);
      else {
        ((content ??= signed).equals(signed) ? good : twins).push({
          ...(await identityOf(key)),
          signedAt: Number(signature.created),
          packet: compact(packet),
        });
      }
    }
  }
  if (content) return { content: compact(content), signatures: good, twins } as unknown as Verified;
  const ranked = precedence.flatMap((reason) => refusals.filter((refusal) => refusal.reason === reason));
  return ranked[0] ?? refusals[0] ?? new Rejection('bad-signature', 'The signature cannot be read.');
}

/** Checks a signature that was accepted in the past. Expiry plays no part: the time of the check is not kept. */
export async function checkKeptSignature(
  content: Buffer,
  packet: Uint8Array,
  key: Key,
): Promise<{ signedAt: number; keyId: string } | undefined> {
  const signature = parseSignature(packet);
  const part =
    signature &&
    (await key.getSigningKey(signature.issuerKeyID, null, undefined, config).catch(() => undefined));
  const isGood =
    part && (await matches(signature, part, isTextSignature(signature) ? toCrlf(content) : content));
  return isGood ? { signedAt: Number(signature.created), keyId: issuerOf(signature) } : undefined;
}

/** Without a key, a signature still shows the first two bytes of its hash: enough to notice the wrong content. */
export async function couldCover(packet: Uint8Array, content: Buffer): Promise<boolean> {
  const signature = parseSignature(packet) as
    (openpgp.SignaturePacket & { hash(type: unknown, data: unknown): Promise<Uint8Array> }) | undefined;
  const [literal] = (await openpgp.createMessage({ binary: content })).packets;
  const hash = await signature?.hash(signature.signatureType, literal).catch(() => undefined);
  return (
    hash !== undefined && asBuffer(hash.subarray(0, 2)).equals(signature?.signedHashValue ?? Buffer.alloc(0))
  );
}
