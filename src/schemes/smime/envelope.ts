// The enveloped data of CMS (RFC 5652 section 6, RFC 5083): encrypting to a certificate, and decrypting.
import { constants, createCipheriv, publicEncrypt, randomBytes } from 'node:crypto';
import { digest } from '../../disk/digest.js';
import { LocalFault, orUndefined } from '../../errors/failures.js';
import { overLimit, undecryptable } from '../../errors/reasons.js';
import type { Limits } from '../../mime/limits.js';
import { OtherKeyFault } from '../refusals.js';
import { ciphers, oids } from './asn1/algorithms.js';
import {
  childrenOf,
  type Element,
  ifReadable,
  implicit,
  oidOf,
  rawOf,
  tagged,
  tagOf,
  tags,
  Unreadable,
  valueOf,
} from './asn1/ber.js';
import { type Certificate, type CertificateSource, type Identity, idIn } from './certificates/certificate.js';
import { around, der, integer, nothing, octets, oid, pem, sequence, setOf } from './asn1/der.js';
import { type Decrypted, decryptByRsa, type Sealed } from './decryption.js';
import { firstLineOf, openssl, passphraseArguments } from './openssl.js';
import { contentInfo, readContentInfo } from './signed-data.js';

/** Node has no key agreement for CMS. */
async function encryptByOpenssl(recipients: readonly Certificate[], content: Buffer): Promise<Buffer> {
  const named = recipients.flatMap(({ key }, index) => [
    ...['-recip', `/dev/fd/${3 + index}`],
    ...(key.asymmetricKeyType === 'ec' ? ['-keyopt', 'ecdh_kdf_md:sha256'] : []),
  ]);
  const made = await openssl({
    args: ['cms', '-encrypt', '-binary', '-aes256', '-outform', 'DER', ...named],
    input: content,
    files: recipients.map((recipient) => pem('CERTIFICATE', recipient.der)),
  });
  if (typeof made !== 'string' && ifReadable(() => readEnvelope(made))) return made;
  const cause = typeof made === 'string' ? firstLineOf(made) : 'it gives no envelope';
  const names = recipients.map(({ fingerprint }) => fingerprint).join(', ');
  throw new LocalFault(`openssl cannot encrypt to ${names} (${cause}). Install OpenSSL 3.`);
}

/** AES-256 in CBC, and for RSA PKCS #1 v1.5, which is all that every mail program reads. */
export async function encryptTo(recipients: readonly Certificate[], content: Buffer): Promise<Buffer> {
  if (recipients.some(({ key }) => key.asymmetricKeyType !== 'rsa'))
    return encryptByOpenssl(recipients, content);
  const [key, iv] = [randomBytes(32), randomBytes(16)];
  const cipher = createCipheriv('aes-256-cbc', key, iv);
  const entries = recipients.map((recipient) => {
    const wrapped = publicEncrypt({ key: recipient.key, padding: constants.RSA_PKCS1_PADDING }, key);
    return sequence(integer(0), recipient.issuerAndSerial, sequence(oid(oids.rsa), nothing), octets(wrapped));
  });
  const ciphertext = der(implicit(0), cipher.update(content), cipher.final());
  const encrypted = sequence(oid(oids.data), sequence(oid(oids.aes256Cbc), octets(iv)), ciphertext);
  return Buffer.concat(contentInfo(oids.envelopedData, integer(0), setOf(...entries), encrypted));
}

/** Section 6.2. Recipients by password or shared key are never looked at, so no sender can make us derive a key. */
function idsIn(recipient: Element): string[] {
  if (tagOf(recipient) === tags.sequence) return [idIn(childrenOf(recipient)[1])];
  if (tagOf(recipient) !== tagged(1)) return [];
  return childrenOf(childrenOf(recipient, tagged(1)).at(-1)).map((one) => {
    const [named] = childrenOf(one);
    return tagOf(named) === tagged(0)
      ? digest(valueOf(childrenOf(named, tagged(0))[0], tags.octets))
      : idIn(named);
  });
}

interface Envelope {
  type: string;
  version: Buffer;
  /** Each with the entry that names it. */
  recipients: { id: string; entry: Element }[];
  /** The encrypted content and what follows it. */
  rest: Element[];
}

function readEnvelope(data: Buffer): Envelope | undefined {
  const { type, fields } = readContentInfo(data);
  if (type !== oids.envelopedData && type !== oids.authEnvelopedData) return undefined;
  const [entries, ...rest] = fields.slice(tagOf(fields[1]) === tagged(0) ? 2 : 1);
  const recipients = childrenOf(entries, tags.set).flatMap((entry) =>
    idsIn(entry).map((id) => ({ id, entry })),
  );
  return { type, version: rawOf(fields[0]), recipients, rest };
}

