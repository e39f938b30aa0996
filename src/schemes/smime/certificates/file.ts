// Files of certificates and their keys, as programs save them: PEM, DER, PKCS #7 and PKCS #12.
import {
  createCipheriv,
  createPrivateKey,
  type KeyObject,
  pbkdf2Sync,
  randomBytes,
  X509Certificate,
} from 'node:crypto';
import { InputError, orUndefined } from '../../../errors/failures.js';
import { asBuffer } from '../../../mime/bytes.js';
import { savedText } from '../../saved-text.js';
import { askToUnlock, stillLocked, type Unlocking } from '../../passphrase-asker.js';
import { oids } from '../asn1/algorithms.js';
import { childrenOf, ifReadable, parseBer, tagOf, tags, valueOf } from '../asn1/ber.js';
import { type Certificate, type Identity, parseCertificate, withoutIssuers } from './certificate.js';
import { integer, nothing, octets, oid, pem, sequence } from '../asn1/der.js';
import type { KeySet } from '../../row.js';
import { firstLineOf, openssl, passphraseArguments } from '../openssl.js';
import { readSignedData } from '../signed-data.js';

/** What a file holds, before anything is unlocked. */
export interface CertificateFile {
  source: string;
  certificates: Certificate[];
  /** Private keys in PEM, perhaps locked. */
  keys: string[];
  /** PKCS #12, of which nothing is known without its passphrase. */
  archive?: Buffer;
}

