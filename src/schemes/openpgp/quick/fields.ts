// The quick way through OpenPGP has two answers: a result, and "not mine". It gives no reasons. Whatever is
// unusual or wrong is left to openpgp, so everything here may be stricter than RFC 9580, and nothing more lenient.
import { orUndefined } from '../../../errors/failures.js';
import { Reader } from '../packets/framing.js';

/** Thrown inside this folder only, where `ifMine` turns it into undefined. */
export class NotMine extends Error {}

/** The reader, node:crypto and zlib throw errors of their own on bad data, so any error counts. */
export const ifMine = orUndefined;

/** The numbers of RFC 9580 section 9. */
export const algorithms = { rsa: 1, elgamal: 16, ecdh: 18, eddsa: 22 };
export const hashes: Partial<Record<number, string>> = { 8: 'sha256', 9: 'sha384', 10: 'sha512' };

export interface Cipher {
  id: number;
  /** As node:crypto knows it, without the mode. */
  name: string;
  /** Of its key, in bytes. */
  length: number;
}

export const aesCiphers: Partial<Record<number, Cipher>> = Object.fromEntries(
  [16, 24, 32].map((length, index) => [7 + index, { id: 7 + index, name: `aes-${length * 8}`, length }]),
);

/** Reads the fields of a packet in turn. */
export class Fields extends Reader {
  /** A length byte, and with it the bytes that it counts. */
  counted(): Buffer {
    return this.take(1 + (this.data[this.at] ?? 0));
  }

  /** A big number (section 3.2), whose count of bits must be exact. */
  mpi(): Buffer {
    const bits = this.number(2);
    const value = this.take((bits + 7) >> 3);
    if (bits === 0 || (value[0] ?? 0) >> ((bits - 1) % 8) !== 1) throw new NotMine();
    return value;
  }

  end(): void {
    if (this.left > 0) throw new NotMine();
  }
}

/** A number in exactly so many bytes. */
export function padded(value: Buffer, length: number): Buffer {
  if (value.length > length) throw new NotMine();
  return value.length === length ? value : Buffer.concat([Buffer.alloc(length - value.length), value]);
}

/** The reverse of `Fields.mpi`. */
export function asMpi(number: Buffer): Buffer {
  const start = number.findIndex((byte) => byte !== 0);
  const value = number.subarray(start < 0 ? number.length : start);
  const bits = value.length * 8 - (Math.clz32(value[0] ?? 0xff) - 24);
  return Buffer.concat([Buffer.of(bits >> 8, bits & 0xff), value]);
}
