// Whether a pinned certificate may sign, and what its administrator should know about it.
import { SignerRefusal } from '../../refusals.js';
import { clockSkew, type KeyStatus } from '../../scheme.js';
import { type Certificate, userIdsOf } from './certificate.js';

const curves: Partial<Record<string, string>> = {
  prime256v1: 'nistP256',
  secp384r1: 'nistP384',
  secp521r1: 'nistP521',
  brainpoolP256r1: 'brainpoolP256r1',
  brainpoolP384r1: 'brainpoolP384r1',
  brainpoolP512r1: 'brainpoolP512r1',
};

function algorithmOf({ key }: Certificate): string {
  const { modulusLength = '', namedCurve = '' } = key.asymmetricKeyDetails ?? {};
  const type = key.asymmetricKeyType ?? 'unknown';
  return type === 'ec' ? (curves[namedCurve] ?? namedCurve) : `${type.replace('-pss', '')}${modulusLength}`;
}

/** What is too weak about its key, if anything. */
export function weaknessOf({ key }: Certificate): string | undefined {
  const { modulusLength = 0, namedCurve = '' } = key.asymmetricKeyDetails ?? {};
  const type = key.asymmetricKeyType ?? '';
  if (type === 'dsa') return 'DSA';
  if (type === 'ec') return curves[namedCurve] ? undefined : `the curve ${namedCurve}`.trim();
  return type.startsWith('rsa') && modulusLength < 2048 ? `RSA with ${modulusLength} bits` : undefined;
}

export function hasKnownAlgorithm({ key }: Certificate): boolean {
  return ['rsa', 'rsa-pss', 'ec'].includes(key.asymmetricKeyType ?? '');
}

const renewal =
  'Sign the mail with your new certificate, send it again, and ask the administrator to admit that certificate.';

/** Why the certificate may not vouch for a signature that it made at `signedAt`, seen from `now`. */
export function refusalOfCertificate(
  certificate: Certificate,
  signedAt: number,
  now: number,
): SignerRefusal | undefined {
  const { fingerprint, notBefore, notAfter } = certificate;
  const subject = `The certificate ${fingerprint}`;
  if (!certificate.maySign) {
    const remedy = 'Choose a certificate for signing mail in your mail program, and send it again.';
    return new SignerRefusal(fingerprint, 'bad-signature', `${subject} is not for signing mail.`, remedy);
  }
  // The time that a signature claims is one that a thief could choose.
  if (Math.max(now, signedAt) > notAfter) {
    const cause = `${subject} expired on ${new Date(notAfter).toISOString().slice(0, 10)}.`;
    return new SignerRefusal(fingerprint, 'key-expired', cause, renewal);
  }
  if (signedAt >= notBefore - clockSkew) return undefined;
  const cause = `${subject} was not valid yet when the message was signed.`;
  const remedy = 'Set the clock of your device right, and send it again.';
  return new SignerRefusal(fingerprint, 'bad-signature', cause, remedy);
}

/** Its state, and what to tell of that. */
function standingOf(certificate: Certificate, now: number): [KeyStatus['state'], string?] {
  const { notBefore, notAfter, maySign, mayEncrypt, addresses } = certificate;
  const refused = 'so its signatures will be refused';
  const weakness = weaknessOf(certificate);
  if (weakness) return ['weak', `It uses ${weakness}, ${refused}. Get a new certificate.`];
  if (now > notAfter)
    return ['expired', `It has expired, ${refused}. Import the new certificate, and remove this one.`];
  if (!hasKnownAlgorithm(certificate))
    return [
      'unusable',
      `It uses ${algorithmOf(certificate)}, ${refused}. Get a certificate for RSA or ECDSA.`,
    ];
  if (!maySign && !mayEncrypt)
    return [
      'unusable',
      `It is not for mail, ${refused}. Import the certificate with which its owner signs mail.`,
    ];
  if (notBefore > now + clockSkew)
    return ['unusable', `It counts only from ${new Date(notBefore).toISOString()} on.`];
  if (addresses.length > 0) return ['valid'];
  return ['valid', 'It names no mail address, so no receipt or sign-in link can go to its owner.'];
}

export function statusOfCertificate(certificate: Certificate, now: number): KeyStatus {
  const [state, warning] = standingOf(certificate, now);
  return {
    fingerprint: certificate.fingerprint,
    scheme: 'smime',
    userIds: userIdsOf(certificate),
    algorithm: algorithmOf(certificate),
    created: new Date(certificate.notBefore).toISOString(),
    expires: new Date(certificate.notAfter).toISOString(),
    state,
    canSign: state === 'valid' && certificate.maySign,
    canEncrypt: state === 'valid' && certificate.mayEncrypt,
    warnings: warning ? [warning] : [],
  };
}
