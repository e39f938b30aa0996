import type { LocalFault } from '../../../errors/failures.js';
import type { Certificate, Identity } from './certificate.js';

/** Where opening a message gets its certificates, by one of their `ids`. */
export interface CertificateSource {
  pinned(id: string): Promise<Certificate[]>;
  /** One that is locked is given as its fault. */
  identities(id: string): Promise<(Identity | LocalFault)[]>;
}

/** A source of exactly these. */
export function certificatesFrom(
  certificates: readonly Certificate[],
  identities: readonly Identity[] = [],
): CertificateSource {
  return {
    pinned: (id) => Promise.resolve(certificates.filter(({ ids }) => ids.includes(id))),
    identities: (id) => Promise.resolve(identities.filter(({ certificate }) => certificate.ids.includes(id))),
  };
}
