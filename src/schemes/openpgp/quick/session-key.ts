// Unwraps and wraps version 3 session-key packets (RFC 9580 section 5.1) for Cv25519 and RSA.
import crypto from 'node:crypto';
import { copyUnlessFlawed, decryptBlock, flawsOfPadding, isZero } from '../../rsa-padding.js';
import {
  aesCiphers,
  algorithms,
  asMpi,
  type Cipher,
  Fields,
  hashes,
  ifMine,
  NotMine,
  padded,
} from './fields.js';
import {
  checksumOf,
  privateKeyOf,
  publicKeyOf,
  type PublicMaterial,
  type SecretMaterial,
} from './key-material.js';

export interface SessionKey {
  /** The cipher's number. A packet of version 6 names none. */
  cipher?: number;
  data: Uint8Array;
}

/** Takes the body of a packet. */
export type Unwrap = (body: Buffer) => SessionKey | undefined;

const ciphers = Object.values(aesCiphers) as Cipher[];

/** A big number of at most 16,384 bits, as gpg reads them. Some programs count leading zeros among the bits. */
function ciphertextIn(fields: Fields): Buffer {
  const bits = fields.number(2);
  if (bits === 0 || bits > 2 ** 14) throw new NotMine();
  return fields.take((bits + 7) >> 3);
}

/** Section 11.5: from two keys, the cipher, key and IV that wrap a session key for `material`. */
function keyWrapFor({ oid, kdf, fingerprint }: PublicMaterial & { kind: 'cv25519' }) {
  const [hash, wrapping] = [hashes[kdf[2] ?? 0], aesCiphers[kdf[3] ?? 0]];
  if (kdf.length !== 4 || kdf[1] !== 1 || !hash || !wrapping) throw new NotMine();
  const parameters = Buffer.concat([
    oid,
    Buffer.of(algorithms.ecdh),
    kdf,
    Buffer.from('Anonymous Sender    '),
    fingerprint,
  ]);
  const [counter, iv] = [Buffer.of(0, 0, 0, 1), Buffer.alloc(8, 0xa6)];
  return (privateKey: crypto.KeyObject, publicKey: crypto.KeyObject): [string, Buffer, Buffer] => {
    const shared = crypto.diffieHellman({ privateKey, publicKey });
    const derived = crypto.hash(hash, Buffer.concat([counter, shared, parameters]), 'buffer');
    return [`id-aes${wrapping.length * 8}-wrap`, derived.subarray(0, wrapping.length), iv];
  };
}

/** The key wrap is authenticated, so a failure tells the sender nothing. */
function cv25519(material: SecretMaterial & { kind: 'cv25519' }): (fields: Fields) => SessionKey {
  const [keyWrap, privateKey] = [keyWrapFor(material), privateKeyOf(material)];
  return (fields) => {
    const [ephemeral, wrapped] = [fields.mpi(), fields.counted().subarray(1)];
    fields.end();
    if (ephemeral.length !== 33 || ephemeral[0] !== 0x40) throw new NotMine();
    const publicKey = publicKeyOf({ ...material, point: ephemeral.subarray(1) });
    const decipher = crypto.createDecipheriv(...keyWrap(privateKey, publicKey));
    const plain = new Fields(Buffer.concat([decipher.update(wrapped), decipher.final()]));
    const cipher = aesCiphers[plain.byte()];
    const [data, checksum, padding] = [
      plain.take(cipher?.length ?? -1),
      plain.number(2),
      plain.take(plain.left),
    ];
    // A sender may hide the size of the key by padding it to that of the largest.
    const isPadded = padding.length > 0 && plain.at <= 40 && padding.every((byte) => byte === padding.length);
    if (!isPadded || checksum !== checksumOf(data)) throw new NotMine();
    return { data, cipher: cipher?.id };
  };
}

/**
 * Reads `00 02 PADDING 00 CIPHER KEY CHECKSUM` with implicit rejection: where that is not what the block
 * holds, the result is `substitute`, which then fails like any wrong key. No branch or index depends on the block.
 */
