// Reading ASN.1 that strangers wrote. Its bounds are checked first, and asn1js does the parsing.
import * as asn1 from 'asn1js';
import { orUndefined, unless } from '../../../errors/failures.js';
import { asBuffer } from '../../../mime/bytes.js';

export type Element = asn1.AsnType;

/** The data is not the structure that was expected, or passes the bounds. */
export class Unreadable extends Error {}

/** The first byte of an element. `tagged(n)` is that of a constructed [n], and `implicit(n)` of a primitive one. */
export const tags = {
  boolean: 0x01,
  integer: 0x02,
  bits: 0x03,
  octets: 0x04,
  null: 0x05,
  oid: 0x06,
  enumerated: 0x0a,
  utf8: 0x0c,
  printable: 0x13,
  ia5: 0x16,
  utcTime: 0x17,
  generalizedTime: 0x18,
  utf32: 0x1c,
  utf16: 0x1e,
  sequence: 0x30,
  set: 0x31,
};
export const implicit = (number: number): number => 0x80 + number;
export const tagged = (number: number): number => 0xa0 + number;

export const constructed = 0x20;

/** A signed timestamp inside a signature, with its certificates, is about twenty deep. */
const mostDepth = 40;
/** asn1js turns values into strings and big numbers. Only the content, an octet string, needs to be longer. */
const mostValueBytes = 16 * 1024;
const mostOidBytes = 128;
/** Programs that stream cut the content into pieces, of 1000 bytes or more. */
const mostElements = (bytes: number): number => 10_000 + Math.floor(bytes / 256);

/** A tag from 31 on follows its first byte, in digits of seven bits and with no zero before them (X.690 section 8.1.2.4). */
function endOfTag(data: Buffer, at: number): number {
  if (((data[at] ?? 0) & 0x1f) !== 0x1f) return at + 1;
  const digits = data.subarray(at + 1, at + 5);
  const last = digits.findIndex((digit) => digit < 0x80);
  if (last < 0 || (digits[0] ?? 0) < 0x1f || digits[0] === 0x80) throw new Unreadable();
  return at + 2 + last;
}

/** Walks over the tags and lengths, and gives where the first element ends. */
function boundedLength(data: Buffer): number {
  const ends: number[] = [];
  let [at, left] = [0, mostElements(data.length)];
  do {
    const tag = data[at] ?? 0;
    at = endOfTag(data, at);
    const first = data[at];
    if (first === undefined || first > 0x84 || --left < 0) throw new Unreadable();
    const start = at + 1 + (first > 0x80 ? first - 0x80 : 0);
    if (start > data.length) throw new Unreadable();
    const length = first > 0x80 ? data.readUIntBE(at + 1, first - 0x80) : first === 0x80 ? Infinity : first;
    if (tag & constructed) {
      if (ends.push(start + length) > mostDepth) throw new Unreadable();
      at = start;
    } else {
      const isContent = tag === tags.octets || tag === implicit(0);
      if (length > (isContent ? data.length - start : tag === tags.oid ? mostOidBytes : mostValueBytes))
        throw new Unreadable();
      if (tag === 0 && (first !== 0 || ends.pop() !== Infinity)) throw new Unreadable();
      at = start + length;
    }
    while (ends.at(-1) === at) ends.pop();
    if (at > Math.min(data.length, ends.at(-1) ?? Infinity)) throw new Unreadable();
  } while (ends.length > 0);
  return at;
}

/** The first element in `data`, in BER. What follows it is ignored, since programs pad. */
export function parseBer(data: Uint8Array): Element {
  const bytes = asBuffer(data).subarray(0, boundedLength(asBuffer(data)));
  // It throws on some values, such as a time that is none.
  const parsed = orUndefined(() =>
    asn1.fromBER(bytes, {
      maxDepth: mostDepth,
      maxNodes: mostElements(data.length),
      maxContentLength: bytes.length,
      parseEmbedded: false,
      copyInput: false,
    }),
  );
  if (parsed?.offset !== bytes.length) throw new Unreadable();
  return parsed.result;
}

/** What `read` gives, or undefined if its data is unreadable. */
export function ifReadable<T>(read: () => T): T | undefined {
  return unless(Unreadable, read);
}

/** The element's exact bytes, with its tag and length. */
export function rawOf(element: Element | undefined): Buffer {
  if (!element) throw new Unreadable();
  return asBuffer(element.valueBeforeDecodeView);
}

export function tagOf(element: Element | undefined): number | undefined {
  return element?.valueBeforeDecodeView[0];
}

export function childrenOf(element: Element | undefined, tag = tags.sequence): Element[] {
  if (!element || tagOf(element) !== tag) throw new Unreadable();
  return (element as asn1.Constructed).valueBlock.value;
}

/** The bytes of a value. BER may cut a string into pieces, which are joined. */
export function valueOf(element: Element | undefined, tag: number): Buffer {
  if (tagOf(element) === (tag | constructed))
    return Buffer.concat(childrenOf(element, tag | constructed).map((piece) => valueOf(piece, tags.octets)));
  if (!element || tagOf(element) !== tag) throw new Unreadable();
  return rawOf(element).subarray(element.idBlock.blockLength + element.lenBlock.blockLength);
}

export function oidOf(element: Element | undefined): string {
  if (!(element instanceof asn1.ObjectIdentifier)) throw new Unreadable();
  return element.getValue();
}

export function textOf(element: Element | undefined): string {
  return element instanceof asn1.BaseStringBlock ? (element as asn1.Utf8String).getValue() : '';
}

/** In milliseconds, a whole second. RFC 5280 section 4.1.2.5 and RFC 5652 section 11.3 allow only these forms. */
export function timeOf(element: Element | undefined): number {
  const isShort = tagOf(element) === tags.utcTime;
  const text = valueOf(element, isShort ? tags.utcTime : tags.generalizedTime).toString('latin1');
  const century = isShort ? (text < '50' ? '20' : '19') : '';
  const fields = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(?:\.\d+)?Z$/;
  const time = fields.test(century + text)
    ? Date.parse((century + text).replace(fields, '$1-$2-$3T$4:$5:$6Z'))
    : NaN;
  if (Number.isNaN(time)) throw new Unreadable();
  return time;
}
