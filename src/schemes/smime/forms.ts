// The forms in which S/MIME comes in mail (RFC 8551), known by their labels and without a parser.
import { Rejection } from '../../errors/reasons.js';
import { base64Lines } from '../../mime/build.js';
import { concat, toCrlf } from '../../mime/bytes.js';
import { decodeBody } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { signedParts } from '../find-layer.js';
import type { Placement } from '../scheme.js';

export const cmsTypes = {
  signature: 'application/pkcs7-signature',
  opaque: 'application/pkcs7-mime; smime-type=signed-data',
  enveloped: 'application/pkcs7-mime; smime-type=enveloped-data',
};

export interface CmsForm extends Placement {
  /** The BER. */
  data: Buffer;
  isEncrypted: boolean;
}

/** Enough for two chains of certificates and a timestamp, many times over. */
const mostSignatureBytes = 2 ** 20;

/** The object identifier of signed data, which opens the BER (RFC 5652 section 5.1). */
const signedData = Buffer.from('06092a864886f70d010702', 'hex');

/** Section 3.10 allows the general type with a telling name, in either header. */
function isNamed(entity: Entity, pattern: RegExp): boolean {
  const names = entity.type === 'application/octet-stream' ? [entity.filename, entity.params.name] : [];
  return names.some((name) => pattern.test(name ?? ''));
}

const isSignaturePart = (part: Entity): boolean =>
  /^application\/(?:x-)?pkcs7-signature$/.test(part.type) || isNamed(part, /\.p7s$/i);

/** Whether the signature of a multipart/signed is S/MIME. */
export function isSignedByCms({ params: { protocol = '' }, parts }: Entity): boolean {
  const isOpen = /^(?:application\/octet-stream)?$/i.test(protocol);
  return isOpen ? parts.slice(1).some(isSignaturePart) : /pkcs7/i.test(protocol);
}

function detachedForm(entity: Entity): CmsForm | undefined {
  if (!isSignedByCms(entity)) return undefined;
  const { content, signature, leftOut } = signedParts(entity, isSignaturePart);
  if (signature.body.length > mostSignatureBytes) {
    const remedy = 'Sign it again, with fewer certificates inside.';
    throw new Rejection(
      'too-large',
      `The S/MIME signature has more than ${mostSignatureBytes} bytes.`,
      remedy,
    );
  }
  const readings = [...new Set([toCrlf(content), content])];
  return { entity, data: decodeBody(signature), isEncrypted: false, readings, leftOut };
}

function isWhollyCms(entity: Entity): boolean {
  if (isNamed(entity, /\.p7m$/i)) return true;
  return (
    /^application\/(?:x-)?pkcs7-mime$/.test(entity.type) &&
    !/^(?:certs-only|compressed-data)$/i.test(entity.params['smime-type'] ?? '')
  );
}

/** The smime-type parameter is optional, so the data decides. Whatever is not known to be signed may be secret. */
const isSignedData = (data: Buffer): boolean => data.subarray(0, 20).includes(signedData);

export function cmsFormOf(entity: Entity): CmsForm | undefined {
  if (entity.type === 'multipart/signed') return detachedForm(entity);
  if (!isWhollyCms(entity)) return undefined;
  const data = decodeBody(entity);
  return { entity, data, isEncrypted: !isSignedData(data), leftOut: false };
}

/** Whoever signs a file such as contract.pdf.p7m is its sender, and no forwarder. */
export function forwardedCmsFormOf(entity: Entity): CmsForm | undefined {
  const isFile = entity.type === 'application/octet-stream' && !isNamed(entity, /^smime\.p7m$/i);
  return isFile ? undefined : cmsFormOf(entity);
}

/** `fingerprint` is that of the certificate which the mail carries in the signer's name. */
export function unknownCertificate(fingerprint?: string): Rejection {
  return new Rejection(
    'unknown-signer',
    `The message is signed with ${fingerprint ? `the S/MIME certificate ${fingerprint}, which` : 'an S/MIME certificate that'} is not in the keyring.`,
    'Ask the administrator to admit it. "moinspool rejected show" says how.',
  );
}

/** CMS data as an entity, with CRLF line ends. */
export function cmsPart(type: string, name: string, data: Uint8Array): Buffer {
  const disposition = `Content-Disposition: attachment; filename=${name}`;
  return concat(
    `Content-Type: ${type}; name=${name}\r\n${disposition}\r\nContent-Transfer-Encoding: base64\r\n\r\n`,
    base64Lines(data),
  );
}
