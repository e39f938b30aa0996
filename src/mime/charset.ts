// From bytes to text, as the Encoding Standard has it. Nothing is guessed, and what is no text shows as U+FFFD.
import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type * as Encoding from '@exodus/bytes/encoding.js';

/** Loaded on first use, since UTF-8 needs none of its tables. */
const encoding = (): typeof Encoding =>
  createRequire(import.meta.url)('@exodus/bytes/encoding.js') as typeof Encoding;

/** ASCII is the label of programs that know no better, and so is RFC 1428's "unknown-8bit". */
export const saysNothing = (label = ''): boolean => /^(?:(?:us-?)?ascii|(?:x-)?unknown.*|)$/i.test(label);

export const hasUtf16Mark = (data: Buffer): boolean => /^(?:fffe|feff)/.test(data.toString('hex', 0, 2));

/** Labels that mail programs write, and that the standard lacks. */
const aliases = new Map([
  ['cp932', 'shift_jis'],
  ['cp949', 'euc-kr'],
]);

/** The standard name of the character set with this label; undefined if it cannot be read. */
export function charsetNamed(label: string | undefined): string | undefined {
  if (saysNothing(label) || label?.toLowerCase() === 'utf-8') return 'utf-8';
  const name = aliases.get(label?.toLowerCase() ?? '') ?? encoding().normalizeEncoding(label ?? '');
  return name === null || name === 'replacement' || name === 'x-user-defined' ? undefined : name;
}

/** A byte-order mark counts first, then the label. Without either, the text is UTF-8. */
export function decodeCharset(data: Buffer, label?: string): string {
  const name = charsetNamed(label) ?? 'utf-8';
  return name === 'utf-8' && isUtf8(data)
    ? data.toString().replace(/^\uFEFF/, '')
    : encoding().legacyHookDecode(data, name);
}

/** The first line, from 1, in which `text` stands for bytes that were no text; undefined if there is none. */
export function undecodedLine(data: Buffer, text: string): number | undefined {
  const at = text.indexOf('\uFFFD');
  return at < 0 || (isUtf8(data) && data.includes('\uFFFD'))
    ? undefined
    : text.slice(0, at).split('\n').length;
}

/**
 * A label that anyone can change, since it stands outside the signature, if it counts. It never overrules
 * text in UTF-8, and must name a character set that extends ASCII.
 */
export function labelFromHint(data: Buffer, hint: string | undefined): string | undefined {
  const mayCount = !isUtf8(data) || (/2022-jp/i.test(hint ?? '') && data.includes('\x1b$'));
  const name = mayCount ? charsetNamed(hint) : undefined;
  return name?.startsWith('utf') ? undefined : name;
}

export function decodeWithHint(data: Buffer, hint?: string): string {
  return decodeCharset(data, labelFromHint(data, hint));
}
