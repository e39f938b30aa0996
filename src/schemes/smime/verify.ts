// Checks the signers of signed data against pinned certificates. The certificates in the mail vouch for nothing.
import { constants, createHash, verify } from 'node:crypto';
import { digest } from '../../disk/digest.js';
import { orUndefined } from '../../errors/failures.js';
import { overLimit, type Reason, Rejection } from '../../errors/reasons.js';
import { compact } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { type Limits, noLimits } from '../../mime/limits.js';
import { SignerRefusal } from '../refusals.js';
import type { GoodSignature, Inside, Proven } from '../scheme.js';
import { type Match, verdictOn } from '../verified.js';
import { type Method, oids } from './asn1/algorithms.js';
import { ifReadable } from './asn1/ber.js';
import {
  type Certificate,
  type CertificateSource,
  parseCertificate,
  userIdsOf,
} from './certificates/certificate.js';
import { hasKnownAlgorithm, refusalOfCertificate, weaknessOf } from './certificates/status.js';
import { readSignedData, readSigner, type SignedData, type Signer, writeSigner } from './signed-data.js';
import { unknownCertificate } from './forms.js';

/** Signed data, and what its content may have been. */
export type Signed = SignedData & { readings: [Buffer, ...Buffer[]] };

/** A chain, and a second one for the certificate that encrypts. */
const mostCarried = 16;

export function carriedIn({ certificates }: SignedData): Certificate[] {
  return certificates.slice(0, mostCarried).flatMap((der) => ifReadable(() => parseCertificate(der)) ?? []);
}

const carriedFor = ({ id }: Signer, signed: SignedData): Certificate[] =>
  carriedIn(signed).filter(({ ids }) => ids.includes(id));

function holds(method: Method, data: Buffer, { key }: Certificate, value: Buffer): boolean {
  const type = key.asymmetricKeyType;
  const fits = { rsa: type === 'rsa', pss: type === 'rsa' || type === 'rsa-pss', ecdsa: type === 'ec' };
  const padding =
    method.kind === 'pss' ? { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: method.saltLength } : {};
  // OpenSSL throws on parameters that do not suit the key.
  const isGood = (): boolean => verify(method.hash.name, data, { key, ...padding }, value);
  return fits[method.kind] && orUndefined(isGood) === true;
}

/** The readings whose digest the signer names; all of them if it names none. */
function fitting({ method, attributes }: Signer, { readings }: Signed): Buffer[] {
  if (!method) return [];
  return readings.filter(
    (data) => attributes?.digest.equals(createHash(method.hash.name).update(data).digest()) ?? true,
  );
}

/** RFC 5322 section 3.3, with its zone: without one, the time would depend on the machine that reads it. */
const zonedDate = /\d{4} \d\d?:\d\d(?::\d\d)? (?:[+-]\d{4}|UT|GMT|[ECMP][SD]T)(?: \(.{0,40}\))?$/;

function timeOf({ attributes }: Signer, content: Buffer, limits: Limits): number | undefined {
  if (attributes?.time !== undefined) return attributes.time;
  const date = (readContent(content, limits).header('date') ?? '').replace(/\s+/g, ' ');
  const time = date.length < 200 && zonedDate.test(date) ? Date.parse(date) : NaN;
  return Number.isNaN(time) ? undefined : time;
}

const betterHash =
  'Have your mail program sign with SHA-256, and send it again. In Outlook, choose File, Options, Trust Center, Trust Center Settings, Email Security and Settings, and set Hash Algorithm to SHA256. If Outlook does not keep that, make the same settings under New.';

const newCertificate =
  'Sign with a certificate for RSA with 2048 bits or more, or for ECDSA, and ask the administrator to admit it.';

