import { encodeAddressList } from '../mime/addresses.js';
import { asBuffer, concat, toLf } from '../mime/bytes.js';
import { formatDate, rawField, textField } from '../mime/fields.js';
import type { GoodSignature, Proofs, Verified } from '../schemes/scheme.js';
import { type Headers, readerHeaders } from './headers.js';
import type { Update } from './request.js';

export interface Origin {
  verified: Verified;
  signed: Headers;
  outer: Headers;
  charset?: string;
}

export function signerFields({ signer, vouchedBy }: GoodSignature, user: string): string {
  const provider = vouchedBy ? rawField('X-Moinspool-Vouched-For-By', vouchedBy) : '';
  return `X-Moinspool-Signer: ${signer}\r\n${provider}${textField('X-Moinspool-User', user)}`;
}

/**
 * The head is made anew from a fixed list of names, never copied, so that no sender can supply an
 * X-Moinspool header. Many programs sign no headers; then the unsigned ones serve, and are named.
 */
function headOf(
  { signed, outer }: Origin,
  own: Headers,
  signature: GoodSignature,
  user: string,
  id: string,
): string {
  const fallbacks: Partial<Record<string, string>> = {
    From: encodeAddressList(signature.userId || user),
    Date: formatDate(signature.signedAt),
    Subject: `Message from ${user}`,
    'Message-ID': `<${id}@moinspool.invalid>`,
  };
  const unsigned: string[] = [];
  const lines = readerHeaders.map((name) => {
    const key = name.toLowerCase();
    // Mail readers show messages that share an ID as one, so a part of a collection never inherits it.
    const inherits = own === signed || key !== 'message-id';
    const vouched = own[key]?.[0] ?? (inherits ? signed[key]?.[0] : undefined);
    const beside = inherits ? outer[key]?.at(-1) : undefined;
    if (!vouched && beside) unsigned.push(name);
    const value = vouched || beside || fallbacks[name];
    return value ? rawField(name, value) : '';
  });
  return [
    signerFields(signature, user),
    unsigned.length > 0 ? rawField('X-Moinspool-Unsigned-Headers', unsigned.join(', ')) : '',
    ...lines,
    'MIME-Version: 1.0\r\n',
  ].join('');
}

/** The file for a page's store. `id` serves as Message-ID where the message has none. */
export function storedMessage(
  proofs: Proofs,
  origin: Origin,
  part: Update['part'],
  signature: GoodSignature,
  user: string,
  id: string,
): Buffer {
  const head = headOf(origin, part?.headers ?? origin.signed, signature, user, id);
  if (part) return toLf(concat(head, part.entity));
  const { content } = origin.verified;
  const message = proofs.asMail(head, content, signature, origin.charset);
  // Binary parts must keep their bytes for a reader that does not check the signature first.
  return asBuffer(content).includes(0) ? message : toLf(message);
}
