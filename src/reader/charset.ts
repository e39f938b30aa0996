// The characters of a text part, by its label.
import { isAscii, isUtf8 } from 'node:buffer';
import { Rejection } from '../errors/reasons.js';
import {
  charsetNamed,
  decodeCharset,
  hasUtf16Mark,
  labelFromHint,
  saysNothing,
  undecodedLine,
} from '../mime/charset.js';
import { decodeBody } from '../mime/decode.js';
import type { Entity } from '../mime/entity.js';

export interface Decoded {
  text: string;
  /** A sentence for the author, if letters may be wrong. */
  doubt?: string;
}

const remedy = 'Set your mail program to send Unicode (UTF-8)';

export function charsetInMeta(html: Buffer): string | undefined {
  return /<meta\s[^<>]{0,200}?charset\s*=\s*["']?([\w.:-]+)/i.exec(html.toString('latin1', 0, 4096))?.[1];
}

function doubtOn(data: Buffer, name: string, text: string): string | undefined {
  if (undecodedLine(data, text) !== undefined || text.includes('\0'))
    return `Some bytes of the mail are no text in ${name}, so letters on the page are wrong. ${remedy}.`;
  if (name !== 'utf-8' && isUtf8(data) && !isAscii(data))
    return `The mail was read as ${name}, which it names, but looks like UTF-8. Check the letters on the page.`;
  const lacksByteOrder = name.startsWith('utf-16') && !hasUtf16Mark(data);
  return lacksByteOrder || /[\x80-\x9f]/.test(text) || text.includes('\x1b$')
    ? `The mail was read as ${name}, but may be in another character set. Check the letters on the page.`
    : undefined;
}

/** With LF line ends. `hint` is a charset that is named only outside the signature. */
export function decodePart(part: Entity, hint: string | undefined): Decoded {
  const data = decodeBody(part);
  const inner = part.type === 'text/html' ? charsetInMeta(data) : undefined;
  const label = saysNothing(part.params.charset) ? labelFromHint(data, inner ?? hint) : part.params.charset;
  const name = charsetNamed(label);
  // The escape of ISO 2022 is valid UTF-8, and so is the gibberish that follows it.
  if (name === undefined || (label === undefined && data.includes('\x1b$')))
    throw new Rejection(
      'unsupported',
      'The text is in a character set that the mail does not name, or that this site cannot read.',
      `${remedy}, and send the mail again.`,
    );
  const text = decodeCharset(data, name);
  return { text: text.replace(/\r\n?/g, '\n'), doubt: doubtOn(data, name, text) };
}
