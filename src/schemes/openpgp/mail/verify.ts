import * as openpgp from 'openpgp';
import { digest } from '../../../disk/digest.js';
import { messageOf } from '../../../errors/failures.js';
import { Rejection } from '../../../errors/reasons.js';
import { asBuffer, compact, toCrlf } from '../../../mime/bytes.js';
import { gravestOf } from '../../refusals.js';
import type { GoodSignature, Verified } from '../../scheme.js';
import { issuerOf, parseSignature } from '../keys/mended-packets.js';
import type { KeySource } from '../keys/source.js';
import { refusalOfKey, weaknessOf } from '../keys/status.js';
import { fingerprintOf, type Key } from '../keys/key.js';
import { config } from '../library-config.js';
import { hashNameIn } from './pgp-mime.js';

function isTextSignature(signature: openpgp.SignaturePacket): boolean {
  return signature.signatureType === openpgp.enums.signature.text;
}

/** What openpgp has against the signature, if anything. */
async function objectionTo(
  signature: openpgp.SignaturePacket,
  key: Key | openpgp.Subkey,
  content: Buffer,
): Promise<string | undefined> {
  const { binary, text } = openpgp.enums.signature;
  // Certifications and timestamps are signatures too, but not over a message.
  if (signature.signatureType !== binary && signature.signatureType !== text) return 'Not over a message';
  const literal = (await openpgp.createMessage({ binary: content })).packets[0] as object;
  // Text is canonical already, so it is hashed as binary. The packet's own type is under the hash anyway.
  return signature
    .verify(key.keyPacket, binary, literal, signature.created ?? undefined, true, config)
    .then(() => undefined, messageOf);
}

const betterHash = 'Have your mail program or GnuPG sign with SHA-512, and send it again.';

function refusalFor(objection: string, signature: openpgp.SignaturePacket, subject: string): Rejection {
  // openpgp looks for these only in a signature that matches. A notation's name is the sender's text.
  if (objection.startsWith('Unknown critical')) {
    return new Rejection(
      'unsupported',
      `${subject} has a critical ${objection.includes('notation') ? 'notation' : 'subpacket'} that is not known here.`,
      'Sign it again without that. In GnuPG, look for sig-notation in gpg.conf.',
    );
  }
  const hash = hashNameIn(signature.write());
  if (hash === 'UNKNOWN')
    return new Rejection('unsupported', `${subject} uses a hash that is not known here.`, betterHash);
  return objection.includes('too weak')
    ? new Rejection('weak-signature', `${subject} uses ${hash}, which is too short for its key.`, betterHash)
    : new Rejection('bad-signature', `${subject} does not match the content.`);
}

/** RFC 9580 section 9.1, without the numbers that cannot sign. */
const signingAlgorithms = [1, 2, 3, 17, 19, 22, 27, 28];

/** Why a packet that openpgp does not read is refused, unless it is merely damaged. */
function refusalOfUnread([version = 0, , algorithm = 0]: Uint8Array): Rejection | undefined {
  if (version === 2 || version === 3) {
    return new Rejection(
      'unsupported',
      `The signature has the obsolete version ${version}.`,
      'Sign it again with a current program, or turn off its option for old signatures, such as force-v3-sigs.',
    );
  }
  const remedy =
    'Sign with a key of version 4 or 6, such as Ed25519 or RSA, and give it to the administrator.';
  if (version === 5)
    return new Rejection('unsupported', 'The signature has version 5, which GnuPG uses for Ed448.', remedy);
  return (version === 4 || version === 6) && !signingAlgorithms.includes(algorithm)
    ? new Rejection('unsupported', `The signature uses the unknown algorithm ${algorithm}.`, remedy)
    : undefined;
}

async function judge(
  signature: openpgp.SignaturePacket,
  key: Key,
  content: Buffer,
  now: number,
): Promise<Rejection | undefined> {
  const part = key.getKeys(signature.issuerKeyID)[0] ?? key;
  const subject = `The signature in the name of ${fingerprintOf(key)}`;
  const weakness = weaknessOf(part) ?? weaknessOf(key);
  if (weakness) {
    return new Rejection(
      'weak-signature',
      `${subject} ${weaknessOf(part) ? 'uses' : 'rests on a primary key that uses'} ${weakness}.`,
      `Make a new ${weaknessOf(key) ? 'key' : 'signing subkey'}, such as Ed25519 or RSA with 3072 bits, and give the public key to the administrator.`,
    );
  }
  if (signature.hashAlgorithm !== null && config.rejectMessageHashAlgorithms.has(signature.hashAlgorithm))
    return new Rejection('weak-signature', `${subject} uses ${hashNameIn(signature.write())}.`, betterHash);
  const objection = await objectionTo(signature, part, content);
  if (objection !== undefined) return refusalFor(objection, signature, subject);
  if (Number(signature.getExpirationTime()) <= now) {
    return new Rejection(
      'too-old',
      'The signature has passed the expiry that its maker set.',
      'Sign it again.',
    );
  }
  return refusalOfKey(key, part, Number(signature.created), now);
}

type Identity = Omit<GoodSignature, 'signedAt' | 'packet' | 'intendedFor'>;

const identities = new WeakMap<Key, Identity>();

export async function identityOf(key: Key): Promise<Identity> {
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
    if (!signature) {
      refusals.push(...[refusalOfUnread(packet) ?? []].flat());
      continue;
    }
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
          packet: compact(signature.normalized()),
          ...(signature.recipients.length > 0 && { intendedFor: signature.recipients }),
        });
      }
    }
  }
  if (content) return { content: compact(content), signatures: good, twins } as unknown as Verified;
  return gravestOf(refusals);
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
    part &&
    (await objectionTo(signature, part, isTextSignature(signature) ? toCrlf(content) : content)) ===
      undefined;
  return isGood ? { signedAt: Number(signature.created), keyId: issuerOf(signature) } : undefined;
}

/** Whether the signature may be over this content, as far as that shows without a key. */
export async function couldCover(packet: Uint8Array, content: Buffer): Promise<boolean> {
  const [literal] = (await openpgp.createMessage({ binary: content })).packets;
  return parseSignature(packet)?.couldCover(literal) ?? false;
}
