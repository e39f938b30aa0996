import { decodeCharset } from '../mime/charset.js';

/** The bytes of a key file, which may be text as an editor or a Windows shell may have saved it. */
export function savedText(data: Buffer): Buffer {
  // Every byte-order mark starts so high, and no binary key does.
  return (data[0] ?? 0) >= 0xef ? Buffer.from(decodeCharset(data)) : data;
}
