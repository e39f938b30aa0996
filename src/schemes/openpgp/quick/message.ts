// The everyday shapes of an OpenPGP message (RFC 9580 section 10.3): perhaps encrypted, perhaps compressed, and
// with one signature at most.
import { randomBytes } from 'node:crypto';
import type { Free } from '../../../mime/bytes.js';
import type { Limits } from '../../../mime/limits.js';
import { signedPackets } from '../mail/pgp-mime.js';
import { inflate, literalData } from '../packets/contents.js';
import { framePacket, type Packet, packetCounter, splitPackets, tags } from '../packets/framing.js';
import { aesCiphers, ifMine, NotMine } from './fields.js';
import type { PublicMaterial } from './key-material.js';
import { decryptData, encryptData } from './protected-data.js';
import { recipientIn, requireWellFormed, type Unwrap, wrapperFor } from './session-key.js';
import { readSignature } from './signature.js';

/** Nothing here is verified yet. */
interface Contents {
  content: Buffer;
  signature?: Buffer;
}

const dataTags: number[] = [tags.compressed, tags.literal, tags.protectedData, tags.ocbData];
const smallTags: number[] = [tags.sessionKey, tags.onePassSignature, tags.signature];

function split(data: Buffer, limits: Limits, free?: Free): Packet[] {
  const count = packetCounter(limits);
  const countKnown = (tag: number): void => {
    if (!dataTags.includes(tag) && !smallTags.includes(tag)) throw new NotMine();
    count(tag);
  };
  const packets = splitPackets(data, countKnown, free !== undefined);
  if (packets.some(({ tag, isStreamed }) => isStreamed && !dataTags.includes(tag))) throw new NotMine();
  return packets;
}

/** The one signature packet in a detached signature. */
export function onlySignatureIn(data: Buffer, limits: Limits): Buffer | undefined {
  const [only, second] = ifMine(() => split(data, limits)) ?? [];
  return only?.tag === tags.signature && !second ? only.body : undefined;
}

/** By key ID, the session-key packets before the data. None unless that is encrypted. */
function wrappedKeysIn(packets: readonly Packet[]): Map<string, Buffer> {
  const [last, wrapped] = [packets.at(-1), new Map<string, Buffer>()];
  if (last?.tag !== tags.protectedData && last?.tag !== tags.ocbData) return wrapped;
  for (const { tag, body } of packets.slice(0, -1)) {
    const recipient = tag === tags.sessionKey ? recipientIn(body) : undefined;
    if (recipient === undefined || wrapped.has(recipient)) throw new NotMine();
    requireWellFormed(body);
    wrapped.set(recipient, body);
  }
  // Version 2 goes with session-key packets of version 6 (section 10.3.2.1).
  if (last.body[0] !== 1) throw new NotMine();
  return wrapped;
}

/** Section 5.4: it announces the signature after the data, and gpg hashes by what it says. */
function announces(onePass: Buffer, signature: Buffer, keyId: string | undefined): boolean {
  const expected = Buffer.of(3, signature[1] ?? 0, signature[3] ?? 0, signature[2] ?? 0);
  return onePass.toString('hex') === `${expected.toString('hex')}${keyId?.toLowerCase() ?? ''}01`;
}

function contentsIn(packets: readonly Packet[]): Contents {
  const [first, second, third] = packets.map(({ body }) => body) as [Buffer, Buffer, Buffer];
  const shape = packets.map(({ tag }) => tag).join();
  const isAlone = shape === `${tags.literal}`;
  const isSigned = shape === `${tags.onePassSignature},${tags.literal},${tags.signature}`;
  if (!isAlone && !(isSigned && announces(first, third, readSignature(third)?.keyId))) throw new NotMine();
  const literal = isAlone ? first : second;
  const content = literalData(literal);
  if (!content || !'btu'.includes(literal.toString('latin1', 0, 1))) throw new NotMine();
  return isAlone ? { content } : { content, signature: Buffer.from(third) };
}

/** With `free`, each step uses up what it is given. */
export async function contentsOf(
  data: Buffer,
  limits: Limits,
  unwrapperOf: (keyId: string) => Promise<Unwrap | undefined>,
  free?: Free,
): Promise<(Contents & { wasEncrypted: boolean }) | undefined> {
  const outer = ifMine(() => split(data, limits, free));
  const wrapped = outer && ifMine(() => wrappedKeysIn(outer));
  if (!wrapped) return undefined;
  let own: { unwrap: Unwrap; body: Buffer } | undefined;
  for (const [keyId, body] of wrapped) {
    const unwrap = await unwrapperOf(keyId);
    if (unwrap) own ??= { unwrap, body };
  }
  const inside = ({ body }: Packet, made: Buffer | undefined): Packet[] => {
    if (!made) throw new NotMine();
    free?.(body, made);
    return split(made, limits, free);
  };
  return ifMine(() => {
    const [last, key, wasEncrypted] = [outer.at(-1) as Packet, own?.unwrap(own.body), wrapped.size > 0];
    let packets = wasEncrypted ? inside(last, key && decryptData(last, key, free)) : outer;
    const [only, second] = packets;
    if (only?.tag === tags.compressed && !second) packets = inside(only, inflate(only.body, limits, true));
    return { wasEncrypted, ...contentsIn(packets) };
  });
}

/** Makes binary messages. The caller must know that the key may be encrypted to, and that it takes this cipher. */
export function encrypterFor(
  material: PublicMaterial,
  cipherId: number,
): ((content: Buffer) => Buffer) | undefined {
  const [cipher, wrap] = [aesCiphers[cipherId], ifMine(() => wrapperFor(material))];
  if (!cipher || !wrap) return undefined;
  const encrypt = (content: Buffer): Buffer => {
    const data = randomBytes(cipher.length);
    return Buffer.concat([
      framePacket({ tag: tags.sessionKey, body: wrap({ cipher: cipher.id, data }) }),
      framePacket({ tag: tags.protectedData, body: encryptData(signedPackets(content, []), cipher, data) }),
    ]);
  };
  // Some bad keys, such as a point of low order, show only in use.
  return ifMine(() => encrypt(Buffer.alloc(0))) && encrypt;
}
