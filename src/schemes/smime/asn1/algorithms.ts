// The object identifiers of CMS (RFC 5652), and of the algorithms that are known here.
import { childrenOf, type Element, oidOf, tagged, tagOf, tags, Unreadable, valueOf } from './ber.js';
import { der, integer, nothing, oid, sequence } from './der.js';

export const oids = {
  data: '1.2.840.113549.1.7.1',
  signedData: '1.2.840.113549.1.7.2',
  envelopedData: '1.2.840.113549.1.7.3',
  authEnvelopedData: '1.2.840.113549.1.9.16.1.23',
  contentType: '1.2.840.113549.1.9.3',
  messageDigest: '1.2.840.113549.1.9.4',
  signingTime: '1.2.840.113549.1.9.5',
  countersignature: '1.2.840.113549.1.9.6',
  capabilities: '1.2.840.113549.1.9.15',
  rsa: '1.2.840.113549.1.1.1',
  mgf1: '1.2.840.113549.1.1.8',
  pss: '1.2.840.113549.1.1.10',
  sha256WithRsa: '1.2.840.113549.1.1.11',
  ecKey: '1.2.840.10045.2.1',
  aes128Cbc: '2.16.840.1.101.3.4.1.2',
  aes256Cbc: '2.16.840.1.101.3.4.1.42',
  pbes2: '1.2.840.113549.1.5.13',
  pbkdf2: '1.2.840.113549.1.5.12',
  hmacSha256: '1.2.840.113549.2.9',
  commonName: '2.5.4.3',
  emailAddress: '1.2.840.113549.1.9.1',
  keyIdentifier: '2.5.29.14',
  keyUsage: '2.5.29.15',
  alternativeNames: '2.5.29.17',
  netscapeType: '2.16.840.1.113730.1.1',
  extendedKeyUsage: '2.5.29.37',
  anyPurpose: '2.5.29.37.0',
  emailProtection: '1.3.6.1.5.5.7.3.4',
};

const aes = (last: number): string => `2.16.840.1.101.3.4.1.${last}`;

/**
 * By their identifiers, with their names in node:crypto. Outlook and Apple Mail fall back on Triple DES for a
 * recipient they have no mail from.
 */
export const ciphers: Partial<Record<string, string>> = {
  [aes(2)]: 'aes-128-cbc',
  [aes(22)]: 'aes-192-cbc',
  [aes(42)]: 'aes-256-cbc',
  [aes(6)]: 'aes-128-gcm',
  [aes(26)]: 'aes-192-gcm',
  [aes(46)]: 'aes-256-gcm',
  '1.2.840.113549.3.7': 'des-ede3-cbc',
};

export interface Hash {
  /** As node:crypto knows it. */
  name: string;
  /** As people and the micalg parameter do. */
  label: string;
  oid: string;
  withRsa: string;
  withEcdsa?: string;
  isWeak?: true;
}

const sha2 = (bits: number, own: number, rsa: number, ecdsa: number): Hash => ({
  name: `sha${bits}`,
  label: `SHA-${bits}`,
  oid: `2.16.840.1.101.3.4.2.${own}`,
  withRsa: `1.2.840.113549.1.1.${rsa}`,
  withEcdsa: `1.2.840.10045.4.3.${ecdsa}`,
});

export const sha256 = sha2(256, 1, 11, 2);

const sha1: Hash = {
  name: 'sha1',
  label: 'SHA-1',
  oid: '1.3.14.3.2.26',
  withRsa: '1.2.840.113549.1.1.5',
  withEcdsa: '1.2.840.10045.4.1',
  isWeak: true,
};

const hashes: Hash[] = [
  sha256,
  sha2(384, 2, 12, 3),
  sha2(512, 3, 13, 4),
  sha2(224, 4, 14, 1),
  sha1,
  { name: 'md5', label: 'MD5', oid: '1.2.840.113549.2.5', withRsa: '1.2.840.113549.1.1.4', isWeak: true },
];

/** How a signature is made. */
export type Method = { hash: Hash } & ({ kind: 'rsa' | 'ecdsa' } | { kind: 'pss'; saltLength: number });

function hashIn(identifier: Element | undefined): Hash | undefined {
  const named = oidOf(childrenOf(identifier)[0]);
  return hashes.find((hash) => hash.oid === named);
}

/** RFC 4055 section 3.1. node:crypto knows only a mask that is made with the signature's own hash. */
function pssWith(hash: Hash, parameters: Element | undefined): Method | undefined {
  const fields = childrenOf(parameters);
  const [own, mask, salt] = [0, 1, 2].map((number) => {
    const field = fields.find((found) => tagOf(found) === tagged(number));
    return field && childrenOf(field, tagged(number))[0];
  });
  const [maskKind, maskHash] = mask ? childrenOf(mask) : [];
  if (mask && oidOf(maskKind) !== oids.mgf1) return undefined;
  if ([own, maskHash].some((named) => (named ? hashIn(named) : sha1) !== hash)) return undefined;
  const digits = salt ? valueOf(salt, tags.integer) : Buffer.of(20);
  if (digits.length < 1 || digits.length > 2) throw new Unreadable();
  return { kind: 'pss', hash, saltLength: digits.readUIntBE(0, digits.length) };
}

/** From the two algorithm identifiers of a signer; undefined if they are unknown, or name different hashes. */
export function readMethod(digest: Element | undefined, signature: Element | undefined): Method | undefined {
  const hash = hashIn(digest);
  const [identifier, parameters] = childrenOf(signature);
  const named = oidOf(identifier);
  if (!hash) return undefined;
  if (named === oids.pss) return pssWith(hash, parameters);
  if (named === oids.rsa || named === hash.withRsa) return { kind: 'rsa', hash };
  return named === oids.ecKey || named === hash.withEcdsa ? { kind: 'ecdsa', hash } : undefined;
}

/** The reverse of `readMethod`. */
export function writeMethod(method: Method): { digest: Buffer; signature: Buffer } {
  const digest = sequence(oid(method.hash.oid));
  if (method.kind === 'pss') {
    const parameters = [digest, sequence(oid(oids.mgf1), digest), integer(method.saltLength)];
    const fields = parameters.map((field, number) => der(tagged(number), field));
    return { digest, signature: sequence(oid(oids.pss), sequence(...fields)) };
  }
  const named = method.kind === 'rsa' ? [oid(oids.rsa), nothing] : [oid(method.hash.withEcdsa ?? oids.ecKey)];
  return { digest, signature: sequence(...named) };
}
