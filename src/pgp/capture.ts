import * as openpgp from 'openpgp';
import { asBuffer } from '../mime/bytes.js';
import type { Limits } from '../mime/limits.js';
import { config } from './config.js';
import { type Packet, packetCounter } from './packets.js';

/**
 * Lets `open` make openpgp decrypt or decompress, and returns the packets that came out, unparsed.
 * Left to itself, openpgp would parse any number of them before we could count.
 */
export async function capturePackets(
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
