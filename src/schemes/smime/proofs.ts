// What the history keeps of an S/MIME signature and its certificate.
import { concat } from '../../mime/bytes.js';
import { cmsPart, cmsTypes } from './forms.js';
import { ifReadable } from './asn1/ber.js';
import { parseCertificate, userIdsOf } from './certificates/certificate.js';
import { pem } from './asn1/der.js';
import type { Proofs } from '../scheme.js';
import { keepSigned, proofOf } from './seal.js';
import { checkProof } from './verify.js';

export const proofs: Proofs = {
  proofOf,
  asMail: keepSigned,

  proofChecker(signer, data) {
    const kept = ifReadable(() => parseCertificate(data));
    return Promise.resolve(
      kept?.fingerprint === signer ? (proof) => Promise.resolve(checkProof(proof, kept)) : undefined,
    );
  },

  evidenceAsText(data, kind) {
    const text =
      kind === 'key'
        ? pem('CERTIFICATE', data)
        : String(concat('MIME-Version: 1.0\r\n', cmsPart(cmsTypes.opaque, 'smime.p7m', data)));
    return Promise.resolve(text.replaceAll('\r', ''));
  },

  // `audit` tells of a certificate that is damaged.
  primaryUserId: (data) => Promise.resolve(ifReadable(() => userIdsOf(parseCertificate(data))[0]) ?? ''),
};
