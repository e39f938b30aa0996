import zlib from 'node:zlib';
import * as openpgp from 'openpgp';
import { codeOf, messageOf } from '../errors/failures.js';
import { overLimit, Rejection } from '../errors/reasons.js';
import type { Limits } from '../mime/limits.js';
import { capturePackets } from './capture.js';
import { damaged, type Packet, packetCounter, splitPackets, tags } from './packets.js';

/** What an OpenPGP message holds. Nothing here is verified yet. */
export interface Unpacked {
  content: Buffer;
  signatures: Buffer[];
}

const innerTags: number[] = [tags.compressed, tags.literal, tags.onePassSignature, tags.signature];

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
