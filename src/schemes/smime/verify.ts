// Checks the signers of signed data against pinned certificates. The certificates in the mail vouch for nothing.
import { constants, createHash, verify } from 'node:crypto';
import { digest } from '../../disk/digest.js';
import { overLimit, Rejection } from '../../errors/reasons.js';
import { compact } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { type Limits, noLimits } from '../../mime/limits.js';
import { gravestOf, SignerRefusal } from '../refusals.js';
import type { GoodSignature, Inside, Proven, Verified } from '../scheme.js';
import { type Hash, type Method, oids } from './asn1/algorithms.js';
import { ifReadable } from './asn1/ber.js';
import { type Certificate, parseCertificate, userIdsOf } from './certificates/certificate.js';
import { hasKnownAlgorithm, refusalOfCertificate, weaknessOf } from './certificates/status.js';
import { readSignedData, readSigner, type SignedData, type Signer, writeSigner } from './signed-data.js';
import type { CertificateSource } from './certificates/source.js';
import { unknownCertificate } from './forms.js';

/** A chain, and a second one for the certificate that encrypts. */
const mostCarried = 16;

export function carriedIn({ certificates }: SignedData): Certificate[] {
  return certificates.slice(0, mostCarried).flatMap((der) => ifReadable(() => parseCertificate(der)) ?? []);
}

function holds(method: Method, data: Buffer, { key }: Certificate, value: Buffer): boolean {
  const type = key.asymmetricKeyType;
  const fits = { rsa: type === 'rsa', pss: type === 'rsa' || type === 'rsa-pss', ecdsa: type === 'ec' };
  const padding =
    method.kind === 'pss' ? { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: method.saltLength } : {};
  try {
    return fits[method.kind] && verify(method.hash.name, data, { key, ...padding }, value);
  } catch {
    // OpenSSL fails in this way on parameters that do not suit the key.
    return false;
  }
}

/** The readings whose digest the signer names; all of them if it names none. */
function fitting({ attributes }: Signer, hash: Hash, readings: readonly Buffer[]): Buffer[] {
  return readings.filter(
    (data) => attributes?.digest.equals(createHash(hash.name).update(data).digest()) ?? true,
  );
}

