// Text that is piped in, in Unicode or in the code page that --charset names.
import { InputError, UsageError } from '../errors/failures.js';
import { charsetNamed, decodeCharset, undecodedLine } from '../mime/charset.js';

/** Checks the name before any input is read. A byte-order mark overrules it. */
export function textDecoder(name = 'UTF-8'): (data: Buffer) => string {
  if (charsetNamed(name) === undefined)
    throw new UsageError(
      `"${name}" is not a charset that is known here. Give one such as windows-1252, koi8-r or shift_jis, or convert the text with iconv.`,
    );
  return (data) => {
    const text = decodeCharset(data, name);
    const line = undecodedLine(data, text);
    if (line === undefined) return text;
    throw new InputError(
      `Line ${line} of the input is not ${name}. Name its code page with --charset, such as "--charset windows-1252".`,
    );
  };
}
