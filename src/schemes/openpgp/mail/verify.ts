import * as openpgp from 'openpgp';
import { digest } from '../../../disk/digest.js';
import { messageOf } from '../../../errors/failures.js';
import { Rejection } from '../../../errors/reasons.js';
import { compact, toCrlf } from '../../../mime/bytes.js';
import { noLimits } from '../../../mime/limits.js';
import { remembered } from '../../remembered.js';
import type { GoodSignature, Inside, Proven } from '../../scheme.js';
import { type Match, verdictOn } from '../../verified.js';
import { issuerOf, parseSignature, type Signature } from '../keys/mended-packets.js';
import type { KeySource } from '../keys/source.js';
import { refusalOfKey, weaknessOf } from '../keys/status.js';
import { fingerprintOf, type Key } from '../keys/key.js';
import { config } from '../library-config.js';
import { unpack } from '../packets/contents.js';
import { hex, packetCounter, splitPackets } from '../packets/framing.js';
import { hashNameIn } from './pgp-mime.js';

/** A text signature leaves line ends unsigned, so only the canonical form may be read afterwards. */
function coveredBy(signature: openpgp.SignaturePacket, data: Buffer): Buffer {
  return signature.signatureType === openpgp.enums.signature.text ? toCrlf(data) : data;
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

const identities = new WeakMap<Key, Promise<Omit<GoodSignature, 'signedAt' | 'packet'>>>();

export function identityOf(key: Key): Promise<Omit<GoodSignature, 'signedAt' | 'packet'>> {
  return remembered(identities, key, async () => {
    const primary = await key.getPrimaryUser(undefined, undefined, config).catch(() => undefined);
    const [bytes, userId] = [key.write(), primary?.user.userID?.userID ?? ''];
    return { scheme: 'openpgp', signer: fingerprintOf(key), key: bytes, keyDigest: digest(bytes), userId };
  });
}

async function asGood(signature: Signature, key: Key): Promise<GoodSignature> {
  const { created, recipients: intendedFor } = signature;
  const good = {
    ...(await identityOf(key)),
    signedAt: Number(created),
    packet: compact(signature.normalized()),
  };
  return intendedFor.length > 0 ? { ...good, intendedFor } : good;
}

function unknownSigner(signature: openpgp.SignaturePacket): Rejection {
  const claimed = signature.issuerFingerprint?.subarray(0, 32);
  const name = claimed ? hex(claimed) : issuerOf(signature);
  return new Rejection(
    'unknown-signer',
    `The message is signed with the key ${name}, which is not in the keyring.`,
  );
}

export async function verifySignatures(
  data: Buffer,
  packets: readonly Uint8Array[],
  keys: KeySource,
  now: number,
): Promise<Inside> {
  const results: (Match | Rejection | undefined)[] = [];
  for (const packet of packets) {
    const signature = parseSignature(packet);
    if (!signature) {
      results.push(refusalOfUnread(packet));
      continue;
    }
    const content = coveredBy(signature, data);
    const candidates = await keys.publicKeys(issuerOf(signature));
    if (candidates.length === 0) results.push(unknownSigner(signature));
    for (const key of candidates)
      results.push(
        (await judge(signature, key, content, now)) ?? { content, signature: await asGood(signature, key) },
      );
  }
  return verdictOn(
    results.filter((result) => result !== undefined),
    data,
  );
}

/** Checks a signature that was accepted in the past. Expiry plays no part: the time of the check is not kept. */
export async function checkProof(proof: Buffer, key: Key): Promise<Proven | undefined> {
  const { content, signatures } = unpack(splitPackets(proof, packetCounter(noLimits)), noLimits);
  const signature = signatures[0] && parseSignature(signatures[0]);
  if (!signature) return undefined;
  const part = await key.getSigningKey(signature.issuerKeyID, null, undefined, config).catch(() => undefined);
  if (!part || (await objectionTo(signature, part, coveredBy(signature, content))) !== undefined)
    return undefined;
  return { content, signedAt: Number(signature.created), keyId: issuerOf(signature) };
}

/** Whether the signature may be over this content, as far as that shows without a key. */
export async function couldCover(packet: Uint8Array, content: Buffer): Promise<boolean> {
  const [literal] = (await openpgp.createMessage({ binary: content })).packets;
  return parseSignature(packet)?.couldCover(literal) ?? false;
}