function sealedIn({ type, rest: [content, mac] }: Envelope): Sealed {
  const [, algorithm, encrypted] = childrenOf(content);
  const [named, parameters] = childrenOf(algorithm);
  const [cipher, ciphertext] = [ciphers[oidOf(named)], valueOf(encrypted, implicit(0))];
  if (cipher?.endsWith('gcm') !== (type === oids.authEnvelopedData)) throw new Unreadable();
  if (type === oids.envelopedData) return { cipher, ciphertext, iv: valueOf(parameters, tags.octets) };
  const [nonce, declared] = childrenOf(parameters);
  const tag = valueOf(mac, tags.octets);
  // RFC 5084 section 3.2.
  if (tag.length < 12 || !integer(tag.length).equals(declared ? rawOf(declared) : integer(12)))
    throw new Unreadable();
  return { cipher, ciphertext, iv: valueOf(nonce, tags.octets), tag };
}

/** For one recipient alone. openssl needs the tag's length written out, and stumbles over attributes after the tag. */
function narrowed({ type, version, rest }: Envelope, entry: Element, { iv, tag }: Sealed): Buffer {
  const [contentType, algorithm, ciphertext] = childrenOf(rest[0]);
  const written = tag
    ? sequence(rawOf(childrenOf(algorithm)[0]), sequence(octets(iv), integer(tag.length)))
    : rawOf(algorithm);
  const content = around(tags.sequence, rawOf(contentType), written, rawOf(ciphertext));
  const mac = tag ? [octets(tag)] : [];
  return Buffer.concat(contentInfo(type, version, setOf(rawOf(entry)), ...content, ...mac));
}

/** The key goes to openssl under a passphrase that serves this once, and stands in no argument. */
function decryptWith({ certificate, key }: Identity, envelope: Buffer): Promise<Buffer | string> {
  const passphrase = randomBytes(32).toString('hex');
  const own = ['-recip', '/dev/fd/3', '-inkey', '/dev/fd/4', ...passphraseArguments];
  return openssl({
    args: ['cms', '-decrypt', '-binary', '-inform', 'DER', ...own],
    input: envelope,
    files: [
      pem('CERTIFICATE', certificate.der),
      String(key.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc', passphrase })),
    ],
    passphrase,
  });
}

/** Throws unless openssl decrypts with this identity. Its exit code does not tell a fault of its own from bad mail. */
export async function requireDecryption(identity: Identity): Promise<void> {
  const probe = Buffer.from('probe');
  const opened = await decryptWith(identity, await encryptTo([identity.certificate], probe));
  if (typeof opened !== 'string' && opened.equals(probe)) return;
  const cause = typeof opened === 'string' ? firstLineOf(opened) : 'it gives other text';
  throw new LocalFault(
    `openssl cannot decrypt with ${identity.certificate.fingerprint} (${cause}). Install OpenSSL 3.`,
  );
}

async function openByOpenssl(identity: Identity, envelope: Buffer): Promise<Decrypted | undefined> {
  try {
    // Beside every mail and not after a failure, or the time taken would tell the sender which failure it was.
    const [opened] = await Promise.all([decryptWith(identity, envelope), requireDecryption(identity)]);
    return typeof opened === 'string' ? undefined : { content: opened, flaws: 0 };
  } catch (error) {
    // Anyone can write such mail, so it must not hold up the mail that needs no openssl.
    throw error instanceof LocalFault ? new OtherKeyFault(error.message) : error;
  }
}

/** Key agreement and OAEP are left to openssl, since Node lacks the first, and some forms of the second. */
function open(identity: Identity, envelope: Envelope, entry: Element) {
  const sealed = sealedIn(envelope);
  const [, , algorithm, wrapped] = tagOf(entry) === tags.sequence ? childrenOf(entry) : [];
  return algorithm && oidOf(childrenOf(algorithm)[0]) === oids.rsa
    ? orUndefined(() => decryptByRsa(identity.key, valueOf(wrapped, tags.octets), sealed))
    : openByOpenssl(identity, narrowed(envelope, entry, sealed));
}

/** Undefined if it is for someone else. Unless `isRefused` says otherwise, a wrong padding is refused. */
export async function decrypt(
  data: Buffer,
  source: CertificateSource | undefined,
  limits: Limits,
  isRefused = ({ flaws }: Decrypted): boolean => flaws !== 0,
): Promise<Buffer | undefined> {
  const envelope = ifReadable(() => readEnvelope(data));
  if (!envelope) throw undecryptable();
  if (envelope.recipients.length > limits.sessionKeys)
    throw overLimit('session_keys', `more than ${limits.sessionKeys} recipients`);
  let fault: LocalFault | undefined;
  for (const { id, entry } of envelope.recipients) {
    for (const identity of (await source?.identities(id)) ?? []) {
      if (identity instanceof LocalFault) {
        fault ??= identity;
        continue;
      }
      // One try for a message, since each asks a question about the key.
      const opened = await ifReadable(() => open(identity, envelope, entry));
      if (!opened || isRefused(opened)) throw undecryptable();
      return opened.content;
    }
  }
  if (fault) throw fault;
  return undefined;
}
