// Taking S/MIME off an original (RFC 8551). No signature is checked: this is for a person to read.
import { decodeBody } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';
import { isSignedData } from '../schemes/smime/forms.js';
import { decryptSmime, type SmimeKeys, unwrapSignedSmime } from './keys/smime.js';

export interface SmimeLayer {
  isEncrypted: boolean;
  /** Throws a Failure if the content cannot be had. */
  open: (keys: SmimeKeys) => Buffer;
}

/** Section 3.10 allows the general type with a telling name. */
function isCms({ type, filename = '', params }: Entity): boolean {
  if (type === 'application/octet-stream') return /\.p7m$/i.test(filename);
  return (
    /^application\/(?:x-)?pkcs7-mime$/.test(type) && params['smime-type']?.toLowerCase() !== 'certs-only'
  );
}

export function smimeLayerOf(entity: Entity): SmimeLayer | undefined {
  if (entity.type === 'multipart/signed') {
    const [content] = /pkcs7/i.test(entity.params.protocol ?? '') ? entity.rawParts : [];
    return content && { isEncrypted: false, open: () => content };
  }
  if (entity.type === 'multipart/mixed') {
    // Lists and gateways put their own text around the mail. A file of another name is the author's attachment.
    const layers = entity.parts.map((part) =>
      /^smime\.p7m$/i.test(part.filename ?? 'smime.p7m') ? smimeLayerOf(part) : undefined,
    );
    return layers[0] ?? layers.find((layer) => layer?.isEncrypted);
  }
  if (!isCms(entity)) return undefined;
  const data = decodeBody(entity);
  return isSignedData(data)
    ? { isEncrypted: false, open: () => unwrapSignedSmime(data) }
    : { isEncrypted: true, open: (keys) => decryptSmime(data, keys) };
}