function keyInBlock(block: Buffer, substitute: Buffer): SessionKey {
  const chosen = Buffer.from(substitute.subarray(0, 32));
  let index = substitute.readUInt16BE(32) % ciphers.length;
  ciphers.forEach(({ id, length }, candidate) => {
    const start = block.length - 2 - length;
    const key = block.subarray(start, start + length);
    const flaws =
      flawsOfPadding(block, length + 3) |
      (block.readUInt8(start - 1) ^ id) |
      (block.readUInt16BE(start + length) ^ checksumOf(key));
    copyUnlessFlawed(flaws, key, chosen);
    const mask = -isZero(flaws);
    index = (candidate & mask) | (index & ~mask);
  });
  const { id, length } = ciphers[index] as Cipher;
  return { data: chosen.subarray(0, length), cipher: id };
}

/** What the padding holds never makes it answer "not mine": the extra time would be the oracle. */
function rsa(material: SecretMaterial & { kind: 'rsa' }): (fields: Fields) => SessionKey {
  const key = privateKeyOf(material);
  return (fields) => {
    const ciphertext = padded(ciphertextIn(fields), material.n.length);
    fields.end();
    const { block, substitute } = decryptBlock(key, ciphertext);
    return keyInBlock(block, substitute);
  };
}

/** The upper-case key ID that a packet of version 3 names. */
export function recipientIn(body: Buffer): string | undefined {
  return body[0] === 3 && body.length > 10 ? body.toString('hex', 1, 9).toUpperCase() : undefined;
}

/** gpg and openpgp refuse a message for one malformed packet, even if that is meant for someone else. */
export function requireWellFormed(body: Buffer): void {
  const fields = new Fields(body.subarray(9));
  const algorithm = fields.byte();
  ciphertextIn(fields);
  if (algorithm === algorithms.elgamal) ciphertextIn(fields);
  else if (algorithm === algorithms.ecdh) {
    const length = fields.counted().length - 1;
    if (length === 0 || length % 8 !== 0) throw new NotMine();
  } else if (algorithm !== algorithms.rsa) throw new NotMine();
  fields.end();
}

/** The caller must know that the key may decrypt, and that a packet is meant for it. */
export function unwrapperFor(material: SecretMaterial): Unwrap | undefined {
  if (material.kind === 'ed25519') return undefined;
  const algorithm = material.kind === 'rsa' ? algorithms.rsa : algorithms.ecdh;
  const unwrap = ifMine(() => (material.kind === 'rsa' ? rsa(material) : cv25519(material)));
  return (
    unwrap &&
    ((body) =>
      body[0] === 3 && body[9] === algorithm
        ? ifMine(() => unwrap(new Fields(body.subarray(10))))
        : undefined)
  );
}

/** Gives the body of a packet that holds a session key for the owner of `material`. */
export function wrapperFor(material: PublicMaterial): (key: Required<SessionKey>) => Buffer {
  if (material.kind === 'ed25519') throw new NotMine();
  const [publicKey, keyWrap] = [publicKeyOf(material), material.kind === 'cv25519' && keyWrapFor(material)];
  const head = Buffer.of(3, ...material.fingerprint.subarray(-8), keyWrap ? algorithms.ecdh : algorithms.rsa);
  return ({ cipher, data }) => {
    const sum = checksumOf(Buffer.from(data));
    const plain = Buffer.of(cipher, ...data, sum >> 8, sum & 0xff);
    if (!keyWrap) {
      const padding = crypto.constants.RSA_PKCS1_PADDING;
      return Buffer.concat([head, asMpi(crypto.publicEncrypt({ key: publicKey, padding }, plain))]);
    }
    // Encoded by the call itself, which its declaration does not allow for one half alone.
    const ephemeral = crypto.generateKeyPairSync('x25519', {
      publicKeyEncoding: { format: 'jwk' },
    } as object) as { privateKey: crypto.KeyObject; publicKey: object };
    const point = Buffer.from((ephemeral.publicKey as { x: string }).x, 'base64url');
    const [wrap, fill] = [
      crypto.createCipheriv(...keyWrap(ephemeral.privateKey, publicKey)),
      8 - (plain.length % 8),
    ];
    const wrapped = Buffer.concat([
      wrap.update(Buffer.concat([plain, Buffer.alloc(fill, fill)])),
      wrap.final(),
    ]);
    return Buffer.concat([head, asMpi(Buffer.of(0x40, ...point)), Buffer.of(wrapped.length), wrapped]);
  };
}
