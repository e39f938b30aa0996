// What "ssh-keygen -Y sign" makes, as OpenSSH's PROTOCOL.sshsig and PROTOCOL.u2f describe it.
import { createHash, verify } from 'node:crypto';
import { Rejection } from '../../errors/reasons.js';
import { concat } from '../../mime/bytes.js';
import { namespace } from './form.js';
import type { PublicKey } from './public-key.js';
import { mpint, readWire, strings, typeOf } from './wire.js';

const magic = 'SSHSIG';
const preamble = Buffer.from(`${magic}\0\0\0\x01`);
const rsaHashes = new Map([
  ['rsa-sha2-256', 'sha256'],
  ['rsa-sha2-512', 'sha512'],
]);

export interface Signature {
  /** The key that it names as its maker. */
  keyBlob: Buffer;
  hash: string;
  /** In the form of that key's type. */
  value: Buffer;
}

export const signAgain = `Sign the message with "ssh-keygen -Y sign -n ${namespace}", and send the very same bytes, followed directly by the signature.`;

const unreadable = (): Rejection =>
  new Rejection('bad-signature', 'The SSH signature cannot be read.', signAgain);

export function readSignature(data: Buffer): Signature | Rejection {
  const read = readWire(data, (reader) => {
    reader.require(reader.bytes(preamble.length).equals(preamble));
    const [keyBlob, purpose] = [reader.string(), reader.text()];
    // Reserved, and not signed.
    reader.string();
    return { keyBlob, purpose, hash: reader.text(), value: reader.string() };
  });
  if (!read || !/^sha(?:256|512)$/.test(read.hash)) return unreadable();
  if (read.purpose === namespace) return read;
  const cause = `The SSH signature was made for another namespace than "${namespace}".`;
  return new Rejection('bad-signature', cause, signAgain);
}

const padded = (number: Buffer, size: number): Buffer =>
  concat(Buffer.alloc(Math.max(0, size - number.length)), number);

/** A signature's value as node:crypto takes it, and as SSH writes it at its shortest. */
function formsOf(value: Buffer, { curve, bits }: PublicKey): [Buffer, Buffer] | undefined {
  if (curve) {
    const numbers = readWire(value, (reader) => [reader.number(), reader.number()]);
    if (!numbers || numbers.some(({ length }) => length > curve.size)) return undefined;
    return [concat(...numbers.map((one) => padded(one, curve.size))), strings(...numbers.map(mpint))];
  }
  // OpenSSH takes an RSA signature without its leading zeros.
  const whole = bits ? padded(value, Math.ceil(bits / 8)) : value;
  return [whole, whole];
}

const hashed = (hash: string, data: Uint8Array): Buffer => createHash(hash).update(data).digest();

export interface Verifier {
  covers(content: Uint8Array): boolean;
  /** The signature written anew, so that it holds nothing that was added on the way. */
  packet: Uint8Array;
}

/** `key` is the one that the signature names. */
export function verifierOf({ keyBlob, hash, value }: Signature, key: PublicKey): Verifier | Rejection {
  const { application, object } = key;
  const type = typeOf(value);
  if (key.bits && type === 'ssh-rsa')
    return new Rejection('weak-signature', 'The SSH signature uses SHA-1.', signAgain);
  const parts = readWire(value, (reader) => {
    reader.require(reader.text() === type && (key.bits ? rsaHashes.has(type) : type === key.type));
    // A FIDO key adds its flags and its counter.
    return { forms: formsOf(reader.string(), key), state: reader.bytes(application ? 5 : 0) };
  });
  if (!parts?.forms) return unreadable();
  const [[raw, shortest], { state }] = [parts.forms, parts];
  const algorithm = key.curve?.hash ?? rsaHashes.get(type) ?? null;
  const inner = concat(strings(type, shortest), state);
  return {
    covers(content) {
      const data = concat(magic, strings(namespace, '', hash, hashed(hash, content)));
      const signed = application
        ? concat(hashed('sha256', application), state, hashed('sha256', data))
        : data;
      return verify(algorithm, signed, { key: object, dsaEncoding: 'ieee-p1363' }, raw);
    },
    // Not a Buffer, which may be a view of a pool that would cross the threads with it.
    packet: new Uint8Array(concat(preamble, strings(keyBlob, namespace, '', hash, inner))),
  };
}