/** Why a signature is refused that the pinned key has not made over this content. */
function refusalOfMismatch(signer: Signer, pinned: Certificate, signed: Signed): Rejection {
  const { method, attributes } = signer;
  const subject = `The signature in the name of ${pinned.fingerprint}`;
  const weakness = weaknessOf(pinned);
  const named = carriedFor(signer, signed);
  const isOwn = named.some(({ keyName }) => keyName === pinned.keyName);
  if (named[0] && !isOwn) return unknownCertificate(named[0].fingerprint);
  if (weakness) return new Rejection('weak-signature', `${subject} uses ${weakness}.`, newCertificate);
  const unknown = (what: string, remedy: string): Rejection =>
    new Rejection('unsupported', `${subject} uses ${what} that is not known here.`, remedy);
  if (!hasKnownAlgorithm(pinned)) return unknown('a kind of key', newCertificate);
  if (!method) return unknown('an algorithm', betterHash);
  // The text is whole and no certificate came along, so another key is the likely cause.
  if (!isOwn && attributes && fitting(signer, signed).length > 0) return unknownCertificate();
  return new Rejection('bad-signature', `${subject} does not match the content.`);
}

/** Whether the pinned key has made this signature over one of the readings, and whether that counts. */
function judge(
  signer: Signer,
  pinned: Certificate,
  signed: Signed,
  limits: Limits,
  now: number,
): Match | Rejection {
  const { method, attributes, value } = signer;
  const { fingerprint, keyName, der } = pinned;
  const content = fitting(signer, signed).find(
    (data) => method && holds(method, attributes?.signed ?? data, pinned, value),
  );
  if (!content || !method) return refusalOfMismatch(signer, pinned, signed);
  const signedAt = timeOf(signer, content, limits);
  const subject = `The signature of ${fingerprint}`;
  const refusal = (reason: Reason, flaw: string, remedy: string): SignerRefusal =>
    new SignerRefusal(fingerprint, reason, `${subject} ${flaw}.`, remedy);
  const weakness = weaknessOf(pinned);
  if (weakness) return refusal('weak-signature', `uses ${weakness}`, newCertificate);
  if (method.hash.isWeak) return refusal('weak-signature', `uses ${method.hash.label}`, betterHash);
  // A signed read receipt or timestamp is made without its signer's word.
  if (signed.contentType !== oids.data || (attributes?.contentType ?? oids.data) !== oids.data)
    return new Rejection('bad-signature', `${subject} is over something other than a mail.`, 'Sign a mail.');
  if (signedAt === undefined) {
    const remedy = 'Sign it with a mail program. With openssl, leave out -noattr.';
    return refusal('missing-date', 'covers neither a signing time nor a Date', remedy);
  }
  const signature: GoodSignature = {
    scheme: 'smime',
    signer: fingerprint,
    keyName,
    signedAt,
    packet: compact(writeSigner(pinned, { method, attributes: attributes?.signed, value })),
    key: compact(der),
    keyDigest: digest(der),
    userId: userIdsOf(pinned)[0] ?? '',
  };
  return refusalOfCertificate(pinned, signedAt, now) ?? { content, signature };
}

export async function verifySignedData(
  signed: Signed,
  source: CertificateSource,
  limits: Limits,
  now: number,
): Promise<Inside> {
  if (signed.signers.length > limits.signatures)
    throw overLimit('signatures', `more than ${limits.signatures} signatures`);
  const results: (Match | Rejection)[] = [];
  for (const signer of signed.signers.flatMap((element) => ifReadable(() => readSigner(element)) ?? [])) {
    const candidates = await source.pinned(signer.id);
    if (candidates.length === 0) results.push(unknownCertificate(carriedFor(signer, signed)[0]?.fingerprint));
    results.push(...candidates.map((pinned) => judge(signer, pinned, signed, limits, now)));
  }
  return verdictOn(results, signed.readings[0]);
}

/** Checks a signature that was accepted in the past, which `writeSignedData` has joined with its content. */
export function checkProof(proof: Buffer, by: Certificate): Proven | undefined {
  return ifReadable(() => {
    const { content, ...signed } = readSignedData(proof);
    const [signer] = signed.signers;
    if (!signer || !content) return undefined;
    const result = judge(readSigner(signer), by, { ...signed, readings: [content] }, noLimits, -Infinity);
    if (result instanceof Rejection) return undefined;
    return { content, signedAt: result.signature.signedAt, keyId: '', keyName: by.keyName };
  });
}
