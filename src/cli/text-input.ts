// Text that is piped in, in Unicode or in the code page that --charset names.
import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import { InputError, UsageError } from '../errors/failures.js';
import { charsets } from '../mime/libmime.js';

const iconv = (): typeof Iconv => createRequire(import.meta.url)('iconv-lite') as typeof Iconv;

const byteOrderMarks = {
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  fffe: 'utf-16le',
  feff: 'utf-16be',
  efbbbf: 'utf-8',
};

function decodeAs(data: Buffer, charset: string): string {
  const text = /utf-?7$/i.test(charset) ? iconv().decode(data, 'utf-7') : charsets().decode(data, charset);
  const bad = /^utf/i.test(charset) ? -1 : text.indexOf('\uFFFD');
  if (bad < 0 && (!/^utf-8$/i.test(charset) || isUtf8(data))) return text;
  const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
  throw new InputError(
    `Line ${line} of the input is not ${charset}. Name its code page with --charset, such as "--charset windows-1252".`,
  );
}

/** Checks the name before any input is read. A byte-order mark overrules it. */
export function textDecoder(name: string | undefined): (data: Buffer) => string {
  const charset = name === undefined ? 'UTF-8' : charsets().normalizeCharset(name);
  if (
    name !== undefined &&
    (/^(?:base64|hex|binary|)$/i.test(name) ||
      !(iconv().encodingExists(charset) || /^iso-2022-jp/i.test(charset)))
  )
    throw new UsageError(
      `"${name}" is not a charset that is known here. Give one such as windows-1252, koi8-r or shift_jis.`,
    );
  return (data) => {
    const start = data.toString('hex', 0, 4);
    const marked = Object.entries(byteOrderMarks).find(([mark]) => start.startsWith(mark))?.[1];
    if (name === undefined && isUtf8(data)) return data.toString();
    return decodeAs(data, marked ?? charset);
  };
}
