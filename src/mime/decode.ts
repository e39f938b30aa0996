import { endOfLine } from './bytes.js';
import { decodeCharset, labelFromHint } from './charset.js';
import type { Entity } from './entity.js';
import { libmime, libqp } from './libraries.js';

export function transferEncodingOf(entity: Entity): string {
  return /[\w-]+/.exec(entity.header('content-transfer-encoding') ?? '')?.[0].toLowerCase() ?? '7bit';
}

const equals = 0x3d;
const piece = 64 * 1024;

/**
 * Base64 in strings that Node decodes one by one as it would all at once. None has much more than `piece` letters
 * before its padding.
 */
function* base64Runs(text: Buffer): Generator<string> {
  // Some programs encode each chunk by itself, and Node stops at the first padding.
  for (let at = 0; at < text.length;) {
    // Only padding at the end of a line counts, which bounds the work for a body that is all padding.
    const padding = text.indexOf(equals, at);
    const end = padding < 0 ? text.length : endOfLine(text, padding);
    let rest = '';
    for (; (padding < 0 ? end : padding) - at > piece; at += piece) {
      const letters = rest + text.toString('latin1', at, at + piece).replace(/[^\w+/-]+/g, '');
      const whole = letters.length - (letters.length % 4);
      yield letters.slice(0, whole);
      rest = letters.slice(whole);
    }
    yield rest + text.toString('latin1', at, end);
    at = end;
  }
}

export function fromBase64(text: Buffer): Buffer {
  const decoded = Buffer.allocUnsafe(Math.ceil(text.length * 0.75));
  let length = 0;
  for (const run of base64Runs(text)) length += decoded.write(run, length, 'base64');
  return decoded.subarray(0, length);
}

/** The same in pieces, each of which is good only until the next. */
export function* piecesOfBase64(text: Buffer): Generator<Buffer> {
  let room = Buffer.allocUnsafe(0);
  for (const run of base64Runs(text)) {
    if (room.length < run.length) room = Buffer.allocUnsafe(Math.max(run.length, 2 * piece));
    yield room.subarray(0, room.write(run, 'base64'));
  }
}

export function decodeAs(body: Buffer, transferEncoding: string): Buffer {
  if (transferEncoding === 'quoted-printable') return libqp().decode(body);
  return transferEncoding === 'base64' ? fromBase64(body) : body;
}

/** The body without its transfer encoding. */
export const decodeBody = (entity: Entity): Buffer => decodeAs(entity.body, transferEncodingOf(entity));

export function decodeWords(value: string): string {
  return value.includes('=?') ? libmime().decodeWords(value) : value;
}

/** The characters of a text part, with LF line ends and the lines of format=flowed joined. */
export function decodeText(entity: Entity, hint?: string): string {
  const { charset, format, delsp } = entity.params;
  const data = decodeBody(entity);
  const text = decodeCharset(data, charset ?? labelFromHint(data, hint)).replace(/\r\n?/g, '\n');
  return format?.toLowerCase() === 'flowed'
    ? libmime().decodeFlowed(text, delsp?.toLowerCase() === 'yes')
    : text;
}
