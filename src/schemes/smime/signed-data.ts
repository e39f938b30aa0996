// The signed data of CMS (RFC 5652 section 5), read and written.
import { type Method, oids, readMethod, writeMethod } from './asn1/algorithms.js';
import {
  childrenOf,
  constructed,
  type Element,
  oidOf,
  parseBer,
  rawOf,
  tagged,
  tagOf,
  tags,
  timeOf,
  Unreadable,
  valueOf,
} from './asn1/ber.js';
import { type Certificate, idIn } from './certificates/certificate.js';
import { around, der, integer, octets, oid, sequence, setOf } from './asn1/der.js';

/** What a signature covers in place of the content. */
export interface Attributes {
  /** Their exact bytes, under the tag with which they are signed. */
  signed: Buffer;
  contentType: string;
  digest: Buffer;
  time?: number;
}

export interface Signer {
  /** One of the `ids` of a certificate. Nothing vouches for it. */
  id: string;
  /** Undefined if it is not known here. */
  method?: Method;
  attributes?: Attributes;
  value: Buffer;
}

export interface SignedData {
  contentType: string;
  /** Absent from a detached signature. */
  content?: Buffer;
  /** Unread, and never trusted. */
  certificates: Buffer[];
  signers: Element[];
}

/** The type of a CMS message, and the fields of what it holds. */
export function readContentInfo(data: Uint8Array): { type: string; fields: Element[] } {
  const [type, holder] = childrenOf(parseBer(data));
  return { type: oidOf(type), fields: childrenOf(childrenOf(holder, tagged(0))[0]) };
}

/** In pieces. */
export function contentInfo(type: string, ...fields: readonly Uint8Array[]): Uint8Array[] {
  return around(tags.sequence, oid(type), ...around(tagged(0), ...around(tags.sequence, ...fields)));
}

export function readSignedData(data: Uint8Array): SignedData {
  const { type, fields } = readContentInfo(data);
  if (type !== oids.signedData) throw new Unreadable();
  const [contentType, holder] = childrenOf(fields[2]);
  const carried = tagOf(fields[3]) === tagged(0) ? childrenOf(fields[3], tagged(0)) : [];
  return {
    contentType: oidOf(contentType),
    content: holder && valueOf(childrenOf(holder, tagged(0))[0], tags.octets),
    certificates: carried.map(rawOf),
    signers: childrenOf(fields.at(-1), tags.set),
  };
}

/** Mail programs write about 600. */
const mostAttributeBytes = 16 * 1024;

const shortestNumber = /^(?:..|(?!00[0-7]|ff[89a-f]).+)$/;

/** What DER asks of the values of these types, in hex (X.690 sections 8 and 11). Others may hold any bytes. */
const valueForms: Partial<Record<number, RegExp>> = {
  [tags.boolean]: /^(?:00|ff)$/,
  [tags.integer]: shortestNumber,
  [tags.enumerated]: shortestNumber,
  [tags.bits]: /^(?:00|0[0-7].+)$/,
  [tags.null]: /^$/,
  [tags.utf16]: /^(?:.{4})*$/,
  [tags.utf32]: /^(?:.{8})*$/,
};

/** Whether a program that parses this value and writes it anew, as openssl does, gets the same bytes. */
function isPlainValue(value: Element): boolean {
  const [tag = 0, raw, { idBlock, lenBlock }] = [tagOf(value), rawOf(value), value];
  if (tag === tags.oid) return raw.equals(oid(oidOf(value)));
  const bytes = raw.subarray(idBlock.blockLength + lenBlock.blockLength);
  if (!raw.subarray(idBlock.blockLength).equals(der(tag, bytes).subarray(1))) return false;
  // Of the universal types, these two are constructed. openssl would join the pieces of any other.
  const isList = [tags.sequence, tags.set].includes(tag | constructed);
  if (tag < 0x40 && isList !== ((tag & constructed) !== 0)) return false;
  const hasStrayBits = tag === tags.bits && (bytes.at(-1) ?? 0) % 2 ** (bytes[0] ?? 0) !== 0;
  return !hasStrayBits && (valueForms[tag]?.test(bytes.toString('hex')) ?? true);
}

/** These stand once, with one value (section 11). The last three are from RFC 2634 and RFC 5035. */
const singleAttributes = [
  oids.contentType,
  oids.messageDigest,
  oids.signingTime,
  ...[1, 12, 47].map((last) => `1.2.840.113549.1.9.16.2.${last}`),
];

/**
 * They must be DER (section 5.3). Otherwise a signer could write some that count here, and make a proof that
 * other programs refuse or read differently.
 */
function readAttributes(element: Element): Attributes {
  if (rawOf(element).length > mostAttributeBytes) throw new Unreadable();
  const values = new Map<string, Element | undefined>();
  const written = childrenOf(element, tagged(0)).map((attribute) => {
    const [named, holder] = childrenOf(attribute);
    const [type, all] = [oidOf(named), childrenOf(holder, tags.set)];
    const isMiscounted = singleAttributes.includes(type) && (all.length !== 1 || values.has(type));
    if (isMiscounted || !all.every(isPlainValue) || type === oids.countersignature) throw new Unreadable();
    values.set(type, all[0]);
    return sequence(oid(type), setOf(...all.map(rawOf)));
  });
  if (!rawOf(element).equals(der(tagged(0), ...written))) throw new Unreadable();
  const [contentType, digest, time] = [oids.contentType, oids.messageDigest, oids.signingTime].map((type) =>
    values.get(type),
  );
  return {
    signed: Buffer.concat([Buffer.of(tags.set), rawOf(element).subarray(1)]),
    contentType: oidOf(contentType),
    digest: valueOf(digest, tags.octets),
    time: time && timeOf(time),
  };
}

export function readSigner(element: Element): Signer {
  const [, identifier, digest, ...rest] = childrenOf(element);
  const attributes = tagOf(rest[0]) === tagged(0) ? rest.shift() : undefined;
  return {
    id: idIn(identifier),
    method: readMethod(digest, rest[0]),
    attributes: attributes && readAttributes(attributes),
    value: valueOf(rest[1], tags.octets),
  };
}

export interface Signature {
  method: Method;
  /** As `Attributes.signed`. */
  attributes?: Buffer;
  value: Buffer;
}

/** Made anew from what was verified, so that nothing unsigned of a sender's is kept. */
export function writeSigner(by: Certificate, { method, attributes, value }: Signature): Buffer {
  const { digest, signature } = writeMethod(method);
  const signed = attributes ? [Buffer.of(tagged(0)), attributes.subarray(1)] : [];
  return sequence(integer(1), by.issuerAndSerial, digest, ...signed, signature, octets(value));
}

/** In pieces. `signer` is from `writeSigner`. Without `content`, the signature is detached. */
export function writeSignedData(
  signer: Uint8Array,
  certificates: readonly Uint8Array[],
  content?: Uint8Array,
): Uint8Array[] {
  return contentInfo(
    oids.signedData,
    integer(1),
    setOf(rawOf(childrenOf(parseBer(signer))[2])),
    ...around(
      tags.sequence,
      oid(oids.data),
      ...(content ? around(tagged(0), ...around(tags.octets, content)) : []),
    ),
    der(tagged(0), ...certificates),
    der(tags.set, signer),
  );
}
