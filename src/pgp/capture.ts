import * as openpgp from 'openpgp';
import { asBuffer } from '../mime/bytes.js';
import type { Limits } from '../mime/limits.js';
import { config } from './options.js';
import { type Packet, packetCounter } from './packets.js';

interface Capture {
  packets: Packet[];
  count: (tag: number) => void;
  /** Why counting stopped. openpgp wraps what is thrown, and so loses its type. */
  excess?: unknown;
}

/** openpgp hands its configuration to every packet that it reads, so the capture travels in there. */
type Capturing = openpgp.Config & { capture: Capture };

const { compressedData, literalData, onePassSignature, signature } = openpgp.enums.packet;

const additionalAllowedPackets = [compressedData, literalData, onePassSignature, signature].map((tag) => {
  return class {
    static readonly tag = tag;
    async read(body: Uint8Array | PacketStream<Uint8Array>, { capture }: Capturing): Promise<void> {
      try {
        capture.count(tag);
      } catch (error) {
        throw (capture.excess = error);
      }
      const chunks = 'getReader' in body ? await drain(body) : [body];
      capture.packets.push({
        tag,
        body: chunks.length === 1 && chunks[0] ? asBuffer(chunks[0]) : Buffer.concat(chunks),
      });
    }
  };
});

const common = { ...config, additionalAllowedPackets, enforceGrammar: false };

/**
 * Lets `open` make openpgp decrypt or decompress, and returns the packets that came out, unparsed.
 * Left to itself, openpgp would parse any number of them before we could count.
 */
export async function capturePackets(
  limits: Limits,
  open: (config: openpgp.Config) => Promise<unknown>,
): Promise<Packet[]> {
  const capture: Capture = { packets: [], count: packetCounter(limits) };
  const capturing = Object.assign(Object.create(common) as Capturing, {
    capture,
    maxDecompressedMessageSize: limits.messageSize,
  });
  try {
    const list = (await open(capturing)) as { stream?: PacketStream<unknown> | null };
    // The packets after the data are read only on demand.
    if (list.stream) await drain(list.stream);
  } catch (error) {
    throw capture.excess ?? error;
  }
  return capture.packets;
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
