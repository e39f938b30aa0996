import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type * as HtmlToText from 'html-to-text';
import libmime from 'libmime';
import charsets from 'libmime/lib/charset';
import libqp from 'libqp';
import type { Entity } from './entity.js';

export function transferEncodingOf(entity: Entity): string {
  return /[\w-]+/.exec(entity.header('content-transfer-encoding') ?? '')?.[0].toLowerCase() ?? '7bit';
}

/** The body without its transfer encoding. */
export function decodeBody(entity: Entity): Buffer {
  const encoding = transferEncodingOf(entity);
  if (encoding === 'quoted-printable') return libqp.decode(entity.body);
  if (encoding !== 'base64') return entity.body;
  // Some programs encode each chunk by itself, and Node stops at the first padding.
  const chunks = entity.body.toString('latin1').split(/=+/);
  return Buffer.concat(chunks.map((chunk) => Buffer.from(chunk, 'base64')));
}

/** Text in a declared charset. Without one, or with ASCII, it is UTF-8 if it can be, else Windows-1252. */
export function decodeCharset(data: Buffer, declared?: string): string {
  if (!declared || /^(?:us-?)?ascii$|unknown/i.test(declared)) {
    return isUtf8(data) ? data.toString() : charsets.decode(data, 'windows-1252');
  }
  return charsets.decode(data, declared);
}

/**
 * Text whose charset is named only outside the signature. Such a label is often wrong and anyone can
 * change it, so it never overrules valid UTF-8, and never changes what the ASCII characters mean.
 */
export function decodeWithHint(data: Buffer, hint?: string): string {
  if (hint && /2022-?jp/i.test(hint) && data.includes('\x1b$')) return decodeCharset(data, hint);
  if (isUtf8(data)) return data.toString();
  const ascii = 'Az09 +-/.\n';
  const usable = hint && !/^utf/i.test(hint) && decodeCharset(Buffer.from(ascii), hint) === ascii;
  return decodeCharset(data, usable ? hint : undefined);
}

export function decodeWords(value: string): string {
  return value.includes('=?') ? libmime.decodeWords(value) : value;
}

let htmlConverter: ((html: string) => string) | undefined;

export function htmlToText(html: string): string {
  // Loaded on first use: most mail has a plain alternative.
  htmlConverter ??= (createRequire(import.meta.url)('html-to-text') as typeof HtmlToText).compile({
    wordwrap: false,
    limits: { maxDepth: 200, maxInputLength: Infinity },
    selectors: [
      ...['h1', 'h2', 'h3', 'h4', 'h5', 'h6'].map((selector) => ({
        selector,
        options: { uppercase: false },
      })),
      { selector: 'a', options: { hideLinkHrefIfSameAsText: true } },
      {
        selector: 'table',
        format: 'dataTable',
        options: { uppercaseHeaderCells: false, maxColumnWidth: 200 },
      },
      { selector: 'title', format: 'skip' },
      // RFC 9788: a copy of the protected headers, for programs that do not show them.
      { selector: 'div.header-protection-legacy-display', format: 'skip' },
    ],
  });
  return htmlConverter(html);
}

/** A text part as a reader sees it, with LF line ends. `charsetHint` serves where the part names none. */
export function decodeText(entity: Entity, charsetHint?: string): string {
  const { charset, format, delsp } = entity.params;
  const body = decodeBody(entity);
  const decoded = charset ? decodeCharset(body, charset) : decodeWithHint(body, charsetHint);
  const text = decoded.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  if (entity.type === 'text/html') return htmlToText(text);
  return format?.toLowerCase() === 'flowed'
    ? libmime.decodeFlowed(text, delsp?.toLowerCase() === 'yes')
    : text;
}
