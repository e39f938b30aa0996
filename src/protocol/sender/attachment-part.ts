// A file as a part of an outgoing message.
import { isUtf8 } from 'node:buffer';
import { InputError, UsageError } from '../../errors/failures.js';
import { buildLeaf } from '../../mime/build.js';
import { asBuffer } from '../../mime/bytes.js';
import { libmime } from '../../mime/libraries.js';
import type { MessageAttachment } from './message-options.js';

/**
 * RFC 2046 forbids base64 for messages and multiparts, and nothing else keeps every byte. A site takes the other
 * types for what a mail program has added, or for a request, and would not save them.
 */
const unfitType =
  /^(?:message\/|multipart\/|[^/]+\/x-moin(?:message|spool)|application\/(?:pgp-keys|pgp-signature|(?:x-)?pkcs7-signature)$)/;

function typeOf({ name, type }: MessageAttachment, data: Buffer): string {
  if (type !== undefined && !/^[\w.+-]+\/[\w.+-]+$/.test(type))
    throw new UsageError(`The type of the attachment "${name}" must be one such as image/png.`);
  const extension = /\.([a-z\d]+)$/i.exec(name)?.[1] ?? 'bin';
  const found = (type ?? libmime().detectMimeType(extension)).toLowerCase();
  if (unfitType.test(found)) return 'application/octet-stream';
  return found.startsWith('text/') && isUtf8(data) ? `${found}; charset=utf-8` : found;
}

/** RFC 2231. Each piece holds whole characters, since some mail programs decode the pieces one by one. */
function filenameParameter(name: string): string {
  if (/^[\w.+-][\w .,()+-]{0,59}$/.test(name)) return ` filename="${name}"`;
  const escape = (piece: string): string =>
    Buffer.from(piece)
      .toString('latin1')
      .replace(/[^\w.-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
  const pieces = (name.match(/.{1,20}/gsu) ?? []).map(escape);
  if (pieces.length === 1) return ` filename*=utf-8''${pieces.join('')}`;
  return pieces.map((piece, index) => ` filename*${index}*=${index ? '' : "utf-8''"}${piece}`).join(';\r\n');
}

export function attachmentPart(attachment: MessageAttachment, isForStore: boolean): Buffer {
  const { name } = attachment;
  if (!name) throw new UsageError('An attachment needs a name.');
  const data = asBuffer(attachment.data);
  if (
    !isForStore &&
    /^\s*-----BEGIN PGP (?:PUBLIC KEY BLOCK|SIGNATURE)-----/.test(data.toString('latin1', 0, 100))
  )
    throw new InputError(
      `"${name}" is an OpenPGP key or signature, which a site leaves off its pages. Pack it into an archive, or send it as the text.`,
    );
  const disposition = `Content-Disposition: attachment;\r\n${filenameParameter(name)}\r\n`;
  // Even a text file goes in base64, which alone keeps its line ends.
  return buildLeaf(`Content-Type: ${typeOf(attachment, data)}\r\n${disposition}`, data, false);
}
