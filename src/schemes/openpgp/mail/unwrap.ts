// The session keys that a packet may hold for keys that openpgp has read. For Cv25519 and RSA the quick way is 5 to
// 40 times as quick here too, and a sender who hides the recipients can make a site try many.
import * as openpgp from 'openpgp';
import { asBuffer } from '../../../mime/bytes.js';
import { remembered } from '../../remembered.js';
import { anyKeyId } from '../keys/source.js';
import { keyIdOf, type SecretKey } from '../keys/key.js';
import { config } from '../library-config.js';
import type { Packet } from '../packets/framing.js';
import { secretMaterialIn } from '../quick/key-material.js';
import { recipientIn, type SessionKey, type Unwrap, unwrapperFor } from '../quick/session-key.js';

interface Unwrapper {
  keyId: string;
  algorithm: number;
  unwrap?: Unwrap;
}

const unwrappers = new WeakMap<SecretKey, Promise<Unwrapper[]>>();

async function unwrappersOf(key: SecretKey): Promise<Unwrapper[]> {
  // openpgp says which subkeys may decrypt. A key that is only for signing must never be made to.
  const parts = await key.getDecryptionKeys(undefined, null, undefined, config).catch(() => []);
  return parts.map((part) => {
    const material = secretMaterialIn(asBuffer(part.keyPacket.write()), () => undefined);
    return {
      keyId: keyIdOf(part),
      algorithm: part.keyPacket.algorithm,
      unwrap: material && unwrapperFor(material),
    };
  });
}

/** Those that the quick way finds for `key`, and whether openpgp might find another. */
export async function unwrapSessionKeys(
  body: Buffer,
  key: SecretKey,
): Promise<{ found: SessionKey[]; askOpenpgp: boolean }> {
  const recipient = recipientIn(body);
  if (recipient === undefined) return { found: [], askOpenpgp: true };
  const results = (await remembered(unwrappers, key, () => unwrappersOf(key)))
    .filter(({ algorithm, keyId }) => algorithm === body[9] && [keyId, anyKeyId].includes(recipient))
    .map(({ unwrap }) => unwrap?.(body));
  return { found: results.filter((result) => result !== undefined), askOpenpgp: results.includes(undefined) };
}

async function askOpenpgp({ body }: Packet, key: SecretKey): Promise<SessionKey[]> {
  try {
    const packet = new openpgp.PublicKeyEncryptedSessionKeyPacket();
    packet.read(body);
    const packets = new openpgp.PacketList<openpgp.AnyPacket>();
    packets.push(packet);
    const message = new openpgp.Message(packets);
    const found = await openpgp.decryptSessionKeys({ message, decryptionKeys: key, config });
    return found.map(({ algorithm, data }) => ({
      cipher: algorithm ? openpgp.enums.symmetric[algorithm] : undefined,
      data,
    }));
  } catch {
    return [];
  }
}

/** Every session key that this packet may hold for one of `keys`. */
export async function* candidatesIn(packet: Packet, keys: readonly SecretKey[]): AsyncGenerator<SessionKey> {
  for (const key of keys) {
    const unwrapped = await unwrapSessionKeys(packet.body, key);
    yield* unwrapped.found;
    if (unwrapped.askOpenpgp) yield* await askOpenpgp(packet, key);
  }
}
