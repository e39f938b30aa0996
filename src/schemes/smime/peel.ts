// S/MIME behind the interface of src/schemes.
import { InputError, type LocalFault } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { type CmsForm, cmsScheme, type PeelCms } from './forms.js';
import type { Correspondent, Scheme, SiteScheme } from '../scheme.js';
import { ifReadable } from './asn1/ber.js';
import { type Certificate, parseCertificate } from './certificates/certificate.js';
import { stateOf } from './certificates/status.js';
import { decrypt, encryptTo, type FindIdentities, type Identity } from './envelope.js';
import { keepSigned, proofOf, signEntity, wrapEnvelope } from './seal.js';
import { readSignedData, type SignedData } from './signed-data.js';
import { checkProof, type FindPinned, verifySignedData } from './verify.js';

/** Where opening a message gets its certificates. */
export interface CertificateSource {
  pinned: FindPinned;
  identities: FindIdentities;
}

/** A source that also finds them by their fingerprint, as a site's keyring does. */
export interface HeldCertificates extends CertificateSource {
  certificate(fingerprint: string): Promise<Certificate | undefined>;
  identity(fingerprint: string): Promise<Identity>;
}

/** A source of exactly these. */
export function certificatesFrom(
  certificates: readonly Certificate[],
  identities: readonly Identity[] = [],
): CertificateSource {
  return {
    pinned: (id) => Promise.resolve(certificates.filter(({ ids }) => ids.includes(id))),
    identities: (id): Promise<(Identity | LocalFault)[]> =>
      Promise.resolve(identities.filter(({ certificate }) => certificate.ids.includes(id))),
  };
}

/** The signed data of a form, and what its content may have been. */
export function readSigned(form: CmsForm): { signed: SignedData; readings: [Buffer, ...Buffer[]] } {
  const signed = ifReadable(() => readSignedData(form.data));
  if (!signed) throw new Rejection('bad-signature', 'The S/MIME signature cannot be read.');
  // What a mail program shows of a detached signature is the part beside it, whatever else the signature holds.
  const [first = signed.content, ...others] = form.readings ?? [];
  if (first) return { signed, readings: [first, ...others] };
  throw new Rejection('malformed', 'The S/MIME signature comes without its content.');
}

export function peelerWith(source: CertificateSource): PeelCms {
  return async (form, limits, now, seen) => {
    if (form.isEncrypted) {
      const content = await decrypt(form.data, (id) => source.identities(id), limits, seen);
      return content && { content };
    }
    const { signed, readings } = readSigned(form);
    return verifySignedData(signed, readings, (id) => source.pinned(id), limits, now);
  };
}

export function smime(source: CertificateSource): Scheme {
  return cmsScheme(peelerWith(source));
}

function holderOf(certificate: Certificate): Correspondent {
  const isValid = (now: number): boolean => stateOf(certificate, now) === 'valid';
  const canEncrypt = (now: number): boolean => isValid(now) && certificate.mayEncrypt;
  return {
    scheme: 'smime',
    fingerprint: certificate.fingerprint,
    // No revocation list is consulted. A certificate counts while it is pinned.
    isRevoked: () => Promise.resolve(false),
    addresses: () => Promise.resolve(certificate.addresses),
    isValid: (now) => Promise.resolve(isValid(now)),
    canSign: (now) => Promise.resolve(isValid(now) && certificate.maySign),
    encryptionKeyId: (now) => Promise.resolve(canEncrypt(now) ? certificate.fingerprint : undefined),
    async encrypt(head, entity, now) {
      if (canEncrypt(now)) return wrapEnvelope(head, await encryptTo(certificate, entity));
      throw new InputError(
        `Nothing can be encrypted to the certificate ${certificate.fingerprint}. Import its owner's certificate for encryption too.`,
      );
    },
  };
}

export function smimeForSite(held: HeldCertificates): SiteScheme {
  return {
    proofOf,
    proofChecker(signer, data) {
      const kept = ifReadable(() => parseCertificate(data));
      return Promise.resolve(
        kept?.fingerprint === signer ? (proof) => Promise.resolve(checkProof(proof, kept)) : undefined,
      );
    },
    asMail: keepSigned,
    sign: async (fingerprint, head, entity, now) =>
      signEntity(head, entity, await held.identity(fingerprint), now),
    async correspondent(fingerprint) {
      const certificate = await held.certificate(fingerprint);
      return certificate && holderOf(certificate);
    },
  };
}
