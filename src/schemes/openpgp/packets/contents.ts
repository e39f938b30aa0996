// What compressed and literal packets hold (RFC 9580 sections 5.6 and 5.9).
import { createRequire } from 'node:module';
import zlib from 'node:zlib';
import { codeOf } from '../../../errors/failures.js';
import { overLimit, Rejection } from '../../../errors/reasons.js';
import type { Limits } from '../../../mime/limits.js';
import { damaged } from './framing.js';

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
  library.decode(
    data,
    {
      writeByte(byte) {
        if (length >= limits.messageSize) throw tooLargeInside(limits);
        if (length === output.length) output = Buffer.concat([output], length * 2);
        output[length++] = byte;
      },
    },
    true,
  );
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
    const { buffer, engine } = (algorithm === zip ? zlib.inflateRawSync : zlib.inflateSync)(
      data,
      options,
    ) as unknown as {
      buffer: Buffer;
      engine: zlib.Zlib;
    };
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