/** The reading that this certificate's key has signed. */
function signedReading(signer: Signer, by: Certificate, readings: readonly Buffer[]): Buffer | undefined {
  const { method, attributes, value } = signer;
  return (
    method &&
    fitting(signer, method.hash, readings).find((data) =>
      holds(method, attributes?.signed ?? data, by, value),
    )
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
function refusalOfMismatch(
  signer: Signer,
  pinned: Certificate,
  signed: SignedData,
  readings: Buffer[],
): Rejection {
  const { method, attributes, id } = signer;
  const subject = `The signature in the name of ${pinned.fingerprint}`;
  const weakness = weaknessOf(pinned);
  const named = carriedIn(signed).filter(({ ids }) => ids.includes(id));
  const isOwn = named.some(({ keyName }) => keyName === pinned.keyName);
  if (named[0] && !isOwn) return unknownCertificate(named[0].fingerprint);
  if (weakness) return new Rejection('weak-signature', `${subject} uses ${weakness}.`, newCertificate);
  if (!hasKnownAlgorithm(pinned))
    return new Rejection(
      'unsupported',
      `${subject} uses a kind of key that is not known here.`,
      newCertificate,
    );
  if (!method)
    return new Rejection('unsupported', `${subject} uses an algorithm that is not known here.`, betterHash);
  // The text is whole and no certificate came along, so another key is the likely cause.
  if (!isOwn && attributes && fitting(signer, method.hash, readings).length > 0) return unknownCertificate();
  return new Rejection('bad-signature', `${subject} does not match the content.`);
}

/** The time of a signature that the pinned key has made, or why it does not count. */
function judge(
  signer: Signer & { method: Method },
  pinned: Certificate,
  signed: SignedData,
  signedAt: number | undefined,
  now: number,
): number | Rejection {
  const { fingerprint } = pinned;
  const { hash } = signer.method;
  const subject = `The signature of ${fingerprint}`;
  const weakness = weaknessOf(pinned);
  if (weakness)
    return new SignerRefusal(fingerprint, 'weak-signature', `${subject} uses ${weakness}.`, newCertificate);
  if (hash.isWeak)
    return new SignerRefusal(fingerprint, 'weak-signature', `${subject} uses ${hash.label}.`, betterHash);
  // A signed read receipt or timestamp is made without its signer's word.
  if (signed.contentType !== oids.data || (signer.attributes?.contentType ?? oids.data) !== oids.data)
    return new Rejection('bad-signature', `${subject} is over something other than a mail.`, 'Sign a mail.');
  if (signedAt === undefined) {
    const remedy = 'Sign it with a mail program. With openssl, leave out -noattr.';
    return new SignerRefusal(
      fingerprint,
      'missing-date',
      `${subject} covers neither a signing time nor a Date.`,
      remedy,
    );
  }
  return refusalOfCertificate(pinned, signedAt, now) ?? signedAt;
}

function goodSignature(
  { method, attributes, value }: Signer & { method: Method },
  by: Certificate,
  signedAt: number,
): GoodSignature {
  return {
    scheme: 'smime',
    signer: by.fingerprint,
    keyName: by.keyName,
    signedAt,
    packet: compact(writeSigner(by, { method, attributes: attributes?.signed, value })),
    key: compact(by.der),
    keyDigest: digest(by.der),
    userId: userIdsOf(by)[0] ?? '',
  };
}

/** `readings` are what the content may have been. One good signature is enough: anyone can add a bad one. */
export async function verifySignedData(
  signed: SignedData,
  readings: [Buffer, ...Buffer[]],
  source: CertificateSource,
  limits: Limits,
  now: number,
): Promise<Inside> {
  if (signed.signers.length > limits.signatures)
    throw overLimit('signatures', `more than ${limits.signatures} signatures`);
  const good: GoodSignature[] = [];
  const twins: GoodSignature[] = [];
  const refusals: Rejection[] = [];
  let content: Buffer | undefined;
  for (const signer of signed.signers.flatMap((element) => ifReadable(() => readSigner(element)) ?? [])) {
    const candidates = await source.pinned(signer.id);
    if (candidates.length === 0)
      refusals.push(
        unknownCertificate(carriedIn(signed).find(({ ids }) => ids.includes(signer.id))?.fingerprint),
      );
    for (const pinned of candidates) {
      const { method } = signer;
      const data = signedReading(signer, pinned, readings);
      if (!data || !method) {
        refusals.push(refusalOfMismatch(signer, pinned, signed, readings));
        continue;
      }
      const verdict = judge({ ...signer, method }, pinned, signed, timeOf(signer, data, limits), now);
      if (verdict instanceof Rejection) refusals.push(verdict);
      else
        ((content ??= data) === data ? good : twins).push(
          goodSignature({ ...signer, method }, pinned, verdict),
        );
    }
  }
  if (!content) return { content: readings[0], verdict: gravestOf(refusals) };
  const verdict = { content: compact(content), signatures: good, twins } as unknown as Verified;
  return { content: verdict.content, verdict };
}

/** Checks a signature that was accepted in the past, which `writeSignedData` has joined with its content. */
export function checkProof(proof: Buffer, by: Certificate): Proven | undefined {
  return ifReadable(() => {
    const signed = readSignedData(proof);
    const [signer] = signed.signers.slice(0, 1).map(readSigner);
    const { content } = signed;
    if (!signer?.method || !content || !signedReading(signer, by, [content])) return undefined;
    const verdict = judge(
      { ...signer, method: signer.method },
      by,
      signed,
      timeOf(signer, content, noLimits),
      -Infinity,
    );
    return verdict instanceof Rejection
      ? undefined
      : { content, signedAt: verdict, keyId: '', keyName: by.keyName };
  });
}
