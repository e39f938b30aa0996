// Data under a cipher or mode that node:crypto lacks, such as CAST5 or EAX. openpgp cannot decrypt without parsing what
// comes out, so it is given packet classes that only count and keep the bytes.
import * as openpgp from 'openpgp';
import { Rejection } from '../../errors/reasons.js';
import type { Limits } from '../../mime/limits.js';
import { config } from './library-config.js';
import { isFiller, type Packet, packetCounter, tags } from './packets/framing.js';
import type { SessionKey } from './quick/session-key.js';

interface PacketStream<T> {
  getReader(): { read(): Promise<{ done: true } | { done: false; value: T }> };
}

/** What openpgp's two classes for encrypted data have in common, beyond their declarations. */
interface EncryptedPacket {
  read(body: Uint8Array): Promise<void>;
  decrypt(cipher: number | undefined, key: Uint8Array, config: object): Promise<unknown>;
  cipherAlgorithm: number | null;
  packets: { stream?: PacketStream<unknown> | null };
}

async function drain<T>(stream: PacketStream<T>): Promise<T[]> {
  const values: T[] = [];
  const reader = stream.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) values.push(next.value);
  return values;
}

const allTags = Array.from({ length: 63 }, (_, index) => index + 1);

/** The packets inside, unparsed. Undefined if the key is wrong or the data was changed. */
export async function decryptRare(
  { tag, body }: Packet,
  key: SessionKey,
  limits: Limits,
): Promise<Packet[] | undefined> {
  const [packets, count] = [[] as Packet[], packetCounter(limits)];
  // openpgp wraps what is thrown, and so loses its type.
  let excess: unknown;
  const additionalAllowedPackets = allTags.map(
    (inner) =>
      class {
        static readonly tag = inner;
        async read(data: Uint8Array | PacketStream<Uint8Array>): Promise<void> {
          try {
            count(inner);
          } catch (error) {
            throw (excess = error);
          }
          const pieces = 'getReader' in data ? await drain(data) : [data];
          if (!isFiller(inner)) packets.push({ tag: inner, body: Buffer.concat(pieces) });
        }
      },
  );
  const Kind =
    tag === tags.ocbData ? openpgp.AEADEncryptedDataPacket : openpgp.SymEncryptedIntegrityProtectedDataPacket;
  const packet = new Kind() as unknown as EncryptedPacket;
  try {
    // Not a Buffer: openpgp writes to a slice of it, which it takes for a copy.
    await packet.read(new Uint8Array(body.buffer, body.byteOffset, body.length));
    const keeping = { ...config, additionalAllowedPackets, enforceGrammar: false };
    await packet.decrypt(packet.cipherAlgorithm ?? key.cipher, key.data, keeping);
    // The packets after the data are read only on demand.
    if (packet.packets.stream) await drain(packet.packets.stream);
  } catch {
    if (excess instanceof Rejection && excess.reason === 'too-large') throw excess;
    return undefined;
  }
  return packets;
}
