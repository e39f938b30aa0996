// What the history keeps of an S/MIME signature and its certificate.
import { asBuffer, concat } from '../../mime/bytes.js';
import { cmsPart, cmsTypes } from './forms.js';
import { ifReadable } from './asn1/ber.js';
import { parseCertificate, userIdsOf } from './certificates/certificate.js';
import { pem } from './asn1/der.js';
import type { Proofs } from '../scheme.js';
import { besideReadableCopy, fitsMultipart } from '../kept-mail.js';
import { wrapSigned } from './seal.js';
import { readSignedData, writeSignedData } from './signed-data.js';
import { checkProof } from './verify.js';

export const proofs: Proofs = {
  proofOf: (content, { packet, key }) => writeSignedData(packet, [key], content),

  asMail(head, data, { packet, key }, charset) {
    const content = asBuffer(data);
    if (fitsMultipart(content)) return wrapSigned(head, content, packet, [key]);
    const proof = Buffer.concat(writeSignedData(packet, [key], content));
    const original = cmsPart('application/octet-stream', 'signed-original.p7m', proof);
    return besideReadableCopy(head, content, original, charset);
  },

  proofChecker(signer, data) {
    const kept = ifReadable(() => parseCertificate(data));
    return kept?.fingerprint === signer ? (proof) => checkProof(proof, kept) : undefined;
  },

  contentOf: (proof) => ifReadable(() => readSignedData(proof).content),

  evidenceAsText(data, kind) {
    const text =
      kind === 'key'
        ? pem('CERTIFICATE', data)
        : String(concat('MIME-Version: 1.0\r\n', cmsPart(cmsTypes.opaque, 'smime.p7m', data)));
    return text.replaceAll('\r', '');
  },

  // `audit` tells of a certificate that is damaged.
  primaryUserId: (data) => ifReadable(() => userIdsOf(parseCertificate(data))[0]) ?? '',
};
