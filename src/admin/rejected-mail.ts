// What a refused message says of itself, so that an administrator can tell whose it may be.
import { ifPresent, readRange, withFile } from '../disk/read.js';
import { mboxLineLength } from '../mime/bytes.js';
import { decodeWords } from '../mime/decode.js';
import { readHead } from '../mime/entity.js';

export interface Claims {
  from?: string;
  subject?: string;
}

/** Long enough for the Received and DKIM lines that come first. */
const headBytes = 64 * 1024;

/** The outer From and Subject. No signature covers them, so anyone may have written them. */
export function claimsOf(file: string): Claims {
  const start = ifPresent(() => withFile(file, 'r', (fd) => readRange(fd, 0, headBytes))) ?? Buffer.alloc(0);
  const { fields } = readHead(start.subarray(mboxLineLength(start)), headBytes);
  const claim = (name: string): string | undefined => {
    const value = fields.find((field) => field.name === name)?.value;
    return value
      ? Array.from(decodeWords(value.slice(0, 2000)))
          .slice(0, 200)
          .join('')
      : undefined;
  };
  return { from: claim('from'), subject: claim('subject') };
}
