// An SSH public key (RFC 4253, 5656 and 8709, and OpenSSH's PROTOCOL.u2f).
import { createHash, createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import { digest } from '../../disk/digest.js';
import { orUndefined } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { alwaysValid, type KeyStatus } from '../scheme.js';
import { mpint, readWire, strings, typeOf, type WireReader } from './wire.js';

interface Curve {
  name: string;
  /** Bytes in a coordinate. */
  size: number;
  hash: string;
}

const curves: Partial<Record<string, Curve>> = {
  nistp256: { name: 'P-256', size: 32, hash: 'sha256' },
  nistp384: { name: 'P-384', size: 48, hash: 'sha384' },
  nistp521: { name: 'P-521', size: 66, hash: 'sha512' },
};

/** The upper bound is OpenSSH's. */
const rsaBits = { least: 2048, most: 16_384 };

interface Material {
  jwk: JsonWebKey;
  /** Such as "RSA 3072". */
  algorithm: string;
  curve?: Curve;
  /** For RSA. */
  bits?: number;
  /** For a FIDO key, what it was made for, such as "ssh:". */
  application?: Buffer;
}

export interface PublicKey extends Material {
  type: string;
  fingerprint: string;
  object: KeyObject;
  /** Its line for an allowed_signers file, under any name, and the SHA-256 of that. */
  kept: Uint8Array;
  keptDigest: string;
  /** Its type and its base64. */
  text: string;
  comment: string;
}

export function fingerprintOf(blob: Uint8Array): string {
  return `SHA256:${createHash('sha256').update(blob).digest('base64').slice(0, -1)}`;
}

const url = (data: Buffer): string => data.toString('base64url');

function readRsa(reader: WireReader, blob: Buffer): Material {
  const [e, n] = [reader.number(), reader.number()];
  const bits = n.length * 8 + 24 - Math.clz32(n[0] ?? 0);
  // With the exponent 1 anyone can sign. And OpenSSH would give a key with needless zeros another fingerprint.
  reader.require(e.length <= 8 && (e.length > 1 || (e[0] ?? 0) > 2) && bits <= rsaBits.most);
  reader.require(strings('ssh-rsa', mpint(e), mpint(n)).equals(blob));
  return { jwk: { kty: 'RSA', e: url(e), n: url(n) }, algorithm: `RSA ${bits}`, bits };
}

function readEcdsa(reader: WireReader, curveName: string): Material {
  const curve = curves[curveName] as Curve;
  reader.require(reader.text() === curveName);
  const point = reader.string();
  reader.require(point[0] === 4 && point.length === 1 + 2 * curve.size);
  const [x, y] = [url(point.subarray(1, 1 + curve.size)), url(point.subarray(1 + curve.size))];
  return { jwk: { kty: 'EC', crv: curve.name, x, y }, algorithm: `ECDSA ${curve.name}`, curve };
}

function readEd25519(reader: WireReader): Material {
  return { jwk: { kty: 'OKP', crv: 'Ed25519', x: url(reader.string()) }, algorithm: 'Ed25519' };
}

function asFido(material: Material, reader: WireReader): Material {
  return { ...material, algorithm: `${material.algorithm} FIDO`, application: reader.string() };
}

const readers = new Map<string, (reader: WireReader, blob: Buffer) => Material>([
  ['ssh-ed25519', readEd25519],
  ['ssh-rsa', readRsa],
  ...Object.keys(curves).map(
    (name) => [`ecdsa-sha2-${name}`, (reader: WireReader) => readEcdsa(reader, name)] as const,
  ),
  ['sk-ssh-ed25519@openssh.com', (reader) => asFido(readEd25519(reader), reader)],
  ['sk-ecdsa-sha2-nistp256@openssh.com', (reader) => asFido(readEcdsa(reader, 'nistp256'), reader)],
]);

const makeAnother = 'Make a new key with "ssh-keygen -t ed25519".';

/** The key, or why a signature by it would be refused. */
export function readPublicKey(blob: Buffer, comment = ''): PublicKey | Rejection {
  const type = typeOf(blob);
  const read = readers.get(type);
  if (type.endsWith('-cert-v01@openssh.com')) {
    const remedy = 'Use the key itself: the file without "-cert" in its name.';
    return new Rejection('unsupported', 'The SSH key is a certificate, and those do not count here.', remedy);
  }
  if (type === 'ssh-dss')
    return new Rejection('weak-signature', 'The SSH key is a DSA key, which is too weak.', makeAnother);
  if (!read) return new Rejection('unsupported', 'The SSH key is of an unknown type.', makeAnother);
  const material = readWire(blob, (reader) => {
    reader.require(reader.text() === type);
    return read(reader, blob);
  });
  // It throws for a point that is not on its curve.
  const object = material && orUndefined(() => createPublicKey({ key: material.jwk, format: 'jwk' }));
  if (!object) return new Rejection('bad-signature', 'The SSH key is damaged.', 'Get a whole copy of it.');
  if ((material.bits ?? Infinity) < rsaBits.least) {
    const cause = `The SSH key is ${material.algorithm}, and RSA needs ${rsaBits.least} bits or more.`;
    return new Rejection('weak-signature', cause, makeAnother);
  }
  const text = `${type} ${blob.toString('base64')}`;
  const kept = new TextEncoder().encode(`* ${text}\n`);
  const fingerprint = fingerprintOf(blob);
  return { ...material, type, fingerprint, object, kept, keptDigest: digest(kept), text, comment };
}

/** An SSH key has no dates, and nothing revokes it. It counts while the site holds it. */
export function statusOf({ fingerprint, comment, algorithm }: PublicKey): KeyStatus {
  return alwaysValid({ fingerprint, scheme: 'ssh', userIds: comment === '' ? [] : [comment], algorithm });
}
