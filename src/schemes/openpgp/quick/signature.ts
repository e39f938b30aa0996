// Version 4 signatures (RFC 9580 section 5.2.3) by Ed25519 and RSA over SHA-2, as mail programs write them.
import crypto from 'node:crypto';
import { hashOf } from '../../../disk/digest.js';
import { hex } from '../packets/framing.js';
import { algorithms, asMpi, Fields, hashes, ifMine, NotMine, padded } from './fields.js';
import { privateKeyOf, publicKeyOf, type PublicMaterial, type SecretMaterial } from './key-material.js';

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

const fourBytes = (value: number): Buffer => Buffer.of(value >>> 24, value >>> 16, value >>> 8, value);
const trailerOf = (hashed: Buffer): Buffer => Buffer.of(4, 0xff, ...fourBytes(hashed.length));
const algorithmOf = ({ kind }: PublicMaterial): number =>
  kind === 'rsa' ? algorithms.rsa : algorithms.eddsa;

/** Whether a signature is this key's, over these bytes. */
export type Verify = (signature: Signature, content: Buffer) => boolean;

/** The caller must know that the key may sign. */
export function verifierFor(material: PublicMaterial): Verify | undefined {
  if (material.kind === 'cv25519') return undefined;
  const key = ifMine(() => publicKeyOf(material));
  if (!key) return undefined;
  const own = hex(material.fingerprint);

  const verify: Verify = (signature, content) => {
    const { keyId, fingerprint = own, algorithm, hash, hashed, hashStart, numbers } = signature;
    if (algorithm !== algorithmOf(material) || fingerprint !== own || !own.endsWith(keyId)) return false;
    const trailer = trailerOf(hashed);
    const digest = hashOf(hash, [content, hashed, trailer]);
    if (digest.readUInt16BE(0) !== hashStart.readUInt16BE(0)) return false;
    if (material.kind === 'ed25519')
      return crypto.verify(null, digest, key, Buffer.concat(numbers.map((half) => padded(half, 32))));
    const value = padded(numbers[0] as Buffer, material.n.length);
    return crypto.createVerify(hash).update(content).update(hashed).update(trailer).verify(key, value);
  };
  return (signature, content) => ifMine(() => verify(signature, content)) ?? false;
}

/** As in openpgp, no two signatures are over the same bytes. With a fault in one, such a pair gives an Ed25519 key away. */
const saltName = Buffer.from('salt@notations.openpgpjs.org');

const subpacket = (type: number, ...data: number[]): Buffer => Buffer.of(data.length + 1, type, ...data);

/** Gives the body of a signature packet over SHA-512. A text must have CRLF line ends. */
export type MakeSignature = (content: Buffer, isText: boolean, now: number) => Buffer;

/** The caller must know that the key may sign. */
export function signerFor(material: SecretMaterial): MakeSignature | undefined {
  const [verify, key] = [verifierFor(material), ifMine(() => privateKeyOf(material))];
  if (!verify || !key) return undefined;
  const sign: MakeSignature = (content, isText, now) => {
    const area = Buffer.concat([
      subpacket(0x80 | subpackets.created, ...fourBytes(Math.floor(now / 1000))),
      subpacket(subpackets.issuer, ...material.fingerprint.subarray(-8)),
      subpacket(
        subpackets.notation,
        0,
        0,
        0,
        0,
        0,
        saltName.length,
        0,
        32,
        ...saltName,
        ...crypto.randomBytes(32),
      ),
      subpacket(subpackets.fingerprint, 4, ...material.fingerprint),
    ]);
    const hashed = Buffer.concat([
      Buffer.of(4, Number(isText), algorithmOf(material), 10, 0, area.length),
      area,
    ]);
    const pieces = [content, hashed, trailerOf(hashed)];
    const digest = hashOf('sha512', pieces);
    const isRsa = material.kind === 'rsa';
    const value = isRsa ? crypto.sign('sha512', Buffer.concat(pieces), key) : crypto.sign(null, digest, key);
    const numbers = isRsa ? [value] : [value.subarray(0, 32), value.subarray(32)];
    return Buffer.concat([hashed, Buffer.of(0, 0), digest.subarray(0, 2), ...numbers.map(asMpi)]);
  };
  // A secret that does not belong to its public half shows only in use.
  const nothing = Buffer.alloc(0);
  return ifMine(() => verify(read(sign(nothing, false, 0)), nothing)) ? sign : undefined;
}
