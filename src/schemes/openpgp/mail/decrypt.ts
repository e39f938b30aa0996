import { digest } from '../../../disk/digest.js';
import { LocalFault } from '../../../errors/failures.js';
import { Rejection, undecryptable } from '../../../errors/reasons.js';
import type { Limits } from '../../../mime/limits.js';
import { OtherKeyFault } from '../../refusals.js';
import { anyKeyId, type KeySource } from '../keys/source.js';
import type { SecretKey } from '../keys/key.js';
import { framePacket, type Packet, packetCounter, splitPackets, tags } from '../packets/framing.js';
import { decryptData } from '../quick/protected-data.js';
import type { SessionKey } from '../quick/session-key.js';
import { candidatesIn } from './unwrap.js';
import { unpack, type Unpacked } from '../packets/contents.js';

const encryptedTags: number[] = [tags.protectedData, tags.ocbData, tags.unprotectedData];

export function isEncrypted(packets: readonly Packet[]): boolean {
  return packets.some((packet) => encryptedTags.includes(packet.tag));
}

/** RFC 9580 section 5.1: version 3 names a key ID, version 6 a key version and fingerprint. */
function recipientOf({ body }: Packet): string {
  let id = body.subarray(1, 9);
  if (body[0] === 6) {
    const fingerprint = body.subarray(3, 2 + (body[1] ?? 0));
    id = body[2] === 4 ? fingerprint.subarray(-8) : fingerprint.subarray(0, 8);
  }
  return id.toString('hex').toUpperCase() || anyKeyId;
}

/** Undefined if the cipher is not AES, the key is wrong or the data was changed. */
function open(data: Packet, key: SessionKey, limits: Limits): Unpacked | undefined {
  const plain = decryptData(data, key);
  let inner: Packet[] | undefined;
  try {
    inner = plain && splitPackets(plain, packetCounter(limits));
  } catch (error) {
    if (!(error instanceof Rejection) || error.reason === 'too-large') throw error;
  }
  return inner && unpack(inner, limits);
}

/**
 * Decrypts a message; undefined if it is meant for someone else. Packets for a password are never
 * passed on, so no sender can make us run a key derivation.
 */
export async function decrypt(
  packets: readonly Packet[],
  source: KeySource,
  limits: Limits,
): Promise<Unpacked | undefined> {
  const [data, ...extra] = packets.filter((packet) => encryptedTags.includes(packet.tag));
  const wrapped = packets.filter((packet) => packet.tag === tags.sessionKey);
  if (!data || extra.length > 0 || data.tag === tags.unprotectedData || wrapped.length === 0)
    throw undecryptable();

  let isNamed = false;
  const faults: LocalFault[] = [];
  // Otherwise a sender could have costly data opened once for each copy of its session key.
  const tried = new Set<string>();
  for (const packet of wrapped) {
    const recipient = recipientOf(packet);
    const keys: SecretKey[] = [];
    for (const found of await source.secretKeys(recipient)) {
      if (found instanceof LocalFault) faults.push(found);
      else keys.push(found);
    }
    isNamed ||= keys.length > 0 && recipient !== anyKeyId;
    for await (const candidate of candidatesIn(packet, keys)) {
      const name = `${candidate.cipher ?? ''} ${digest(candidate.data)}`;
      if (tried.has(name)) continue;
      tried.add(name);
      const inner = open(data, candidate, limits);
      if (inner) return inner;
    }
  }
  const sessionKey = await source.sessionKey?.(Buffer.concat([...wrapped, data].map(framePacket)));
  const inner = sessionKey && open(data, sessionKey, limits);
  if (inner) return inner;
  // Every failure ends here alike, so whether mail waits or is refused depends only on the keys that it names.
  const fault = faults.find((found) => !(found instanceof OtherKeyFault)) ?? faults[0];
  if (fault) throw fault;
  if (isNamed || sessionKey) throw undecryptable();
  return undefined;
}