const mostBytes = 4 * 2 ** 20;
const pemBlock = /^-----BEGIN ([A-Z0-9 #]{1,40})-----(?:([^]*?)-----END \1-----)?/;

function certificatesIn(der: Buffer): Certificate[] | undefined {
  return (
    ifReadable(() => [parseCertificate(der)]) ??
    ifReadable(() => readSignedData(der).certificates.map(parseCertificate))
  );
}

/** RFC 7292 section 4: version 3, then a CMS message. */
function isArchive(der: Buffer): boolean {
  const [version, content] = ifReadable(() => childrenOf(parseBer(der))) ?? [];
  return (
    tagOf(version) === tags.integer &&
    valueOf(version, tags.integer)[0] === 3 &&
    tagOf(content) === tags.sequence
  );
}

/** `source` names the data in errors. */
export function readCertificateFile(data: Uint8Array | string, source: string): CertificateFile {
  const bytes = asBuffer(data);
  const damaged = new InputError(
    `${source} cannot be read as a certificate. Export it again, as PEM, DER, PKCS #7 or PKCS #12.`,
  );
  if (bytes.length > mostBytes) throw damaged;
  const found: CertificateFile = { source, certificates: [], keys: [] };
  const text = savedText(bytes).toString('latin1');
  const isBinary = bytes[0] === tags.sequence && (bytes[1] ?? 0) >= 0x80;
  if (isBinary || !text.includes('-----BEGIN ')) {
    const der = isBinary ? bytes : Buffer.from(text, 'base64');
    if (isArchive(der)) return { ...found, archive: der };
    found.certificates = certificatesIn(der) ?? [];
  } else {
    // A block without an end must neither swallow the next one nor be searched to the end of the file.
    for (const piece of text.split(/(?=-----BEGIN )/)) {
      const [block = '', label = '', body = ''] = pemBlock.exec(piece) ?? [];
      if (label.endsWith('PRIVATE KEY')) found.keys.push(`${block.replace(/^[ \t]+|\r/gm, '')}\n`);
      if (!/^(?:(?:X509 |TRUSTED )?CERTIFICATE|PKCS ?#?7|CMS)/.test(label) || label.endsWith('REQUEST'))
        continue;
      const certificates = certificatesIn(Buffer.from(body, 'base64'));
      if (!certificates) throw damaged;
      found.certificates.push(...certificates);
    }
  }
  if (found.certificates.length + found.keys.length === 0) throw damaged;
  return found;
}

/** Undefined if the passphrase is wrong, or the key is damaged. */
function keyIn(text: string, passphrase = ''): KeyObject | undefined {
  return orUndefined(() => createPrivateKey({ key: text, passphrase }));
}

async function unpackArchive(
  archive: Buffer,
  source: string,
  passphrase: string,
): Promise<CertificateFile | undefined> {
  const unpack = (...more: string[]): Promise<Buffer | string> =>
    openssl({ args: ['pkcs12', '-nodes', ...passphraseArguments, ...more], input: archive, passphrase });
  let made = await unpack();
  if (typeof made === 'string' && /invalid password/i.test(made)) return undefined;
  // Windows and macOS still write RC2, which OpenSSL 3 reads only when told to.
  if (typeof made === 'string') made = await unpack('-legacy');
  if (typeof made !== 'string') return readCertificateFile(made, source);
  throw new InputError(
    `openssl cannot read ${source} (${firstLineOf(made)}). Export it again, protected by AES.`,
  );
}

async function unlocked<T>(
  source: string,
  { passphrase: given, remedy }: Unlocking,
  unlockWith: (passphrase: string) => Promise<T | undefined>,
): Promise<T> {
  const [name, passphrase] = [`in ${source}`, given()];
  const result =
    (passphrase === undefined ? undefined : await unlockWith(passphrase)) ??
    (await unlockWith('')) ??
    (passphrase === undefined ? await askToUnlock({ fingerprint: name, unlockWith }) : undefined);
  if (result) return result;
  throw stillLocked(name, passphrase, remedy);
}

export interface Opened extends KeySet {
  /** People's own certificates, without those of their authorities. */
  certificates: Certificate[];
  /** Those of them whose key came along. */
  identities: Identity[];
}

/** Unlocks the files, and joins each key with its certificate, which may be in another of them. */
export async function openCertificateFiles(
  files: readonly CertificateFile[],
  unlocking: Unlocking,
): Promise<Opened> {
  const all = new Map<string, Certificate>();
  const keys: { key: KeyObject; source: string }[] = [];
  for (const given of files) {
    const { archive, source } = given;
    const file = archive
      ? await unlocked(source, unlocking, (passphrase) => unpackArchive(archive, source, passphrase))
      : given;
    for (const certificate of file.certificates) all.set(certificate.fingerprint, certificate);
    for (const text of file.keys) {
      const key = text.includes('ENCRYPTED')
        ? await unlocked(source, unlocking, (passphrase) => Promise.resolve(keyIn(text, passphrase)))
        : keyIn(text);
      if (!key) throw new InputError(`The private key in ${source} is damaged. Export it again.`);
      keys.push({ key, source });
    }
  }
  const own = withoutIssuers([...all.values()]);
  const issuers = [...all.values()].filter((certificate) => !own.includes(certificate));
  const identities = keys.flatMap(({ key, source }) => {
    const matching = own.filter(({ der }) => new X509Certificate(der).checkPrivateKey(key));
    if (matching.length > 0) return matching.map((certificate) => ({ certificate, issuers, key }));
    throw new InputError(
      `${source} holds a private key without its certificate. Name the certificate's file too.`,
    );
  });
  return { certificates: own, identities, needsSitePassphrase: identities.length > 0 };
}

/** Node's own locking takes 2048 rounds, which would make this file the cheap way to guess the site's passphrase. */
const rounds = 600_000;

/** PBES2 of RFC 8018, with PBKDF2, HMAC-SHA-256 and AES-256. */
function lockedKey(plain: Buffer, passphrase: string): Buffer {
  const [salt, iv] = [randomBytes(16), randomBytes(16)];
  const cipher = createCipheriv('aes-256-cbc', pbkdf2Sync(passphrase, salt, rounds, 32, 'sha256'), iv);
  const derivation = sequence(octets(salt), integer(rounds), sequence(oid(oids.hmacSha256), nothing));
  const method = sequence(sequence(oid(oids.pbkdf2), derivation), sequence(oid(oids.aes256Cbc), octets(iv)));
  return sequence(
    sequence(oid(oids.pbes2), method),
    octets(Buffer.concat([cipher.update(plain), cipher.final()])),
  );
}

export function certificateAsText({ der }: Certificate): string {
  return pem('CERTIFICATE', der);
}

/** One PEM file, as openssl and `readCertificateFile` take it. */
export function identityAsText(
  { certificate, issuers, key }: Identity,
  passphrase: string | undefined,
): string {
  const plain = key.export({ type: 'pkcs8', format: 'der' });
  const secret = passphrase
    ? pem('ENCRYPTED PRIVATE KEY', lockedKey(plain, passphrase))
    : pem('PRIVATE KEY', plain);
  return [certificate, ...issuers].map(certificateAsText).join('') + secret;
}
