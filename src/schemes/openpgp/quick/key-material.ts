// The numbers in a version 4 key packet (RFC 9580 section 5.5), for Ed25519, Cv25519 and RSA.
import crypto from 'node:crypto';
import { aesCiphers, algorithms, Fields, hashes, ifMine, NotMine, padded } from './fields.js';

export type PublicMaterial = { fingerprint: Buffer } & (
  | { kind: 'rsa'; n: Buffer; e: Buffer }
  | { kind: 'ed25519'; point: Buffer }
  /** `oid` and `kdf` have their length bytes, as the key derivation wants them. */
  | { kind: 'cv25519'; point: Buffer; oid: Buffer; kdf: Buffer }
);

/** For RSA d, p, q and u; for a curve, the scalar. */
export type SecretMaterial = PublicMaterial & { secrets: Buffer[] };

const oids = { ed25519: '092b06010401da470f01', cv25519: '0a2b060104019755010501' };

function readPublic(fields: Fields): PublicMaterial {
  const [version, , algorithm] = [fields.byte(), fields.take(4), fields.byte()];
  if (version !== 4) throw new NotMine();
  const fingerprint = (): Buffer => {
    const head = Buffer.of(0x99, fields.at >> 8, fields.at & 0xff);
    return crypto.createHash('sha1').update(head).update(fields.data.subarray(0, fields.at)).digest();
  };
  if (algorithm === algorithms.rsa)
    return { kind: 'rsa', n: fields.mpi(), e: fields.mpi(), fingerprint: fingerprint() };
  const oid = fields.counted();
  const prefixed = fields.mpi();
  if (prefixed.length !== 33 || prefixed[0] !== 0x40) throw new NotMine();
  const point = prefixed.subarray(1);
  if (algorithm === algorithms.eddsa && oid.toString('hex') === oids.ed25519)
    return { kind: 'ed25519', point, fingerprint: fingerprint() };
  if (algorithm !== algorithms.ecdh || oid.toString('hex') !== oids.cv25519) throw new NotMine();
  return { kind: 'cv25519', point, oid, kdf: fields.counted(), fingerprint: fingerprint() };
}

/** From the body of a public or secret key packet. */
export function publicMaterialIn(body: Buffer): PublicMaterial | undefined {
  return ifMine(() => readPublic(new Fields(body)));
}

export const checksumOf = (data: Buffer): number => data.reduce((sum, byte) => sum + byte, 0) & 0xffff;

/** Iterated and salted (section 3.7.1.3): salt and passphrase are hashed over and over, up to a count of bytes. */
function stretch(hash: string, seed: Buffer, count: number, length: number): Buffer {
  const total = Math.max(count, seed.length);
  const block = Buffer.alloc(seed.length * Math.ceil(2 ** 16 / seed.length), seed);
  let key = Buffer.alloc(0);
  for (let zeros = 0; key.length < length; zeros++) {
    const hasher = crypto.createHash(hash).update(Buffer.alloc(zeros));
    for (let done = 0; done < total; done += block.length) hasher.update(block.subarray(0, total - done));
    key = Buffer.concat([key, hasher.digest()]);
  }
  return key.subarray(0, length);
}

/** Section 5.5.3: the secret numbers as they stand, or under AES with a SHA-1 check, as GnuPG and openpgp lock them. */
function unlocked(fields: Fields, passphrase: () => string | undefined): Buffer {
  const usage = fields.byte();
  if (usage === 0) {
    const plain = fields.take(fields.left - 2);
    if (fields.number(2) === checksumOf(plain)) return plain;
    throw new NotMine();
  }
  const [cipher, method, hashId] = [aesCiphers[fields.byte()], fields.byte(), fields.byte()];
  const hash = hashId === 2 ? 'sha1' : hashes[hashId];
  if (usage !== 254 || !cipher || method !== 3 || !hash) throw new NotMine();
  const [salt, coded, iv, words] = [fields.take(8), fields.byte(), fields.take(16), passphrase()];
  if (words === undefined) throw new NotMine();
  const count = (16 + (coded & 15)) * 2 ** ((coded >> 4) + 6);
  const key = stretch(hash, Buffer.concat([salt, Buffer.from(words)]), count, cipher.length);
  const opened = crypto.createDecipheriv(`${cipher.name}-cfb`, key, iv).update(fields.take(fields.left));
  const plain = opened.subarray(0, -20);
  if (crypto.createHash('sha1').update(plain).digest().equals(opened.subarray(-20))) return plain;
  throw new NotMine();
}

/** From the body of a secret key packet. Undefined also if it stays locked. */
export function secretMaterialIn(
  body: Buffer,
  passphrase: () => string | undefined,
): SecretMaterial | undefined {
  return ifMine(() => {
    const fields = new Fields(body);
    const material = readPublic(fields);
    const numbers = new Fields(unlocked(fields, passphrase));
    const secrets = Array.from({ length: material.kind === 'rsa' ? 4 : 1 }, () => numbers.mpi());
    numbers.end();
    return { ...material, secrets };
  });
}

function jwkOf(material: PublicMaterial, more: Record<string, Buffer> = {}): crypto.JsonWebKeyInput {
  const [names, numbers] =
    material.kind === 'rsa'
      ? [{ kty: 'RSA' }, { n: material.n, e: material.e }]
      : [{ kty: 'OKP', crv: material.kind === 'ed25519' ? 'Ed25519' : 'X25519' }, { x: material.point }];
  const key: crypto.JsonWebKey = names;
  for (const [name, value] of Object.entries<Buffer>({ ...numbers, ...more }))
    key[name] = value.toString('base64url');
  return { format: 'jwk', key };
}

export const publicKeyOf = (material: PublicMaterial): crypto.KeyObject =>
  crypto.createPublicKey(jwkOf(material));

export function privateKeyOf(material: SecretMaterial): crypto.KeyObject {
  const [d, p, q, u] = material.secrets as [Buffer, Buffer, Buffer, Buffer];
  if (material.kind !== 'rsa') {
    const scalar = Buffer.from(padded(d, 32));
    return crypto.createPrivateKey(
      jwkOf(material, { d: material.kind === 'cv25519' ? scalar.reverse() : scalar }),
    );
  }
  const number = (bytes: Buffer): bigint => BigInt(`0x${bytes.toString('hex')}`);
  const exponentFor = (prime: Buffer): Buffer =>
    Buffer.from((number(d) % (number(prime) - 1n)).toString(16).padStart(prime.length * 2, '0'), 'hex');
  // OpenPGP's u is the inverse of p, and JWK's qi that of q, so the primes change places.
  return crypto.createPrivateKey(
    jwkOf(material, { d, p: q, q: p, dp: exponentFor(q), dq: exponentFor(p), qi: u }),
  );
}
