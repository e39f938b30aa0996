// Version 4 signatures (RFC 9580 section 5.2.3) by Ed25519 and RSA over SHA-2, as mail programs write them.
import crypto from 'node:crypto';
import { hashOf } from '../../../disk/digest.js';
import { hex } from '../packets/framing.js';
import { algorithms, Fields, hashes, ifMine, NotMine, padded } from './fields.js';
import type { PublicMaterial } from './key-material.js';

export interface Signature {
  isText: boolean;
  /** In upper case, as are the fingerprints. */
  keyId: string;
  fingerprint?: string;
  /** In milliseconds. */
  signedAt: number;
  intendedFor: string[];
  algorithm: number;
  hash: string;
  /** The start of the packet, which is hashed after the content. */
  hashed: Buffer;
  hashStart: Buffer;
  numbers: Buffer[];
}

const subpackets = {
  created: 2,
  expires: 3,
  issuer: 16,
  notation: 20,
  userId: 28,
  fingerprint: 33,
  recipient: 35,
};

/** gpg reads no more in one area. */
export const mostSubpacketBytes = 10_000;

type Said = Partial<Signature> & Pick<Signature, 'intendedFor'>;

/** Of two, programs differ in which they believe. */
function once<T>(earlier: T | undefined, value: T): T {
  if (earlier !== undefined) throw new NotMine();
  return value;
}

/** Any subpacket but these could change what the signature means. */
function readSubpackets(fields: Fields, isHashed: boolean, said: Said): void {
  if (fields.left > mostSubpacketBytes) throw new NotMine();
  while (fields.left > 0) {
    const length = fields.lengthAfter(fields.byte());
    const [flagged, data] = [fields.byte(), fields.take(length - 1)];
    const [type, isCritical] = [flagged & 0x7f, flagged > 0x7f];
    const isFingerprint = data.length === 21 && data[0] === 4;
    if (isCritical && !isHashed) throw new NotMine();
    if (type === subpackets.issuer && data.length === 8) said.keyId = once(said.keyId, hex(data));
    else if (!isHashed) throw new NotMine();
    else if (type === subpackets.created && data.length === 4)
      said.signedAt = once(said.signedAt, data.readUInt32BE(0) * 1000);
    else if (type === subpackets.expires && hex(data) === '00000000') continue;
    else if (isCritical) throw new NotMine();
    else if (type === subpackets.fingerprint && isFingerprint)
      said.fingerprint = once(said.fingerprint, hex(data.subarray(1)));
    else if (type === subpackets.recipient && isFingerprint) said.intendedFor.push(hex(data.subarray(1)));
    else if (type === subpackets.notation && data.length === 8 + data.readUInt16BE(4) + data.readUInt16BE(6))
      continue;
    else if (type !== subpackets.userId) throw new NotMine();
  }
}

function read(body: Buffer): Signature {
  const fields = new Fields(body);
  const [version, type, algorithm] = [fields.byte(), fields.byte(), fields.byte()];
  const hash = hashes[fields.byte()];
  if (version !== 4 || type > 1 || !hash) throw new NotMine();
  const said: Said = { intendedFor: [] };
  readSubpackets(new Fields(fields.take(fields.number(2))), true, said);
  const hashed = body.subarray(0, fields.at);
  readSubpackets(new Fields(fields.take(fields.number(2))), false, said);
  const hashStart = fields.take(2);
  const numbers = algorithm === algorithms.eddsa ? [fields.mpi(), fields.mpi()] : [fields.mpi()];
  fields.end();
  const { signedAt, keyId } = said;
  if (signedAt === undefined || keyId === undefined) throw new NotMine();
  return { signedAt, keyId, isText: type === 1, algorithm, hash, hashed, hashStart, numbers, ...said };
}

export function readSignature(body: Buffer): Signature | undefined {
  return ifMine(() => read(body));
}

/** Whether a signature is this key's, over these bytes. */
export type Verify = (signature: Signature, content: Buffer) => boolean;

/** The caller must know that the key may sign. */
export function verifierFor(material: PublicMaterial): Verify | undefined {
  if (material.kind === 'cv25519') return undefined;
  const jwk =
    material.kind === 'rsa'
      ? { kty: 'RSA', n: material.n.toString('base64url'), e: material.e.toString('base64url') }
      : { kty: 'OKP', crv: 'Ed25519', x: material.point.toString('base64url') };
  const key = ifMine(() => crypto.createPublicKey({ format: 'jwk', key: jwk }));
  if (!key) return undefined;
  const own = hex(material.fingerprint);
  const ownAlgorithm = material.kind === 'rsa' ? algorithms.rsa : algorithms.eddsa;

  const verify: Verify = (signature, content) => {
    const { keyId, fingerprint = own, algorithm, hash, hashed, hashStart, numbers } = signature;
    if (algorithm !== ownAlgorithm || fingerprint !== own || !own.endsWith(keyId)) return false;
    const trailer = Buffer.of(4, 0xff, 0, 0, 0, 0);
    trailer.writeUInt32BE(hashed.length, 2);
    const digest = hashOf(hash, [content, hashed, trailer]);
    if (digest.readUInt16BE(0) !== hashStart.readUInt16BE(0)) return false;
    if (material.kind === 'ed25519')
      return crypto.verify(null, digest, key, Buffer.concat(numbers.map((half) => padded(half, 32))));
    const value = padded(numbers[0] as Buffer, material.n.length);
    return crypto.createVerify(hash).update(content).update(hashed).update(trailer).verify(key, value);
  };
  return (signature, content) => ifMine(() => verify(signature, content)) ?? false;
}
