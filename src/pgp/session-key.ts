// Unwraps version 3 session-key packets for Cv25519 and RSA with node:crypto, which is 5 to 40 times
// quicker than openpgp on Node 20. Everything else is left to openpgp, which the tests hold this against.
import crypto from 'node:crypto';
import type * as openpgp from 'openpgp';
import { asBuffer } from '../mime/bytes.js';
import type { SecretKey } from './keys.js';
import { config } from './options.js';

/** Takes the packet's algorithm-specific fields. Undefined means "ask openpgp". */
type Unwrap = (fields: Buffer) => openpgp.SessionKey | undefined;

type KeyPacket = openpgp.AnySecretKeyPacket;

const ciphers = [
  { id: 7, algorithm: 'aes128', length: 16 },
  { id: 8, algorithm: 'aes192', length: 24 },
  { id: 9, algorithm: 'aes256', length: 32 },
] as const;

const hashes: Partial<Record<number, string>> = { 8: 'sha256', 9: 'sha384', 10: 'sha512' };

const base64url = (data: Uint8Array): string => asBuffer(data).toString('base64url');
const checksumOf = (key: Buffer): number => key.reduce((sum, byte) => sum + byte, 0) & 0xffff;

/** RFC 9580 section 11.5. The key wrap is authenticated, so a failure tells the sender nothing. */
function cv25519(packet: KeyPacket): Unwrap | undefined {
  const { oid, Q, kdfParams } = packet.publicParams as {
    oid: Writable;
    Q: Uint8Array;
    kdfParams: Writable & { hash: number; cipher: number };
  };
  const [hash, wrapping] = [hashes[kdfParams.hash], ciphers.find(({ id }) => id === kdfParams.cipher)];
  if (!hash || !wrapping || packet.version !== 4) return undefined;
  const scalar = Buffer.from((packet.privateParams as { d: Uint8Array }).d).reverse();
  const jwk = { kty: 'OKP', crv: 'X25519' };
  const privateKey = crypto.createPrivateKey({
    format: 'jwk',
    key: { ...jwk, x: base64url(Q.subarray(1)), d: base64url(scalar) },
  });
  const fingerprint = Buffer.from(packet.getFingerprint(), 'hex');
  const parameters = Buffer.concat([
    oid.write(),
    Buffer.of(packet.algorithm),
    kdfParams.write(),
    Buffer.from('Anonymous Sender    '),
    fingerprint,
  ]);

  return (fields) => {
    if (fields.readUInt16BE(0) !== 263 || fields[2] !== 0x40 || fields[35] !== fields.length - 36)
      return undefined;
    const publicKey = crypto.createPublicKey({
      format: 'jwk',
      key: { ...jwk, x: base64url(fields.subarray(3, 35)) },
    });
    const shared = crypto.diffieHellman({ privateKey, publicKey });
    const derived = crypto
      .createHash(hash)
      .update(Buffer.of(0, 0, 0, 1))
      .update(shared)
      .update(parameters)
      .digest();
    const decipher = crypto.createDecipheriv(
      `id-${wrapping.algorithm}-wrap`,
      derived.subarray(0, wrapping.length),
      Buffer.alloc(8, 0xa6),
    );
    const plain = Buffer.concat([decipher.update(fields.subarray(36)), decipher.final()]);
    const cipher = ciphers.find(({ id }) => id === plain[0]);
    if (!cipher) return undefined;
    const [data, padding] = [plain.subarray(1, 1 + cipher.length), plain.subarray(3 + cipher.length)];
    const isSound =
      padding.length > 0 &&
      padding.every((byte) => byte === padding.length) &&
      plain.readUInt16BE(1 + cipher.length) === checksumOf(data);
    return isSound ? { data, algorithm: cipher.algorithm } : undefined;
  };
}

interface Writable {
  write(): Uint8Array;
}

/** 1 for zero, else 0, for values below 2^31, without a branch. */
const isZero = (value: number): number => (value - 1) >>> 31;

/**
 * Reads `00 02 PADDING 00 CIPHER KEY CHECKSUM` with implicit rejection: where that is not what the block
 * holds, the result is `substitute`, which then fails like any wrong key. No branch or index depends on the block.
 */
