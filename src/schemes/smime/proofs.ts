// What the history keeps of an S/MIME signature and its certificate.
import { concat } from '../../mime/bytes.js';
import { cmsPart, cmsTypes } from './forms.js';
import { ifReadable } from './asn1/ber.js';
import { parseCertificate, userIdsOf } from './certificates/certificate.js';
import { pem } from './asn1/der.js';

/** A kept original or certificate, as `openssl cms -verify` takes it. */
export function evidenceAsText(data: Buffer, kind: 'original' | 'key'): Promise<string> {
  const text =
    kind === 'key'
      ? pem('CERTIFICATE', data)
      : String(concat('MIME-Version: 1.0\r\n', cmsPart(cmsTypes.opaque, 'smime.p7m', data)));
  return Promise.resolve(text.replaceAll('\r', ''));
}

/** Empty if the certificate is damaged, of which `audit` tells. */
export function primaryUserId(data: Buffer): Promise<string> {
  return Promise.resolve(ifReadable(() => userIdsOf(parseCertificate(data))[0]) ?? '');
}
