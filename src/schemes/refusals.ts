// How a scheme says no.
import { LocalFault } from '../errors/failures.js';
import { type Reason, Rejection } from '../errors/reasons.js';

/** A secret key other than the site's is locked or missing. Only the mail for that key waits. */
export class OtherKeyFault extends LocalFault {}

/** Gives a local fault in place of throwing it. */
export function asResult(error: unknown): LocalFault {
  if (error instanceof LocalFault) return error;
  throw error;
}

/** The signature was made by the held key `signer`, and does not count all the same. So its holder may be told why. */
export class SignerRefusal extends Rejection {
  constructor(
    readonly signer: string,
    reason: Reason,
    cause: string,
    remedy?: string,
  ) {
    super(reason, cause, remedy);
  }
}

const precedence: Reason[] = [
  'bad-signature',
  'key-revoked',
  'key-expired',
  'weak-signature',
  'too-old',
  'missing-date',
  'unsupported',
];

/** The one to report when no signature is good. */
export function gravestOf(refusals: readonly Rejection[]): Rejection {
  const ranked = precedence.flatMap((reason) => refusals.filter((refusal) => refusal.reason === reason));
  return ranked[0] ?? refusals[0] ?? new Rejection('bad-signature', 'The signature cannot be read.');
}

/** `fingerprint` is that of the certificate which the mail carries in the signer's name. */
export function unknownCertificate(fingerprint?: string): Rejection {
  return new Rejection(
    'unknown-signer',
    `The message is signed with ${fingerprint ? `the S/MIME certificate ${fingerprint}, which` : 'an S/MIME certificate that'} is not in the keyring.`,
    'Ask the administrator to admit it. "moinspool rejected show" says how.',
  );
}
