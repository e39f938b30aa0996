// The session keys that a packet may hold for keys that openpgp has read. For Cv25519 and RSA the quick way is 5 to
// 40 times as quick here too, and a sender who hides the recipients can make a site try many.
import * as openpgp from 'openpgp';
import { asBuffer } from '../../../mime/bytes.js';
import { anyKeyId } from '../keys/source.js';
import type { SecretKey } from '../keys/key.js';
import { config } from '../library-config.js';
import type { Packet } from '../packets/framing.js';
import { secretMaterialIn } from '../quick/key-material.js';
import { recipientIn, type SessionKey, type Unwrap, unwrapperFor } from '../quick/session-key.js';

export function asOwnSessionKey({ algorithm, data }: openpgp.DecryptedSessionKey): SessionKey {
  return { cipher: algorithm ? openpgp.enums.symmetric[algorithm] : undefined, data };
}

interface Unwrapper {
  keyId: string;
  algorithm: number;
  unwrap?: Unwrap;
}

const unwrappers = new WeakMap<SecretKey, Promise<Unwrapper[]>>();

async function unwrappersOf(key: SecretKey): Promise<Unwrapper[]> {
  // openpgp says which subkeys may decrypt. A key that is only for signing must never be made to.
  const parts = await key.getDecryptionKeys(undefined, null, undefined, config).catch(() => []);
  return parts.map(({ keyPacket: packet }) => {
    const material = secretMaterialIn(asBuffer(packet.write()), () => undefined);
    const keyId = packet.getKeyID().toHex().toUpperCase();
    return { keyId, algorithm: packet.algorithm, unwrap: material && unwrapperFor(material) };
  });
}

/** Those that the quick way finds for `key`, and whether openpgp might find another. */
export async function unwrapSessionKeys(
  body: Buffer,
  key: SecretKey,
): Promise<{ found: SessionKey[]; askOpenpgp: boolean }> {
  const recipient = recipientIn(body);
  if (recipient === undefined) return { found: [], askOpenpgp: true };
  if (!unwrappers.has(key)) unwrappers.set(key, unwrappersOf(key));
  const results = ((await unwrappers.get(key)) ?? [])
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
    const found = await openpgp.decryptSessionKeys({
      message: new openpgp.Message(packets),
      decryptionKeys: key,
      config,
    });
    return found.map(asOwnSessionKey);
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