function keyInBlock(block: Buffer, substitute: Buffer): openpgp.SessionKey {
  const chosen = Buffer.from(substitute.subarray(0, 32));
  let index = substitute.readUInt16BE(32) % ciphers.length;
  ciphers.forEach(({ id, length }, candidate) => {
    const start = block.length - 2 - length;
    const key = block.subarray(start, start + length);
    let flaws = block.readUInt16BE(0) ^ 2;
    for (let at = 2; at < start - 2; at++) flaws |= isZero(block.readUInt8(at));
    flaws |= (block.readUInt16BE(start - 2) ^ id) | (block.readUInt16BE(start + length) ^ checksumOf(key));
    const mask = -isZero(flaws);
    key.forEach((byte, at) => (chosen[at] = (byte & mask) | (chosen.readUInt8(at) & ~mask)));
    index = (candidate & mask) | (index & ~mask);
  });
  const { algorithm, length } = ciphers[index] ?? ciphers[2];
  return { data: chosen.subarray(0, length), algorithm };
}

/** It never answers "ask openpgp" for what the padding holds: the extra time would be the oracle. */
function rsa(packet: KeyPacket): Unwrap {
  const { n, e } = packet.publicParams as Record<'n' | 'e', Uint8Array>;
  const { d, p, q, u } = packet.privateParams as Record<'d' | 'p' | 'q' | 'u', Uint8Array>;
  const number = (bytes: Uint8Array): bigint => BigInt(`0x${asBuffer(bytes).toString('hex')}`);
  const exponentFor = (prime: Uint8Array): Buffer =>
    Buffer.from((number(d) % (number(prime) - 1n)).toString(16).padStart(prime.length * 2, '0'), 'hex');
  // OpenPGP's u is the inverse of p, and JWK's qi that of q, so the primes change places.
  const parts = { n, e, d, p: q, q: p, dp: exponentFor(q), dq: exponentFor(p), qi: u };
  const jwk = Object.fromEntries(Object.entries(parts).map(([name, value]) => [name, base64url(value)]));
  const key = crypto.createPrivateKey({ format: 'jwk', key: { kty: 'RSA', ...jwk } });
  const secret = crypto.createHash('sha256').update(d).digest();

  return (fields) => {
    const value = fields.subarray(2);
    if (value.length > n.length || value.length !== (fields.readUInt16BE(0) + 7) >> 3) return undefined;
    const ciphertext = Buffer.concat([Buffer.alloc(n.length - value.length), value]);
    const block = crypto.privateDecrypt({ key, padding: crypto.constants.RSA_NO_PADDING }, ciphertext);
    // The same ciphertext always gives the same substitute, so sending it twice shows nothing either.
    return keyInBlock(block, crypto.createHmac('sha512', secret).update(ciphertext).digest());
  };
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
  return parts.map((part) => {
    const packet = part.keyPacket as KeyPacket;
    const { algorithm, curve } = packet.getAlgorithmInfo();
    const make = curve === 'curve25519Legacy' ? cv25519 : algorithm.startsWith('rsa') ? rsa : undefined;
    return {
      keyId: packet.getKeyID().toHex(),
      algorithm: packet.algorithm,
      unwrap: packet.isDecrypted() ? make?.(packet) : undefined,
    };
  });
}

/** The session keys that a packet may hold for `key`, and whether openpgp might find another. */
export async function unwrapSessionKeys(
  body: Buffer,
  key: SecretKey,
): Promise<{ found: openpgp.SessionKey[]; askOpenpgp: boolean }> {
  if (body[0] !== 3) return { found: [], askOpenpgp: true };
  if (!unwrappers.has(key)) unwrappers.set(key, unwrappersOf(key));
  const keyId = body.toString('hex', 1, 9);
  const fitting =
    (await unwrappers.get(key))?.filter(
      (part) => part.algorithm === body[9] && (part.keyId === keyId || /^0+$/.test(keyId)),
    ) ?? [];
  const results = fitting.map(({ unwrap }) => {
    try {
      return unwrap?.(body.subarray(10));
    } catch {
      return undefined;
    }
  });
  return { found: results.filter((result) => result !== undefined), askOpenpgp: results.includes(undefined) };
}
