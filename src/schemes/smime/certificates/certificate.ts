// An X.509 certificate (RFC 5280), as far as a pinned one matters. Who issued it plays no part.
import { type KeyObject, X509Certificate } from 'node:crypto';
import { digest } from '../../../disk/digest.js';
import type { LocalFault } from '../../../errors/failures.js';
import { oids } from '../asn1/algorithms.js';
import {
  childrenOf,
  type Element,
  implicit,
  oidOf,
  parseBer,
  rawOf,
  tagged,
  tagOf,
  tags,
  textOf,
  timeOf,
  Unreadable,
  valueOf,
} from '../asn1/ber.js';
import { sequence } from '../asn1/der.js';

export interface Certificate {
  der: Buffer;
  /** The upper-case SHA-256 of `der`. */
  fingerprint: string;
  key: KeyObject;
  /** The same for all certificates of one key, as after a renewal that keeps it. */
  keyName: string;
  /** The names of its issuer and its subject, in DER. */
  issuer: Buffer;
  subject: Buffer;
  issuerAndSerial: Buffer;
  /** What a signature or an envelope may call it: see `idIn`. */
  ids: string[];
  name: string;
  addresses: string[];
  notBefore: number;
  notAfter: number;
  isAuthority: boolean;
  /** What its key usage and extended key usage allow, for mail. */
  maySign: boolean;
  mayEncrypt: boolean;
}

/** A certificate with its unlocked key. */
export interface Identity {
  certificate: Certificate;
  /** The certificates of its authorities, which mail programs want beside a signature. */
  issuers: Certificate[];
  key: KeyObject;
}

/** Where opening a message gets its certificates, by one of their `ids`. */
export interface CertificateSource {
  pinned(id: string): Promise<Certificate[]> | Certificate[];
  /** One that is locked is given as its fault. */
  identities(id: string): Promise<(Identity | LocalFault)[]> | Identity[];
}

const mostBytes = 64 * 1024;

/** The bits of the first byte of a key usage. */
export const usage = { signature: 0x80, nonRepudiation: 0x40, keyEncipherment: 0x20, keyAgreement: 0x08 };

/** The ID that a signer or a recipient names: by issuer and serial number, or by the subject key identifier. */
export function idIn(identifier: Element | undefined): string {
  if (tagOf(identifier) !== tags.sequence) return digest(valueOf(identifier, implicit(0)));
  const [issuer, serial] = childrenOf(identifier);
  return digest(sequence(rawOf(issuer), rawOf(serial)));
}

function valuesIn(name: Element | undefined, type: string): string[] {
  return childrenOf(name)
    .flatMap((names) => childrenOf(names, tags.set))
    .map((attribute) => childrenOf(attribute))
    .flatMap(([found, value]) => (oidOf(found) === type ? textOf(value) : []));
}

function extensionsIn(fields: readonly Element[]): (type: string) => Element | undefined {
  const holder = fields.find((field) => tagOf(field) === tagged(3));
  const all = holder ? childrenOf(childrenOf(holder, tagged(3))[0]).map((one) => childrenOf(one)) : [];
  return (type) => {
    const found = all.find(([named]) => oidOf(named) === type);
    return found && parseBer(valueOf(found.at(-1), tags.octets));
  };
}

/** A point may be written with or without its y, and an RSA key under two algorithm identifiers. */
function keyNameOf(key: KeyObject): string {
  const bits = valueOf(childrenOf(parseBer(key.export({ type: 'spki', format: 'der' })))[1], tags.bits);
  if (key.asymmetricKeyType !== 'ec') return digest(bits);
  const point = bits.subarray(2);
  return digest((bits[1] ?? 0) < 4 ? point : point.subarray(0, point.length / 2));
}

function keyIn(der: Buffer): Pick<Certificate, 'key' | 'keyName' | 'isAuthority'> {
  try {
    const { publicKey: key, ca: isAuthority } = new X509Certificate(der);
    return { key, keyName: keyNameOf(key), isAuthority };
  } catch {
    throw new Unreadable();
  }
}

export function parseCertificate(data: Uint8Array): Certificate {
  if (data.length > mostBytes) throw new Unreadable();
  const whole = parseBer(data);
  const der = Buffer.from(rawOf(whole));
  const fields = childrenOf(childrenOf(whole)[0]);
  const [serial, , issuer, validity, subject] = fields.slice(tagOf(fields[0]) === tagged(0) ? 1 : 0);
  const [notBefore, notAfter] = childrenOf(validity);
  const { key, keyName, isAuthority } = keyIn(der);
  const extension = extensionsIn(fields);
  const [identifier, uses, purposes, names] = [
    oids.keyIdentifier,
    oids.keyUsage,
    oids.extendedKeyUsage,
    oids.alternativeNames,
  ].map(extension);
  const isForMail =
    !purposes ||
    childrenOf(purposes).some((purpose) => [oids.emailProtection, oids.anyPurpose].includes(oidOf(purpose)));
  const allows = (bits: number): boolean =>
    isForMail && (!uses || ((valueOf(uses, tags.bits)[1] ?? 0) & bits) !== 0);
  const mailboxes = (names ? childrenOf(names) : [])
    .filter((name) => tagOf(name) === implicit(1))
    .map((name) => valueOf(name, implicit(1)).toString());
  const issuerAndSerial = sequence(rawOf(issuer), rawOf(serial));
  const type = key.asymmetricKeyType;
  return {
    der,
    fingerprint: digest(der).toUpperCase(),
    key,
    keyName,
    issuer: rawOf(issuer),
    subject: rawOf(subject),
    issuerAndSerial,
    ids: [digest(issuerAndSerial), ...(identifier ? [digest(valueOf(identifier, tags.octets))] : [])],
    name: valuesIn(subject, oids.commonName).at(-1) ?? '',
    addresses: [...new Set([...mailboxes, ...valuesIn(subject, oids.emailAddress)])],
    notBefore: timeOf(notBefore),
    notAfter: timeOf(notAfter),
    isAuthority,
    maySign: allows(usage.signature | usage.nonRepudiation),
    mayEncrypt: type === 'rsa' ? allows(usage.keyEncipherment) : type === 'ec' && allows(usage.keyAgreement),
  };
}

/** In the form of OpenPGP's, such as `Alice <alice@example.org>`, the main one first. */
export function userIdsOf({ name, addresses }: Certificate): string[] {
  // The name must not pass for an address, since answers go to the first address in here.
  const plain = name.includes('@') ? '' : name.replace(/["<>()\\\p{C}\s]+/gu, ' ').trim();
  const shown = /[,;:]/.test(plain) ? `"${plain}"` : plain;
  return addresses.length > 0
    ? addresses.map((address) => `${shown} <${address}>`.trim())
    : [shown].filter(Boolean);
}

/** Leaves out the authorities that come with a person's certificate. One that is alone may be a person's own. */
export function withoutIssuers(all: readonly Certificate[]): Certificate[] {
  const isIssuer = (one: Certificate): boolean =>
    (one.isAuthority && one.addresses.length === 0) ||
    all.some((other) => other.issuer.equals(one.subject) && !other.subject.equals(one.subject));
  const own = all.filter((one) => !isIssuer(one));
  return own.length > 0 ? own : all.slice(0, 1);
}
