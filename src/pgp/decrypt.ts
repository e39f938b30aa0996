import zlib from 'node:zlib';
import * as openpgp from 'openpgp';
import { codeOf, messageOf } from '../errors/failures.js';
import { overLimit, Rejection } from '../errors/reasons.js';
import { asBuffer } from '../mime/bytes.js';
import type { Limits } from '../mime/limits.js';
import { config } from './config.js';
import { anyKeyId, type KeySource } from './key-source.js';
import type { SecretKey } from './keys.js';
import { damaged, framePacket, type Packet, packetCounter, splitPackets, tags } from './packets.js';

/** What an OpenPGP message holds. Nothing here is verified yet. */
export interface Unpacked {
  content: Buffer;
  signatures: Buffer[];
}

/** One sentence for every cause: a sender who could tell them apart could learn about the key. */
export function undecryptable(): Rejection {
  return new Rejection('undecryptable', 'The message cannot be decrypted with any key that is held here.');
}

const encryptedTags: number[] = [tags.protectedData, tags.ocbData, tags.unprotectedData];
const innerTags: number[] = [tags.compressed, tags.literal, tags.onePassSignature, tags.signature];

export function isEncrypted(packets: readonly Packet[]): boolean {
  return packets.some((packet) => encryptedTags.includes(packet.tag));
}

/**
 * Lets `open` make openpgp decrypt or decompress, and returns the packets that came out, unparsed.
 * Left to itself, openpgp would parse any number of them before we could count.
 */
async function capturePackets(
  limits: Limits,
  open: (config: openpgp.Config) => Promise<unknown>,
): Promise<Packet[]> {
  const packets: Packet[] = [];
  const count = packetCounter(limits);
  let excess: unknown;
  const { compressedData, literalData, onePassSignature, signature } = openpgp.enums.packet;
  const additionalAllowedPackets = [compressedData, literalData, onePassSignature, signature].map((tag) => {
    return class {
      static readonly tag = tag;
      async read(body: Uint8Array | PacketStream<Uint8Array>): Promise<void> {
        try {
          count(tag);
        } catch (error) {
          excess = error;
          throw error;
        }
        const chunks = 'getReader' in body ? await drain(body) : [body];
        packets.push({
          tag,
          body: chunks.length === 1 && chunks[0] ? asBuffer(chunks[0]) : Buffer.concat(chunks),
        });
      }
    };
  });
  try {
    const overrides = {
      additionalAllowedPackets,
      enforceGrammar: false,
      maxDecompressedMessageSize: limits.messageSize,
    };
    const list = (await open({ ...config, ...overrides })) as { stream?: PacketStream<unknown> | null };
    // The packets after the data are read only on demand.
    if (list.stream) await drain(list.stream);
  } catch (error) {
    throw excess ?? error;
  }
  return packets;
}

interface PacketStream<T> {
  getReader(): { read(): Promise<{ done: true } | { done: false; value: T }> };
}

async function drain<T>(stream: PacketStream<T>): Promise<T[]> {
  const values: T[] = [];
  const reader = stream.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) values.push(next.value);
  return values;
}

/** By algorithm number: none, ZIP, ZLIB. */
const inflaters: ((data: Buffer, options: zlib.ZlibOptions) => Buffer)[] = [
  (data) => data,
  zlib.inflateRawSync,
  zlib.inflateSync,
];

async function decompress(body: Buffer, limits: Limits): Promise<Packet[]> {
  const inflate = inflaters[body[0] ?? 0];
  try {
    if (inflate) {
      return splitPackets(
        inflate(body.subarray(1), { maxOutputLength: limits.messageSize }),
        packetCounter(limits),
      );
    }
    // BZip2, which Node lacks.
    return await capturePackets(limits, async (capturing) => {
      const packet = new openpgp.CompressedDataPacket() as unknown as BzipPacket;
      await packet.read(body, capturing);
      return packet.packets;
    });
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE' || /Maximum decompressed/i.test(messageOf(error))) {
      throw overLimit('message_size', `more than ${limits.messageSize} bytes once decompressed`);
    }
    throw error instanceof Rejection ? error : damaged();
  }
}

interface BzipPacket {
  read(body: Uint8Array, config: openpgp.Config): Promise<void>;
  packets: unknown;
}

/** The content and signatures of a message that is not, or no longer, encrypted. */
export async function unpack(outer: readonly Packet[], limits: Limits): Promise<Unpacked> {
  const packets: Packet[] = [];
  for (const packet of outer) {
    packets.push(...(packet.tag === tags.compressed ? await decompress(packet.body, limits) : [packet]));
  }
  packets.map((packet) => packet.tag).forEach(packetCounter(limits));
  const literal = packets.find((packet) => packet.tag === tags.literal)?.body;
  const stray = packets.some((packet) => packet.tag === tags.compressed || !innerTags.includes(packet.tag));
  // A format byte, the file name with its length, and a date come first. None of them is signed.
  const start = 6 + (literal?.[1] ?? 0);
  if (!literal || stray || literal.length < start) throw damaged();
  const signatures = packets.filter((packet) => packet.tag === tags.signature).map((packet) => packet.body);
  return { content: literal.subarray(start), signatures };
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

async function decryptWith(
  packets: Packet[],
  keys: SecretKey[] | openpgp.SessionKey,
  limits: Limits,
): Promise<Packet[]> {
  const binaryMessage = Buffer.concat(packets.map(framePacket));
  const message = await openpgp.readMessage({
    binaryMessage,
    config: { ...config, ignoreMalformedPackets: true },
  });
  const [secretKeys, sessionKeys] = Array.isArray(keys) ? [keys] : [undefined, [keys]];
  return capturePackets(
    limits,
    async (capturing) =>
      (await message.decrypt(secretKeys, undefined, sessionKeys, undefined, capturing)).packets,
  );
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
  const sessionKeys = packets.filter((packet) => packet.tag === tags.sessionKey);
  if (!data || extra.length > 0 || data.tag === tags.unprotectedData || sessionKeys.length === 0)
    throw undecryptable();

  const ours: Packet[] = [];
  const keys = new Set<SecretKey>();
  for (const packet of sessionKeys) {
    const held = await source.secretKeys(recipientOf(packet));
    if (held.length > 0) ours.push(packet);
    for (const key of held) keys.add(key);
  }
  const sessionKey =
    ours.length > 0
      ? undefined
      : await source.sessionKey?.(Buffer.concat([...sessionKeys, data].map(framePacket)));
  if (ours.length === 0 && !sessionKey) return undefined;
  let inner: Packet[];
  try {
    inner = await decryptWith([...ours, data], sessionKey ?? [...keys], limits);
  } catch (error) {
    if (error instanceof Rejection && error.reason === 'too-large') throw error;
    if (ours.every((packet) => recipientOf(packet) === anyKeyId)) return undefined;
    throw undecryptable();
  }
  return unpack(inner, limits);
}
