// Signed content as a mail for a store.
import { digest } from '../disk/digest.js';
import { buildMultipart, transportSafe } from '../mime/build.js';
import { concat, toCrlf } from '../mime/bytes.js';
import { readContent } from '../mime/content.js';
import { decodeWithHint } from '../mime/charset.js';
import { noLimits } from '../mime/limits.js';

export const plainTextHead =
  'Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: 8bit\r\n\r\n';

/** Whether these bytes, as the first part of a multipart/signed, would be read and verified as they are. */
export function fitsMultipart(content: Buffer): boolean {
  const entity = readContent(content, noLimits);
  const typed = entity.header('content-type') !== undefined || content.every((byte) => byte < 0x80);
  return entity.body.length < content.length && typed && toCrlf(content) === content;
}

/** For bytes that no form of mail keeps as they were signed. `original` is an attachment that has them with their signature. */
export function besideReadableCopy(
  head: string,
  content: Buffer,
  original: Buffer,
  charset?: string,
): Buffer {
  const entity = readContent(content, noLimits);
  const readable = entity.header('content-type')
    ? transportSafe(entity)
    : concat(plainTextHead, toCrlf(Buffer.from(decodeWithHint(content, charset))));
  return buildMultipart(head, 'multipart/mixed', [readable, original], `=_${digest(original).slice(0, 24)}`);
}
