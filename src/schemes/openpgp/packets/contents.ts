// What a message holds in its compressed and literal packets (RFC 9580 sections 5.6 and 5.9).
import { createRequire } from 'node:module';
import zlib from 'node:zlib';
import { codeOf } from '../../../errors/failures.js';
import { overLimit, Rejection } from '../../../errors/reasons.js';
import type { Limits } from '../../../mime/limits.js';
import { damaged, type Packet, packetCounter, splitPackets, tags } from './framing.js';

const [none, zip, zlibWrapped, bzip2] = [0, 1, 2, 3];

function tooLargeInside(limits: Limits): Rejection {
  return overLimit('message_size', `more than ${limits.messageSize} bytes once decompressed`);
}

interface Bunzip {
  decode(input: Buffer, output: { writeByte(byte: number): void }, severalStreams: boolean): void;
}

/** Node lacks BZip2. */
function bunzip(data: Buffer, limits: Limits, library: Bunzip): Buffer {
  let [output, length] = [Buffer.allocUnsafe(2 ** 16), 0];
  const writeByte = (byte: number): void => {
    if (length >= limits.messageSize) throw tooLargeInside(limits);
    if (length === output.length) output = Buffer.concat([output], length * 2);
    output[length++] = byte;
  };
  library.decode(data, { writeByte }, true);
  return output.subarray(0, length);
}

/** The packets in the body of a compressed one. If `isStrict`, only what zlib reads, and nothing may follow that. */
export function inflate(body: Buffer, limits: Limits, isStrict = false): Buffer {
  const [algorithm, data] = [body[0], body.subarray(1)];
  if (algorithm === none) return data;
  const library =
    algorithm === bzip2 && !isStrict ? (createRequire(import.meta.url)('seek-bzip') as Bunzip) : undefined;
  try {
    if (library) return bunzip(data, limits, library);
    if (algorithm !== zip && algorithm !== zlibWrapped) throw damaged();
    // Output that fits one chunk is not copied. Base64, which most large mail is, grows by a third.
    const chunkSize = Math.max(
      2 ** 12,
      Math.min(data.length * (data.length < 2 ** 16 ? 4 : 1.45), limits.messageSize),
    );
    const options = { info: true, maxOutputLength: limits.messageSize, chunkSize: Math.ceil(chunkSize) };
    const inflater = algorithm === zip ? zlib.inflateRawSync : zlib.inflateSync;
    const { buffer, engine } = inflater(data, options) as unknown as { buffer: Buffer; engine: zlib.Zlib };
    if (isStrict && engine.bytesWritten !== data.length) throw damaged();
    return buffer;
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLargeInside(limits);
    throw error instanceof Rejection ? error : damaged();
  }
}

/** A format byte, the file name with its length, and a date come first. None of them is signed. */
export function literalData(body: Buffer): Buffer | undefined {
  const start = 6 + (body[1] ?? 0);
  return body.length < start ? undefined : body.subarray(start);
}

/** What an OpenPGP message holds. Nothing here is verified yet. */
export interface Unpacked {
  content: Buffer;
  signatures: Buffer[];
}

const innerTags: number[] = [tags.literal, tags.onePassSignature, tags.signature];

export const signaturesIn = (packets: readonly Packet[]): Buffer[] =>
  packets.filter(({ tag }) => tag === tags.signature).map(({ body }) => body);

/** The content and signatures of a message that is not, or no longer, encrypted. */
export function unpack(outer: readonly Packet[], limits: Limits): Unpacked {
  const packets = outer.flatMap((packet) =>
    packet.tag === tags.compressed
      ? splitPackets(inflate(packet.body, limits), packetCounter(limits))
      : packet,
  );
  packets.map((packet) => packet.tag).forEach(packetCounter(limits));
  const literal = packets.find((packet) => packet.tag === tags.literal);
  const content = literal && literalData(literal.body);
  if (!content || packets.some((packet) => !innerTags.includes(packet.tag))) throw damaged();
  return { content, signatures: signaturesIn(packets) };
}
