// Writing DER from pieces that are bytes already, so that what was signed is carried over exactly.
import * as asn1 from 'asn1js';
import { base64Lines } from '../../../mime/build.js';
import { tags } from './ber.js';

/** An element as its head and its pieces, so that large content is not copied at each level. */
export function around(tag: number, ...pieces: readonly Uint8Array[]): Uint8Array[] {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  const digits: number[] = [];
  for (let rest = length; rest > 0; rest = Math.floor(rest / 256)) digits.unshift(rest % 256);
  const head = length < 0x80 ? [tag, length] : [tag, 0x80 + digits.length, ...digits];
  return [Buffer.from(head), ...pieces];
}

export const der = (tag: number, ...pieces: readonly Uint8Array[]): Buffer =>
  Buffer.concat(around(tag, ...pieces));
export const sequence = (...pieces: readonly Uint8Array[]): Buffer => der(tags.sequence, ...pieces);
export const octets = (data: Uint8Array): Buffer => der(tags.octets, data);
export const oid = (value: string): Buffer => Buffer.from(new asn1.ObjectIdentifier({ value }).toBER());
export const integer = (value: number): Buffer => Buffer.from(new asn1.Integer({ value }).toBER());
export const nothing = der(tags.null);

/** DER wants the members of a set in the order of their bytes. */
export function setOf(...members: readonly Buffer[]): Buffer {
  return der(tags.set, ...members.toSorted((a, b) => a.compare(b)));
}

export function time(milliseconds: number): Buffer {
  const text = `${new Date(milliseconds).toISOString().replace(/\D/g, '').slice(0, 14)}Z`;
  return text < '2050'
    ? der(tags.utcTime, Buffer.from(text.slice(2)))
    : der(tags.generalizedTime, Buffer.from(text));
}

/** RFC 7468. */
export function pem(label: string, data: Uint8Array): string {
  return `-----BEGIN ${label}-----\n${base64Lines(data, 64).replaceAll('\r', '')}-----END ${label}-----\n`;
}
