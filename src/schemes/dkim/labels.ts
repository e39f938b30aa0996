// Many providers sign neither Content-Type nor Content-Transfer-Encoding, and with those anyone could make the same
// body read as other text. So they are worked out from the body, and mail whose own labels disagree is refused.
import { isAscii, isUtf8 } from 'node:buffer';
import { Rejection } from '../../errors/reasons.js';
import { decodeCharset } from '../../mime/charset.js';
import { decodeAs, fromBase64, transferEncodingOf } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { libqp } from '../../mime/libraries.js';

function doubtful(): Rejection {
  return new Rejection(
    'bad-signature',
    'The provider did not sign how the mail is encoded, and its body does not bear out what its headers say.',
    'Send it again with formatting (HTML), or as plain text in Unicode (UTF-8).',
  );
}

/** A delimiter at the start of a body, or below the note for old programs that some put there. A typed rule has no part's head below it. */
const firstDelimiter =
  /^(?:\r\n)*(?:Th[^\r]*\bMIME\b[^\r]*\r\n(?: ?[a-z][^\r]*\r\n)?(?:\r\n)*)?--(?=[^\r]*(?:[A-Za-z\d]|\r\nContent-))([\w'()+,./:=?-]{1,70})\r\n(?:[!-9;-~]+:|\r\n)/;

function boundaryOf(relaxed: Buffer): string | undefined {
  const boundary = firstDelimiter.exec(relaxed.toString('latin1', 0, 1000))?.[1];
  return boundary !== undefined && relaxed.includes(`\n--${boundary}--`) ? boundary : undefined;
}

/** Throws unless the parts show the type of this multipart, which has a label from `labelsFor`. */
export function requirePartsFit({ type, parts }: Entity): void {
  const areVersions =
    parts[0]?.type === 'text/plain' &&
    parts.some((part) => part.type === 'text/html' || part.isMultipart) &&
    parts.every((part) => !part.isAttachment && !part.filename);
  // Such mail is judged by its own signature alone, and must not count a second time under another label.
  const isSecured =
    parts.length === 2 &&
    parts.some((part) => /\/(?:x-)?(?:pgp|pkcs7)-(?:signature|encrypted)$/.test(part.type));
  if (isSecured || (parts.length > 1 && areVersions !== (type === 'multipart/alternative'))) throw doubtful();
}

/** It has no control characters but spaces and the escapes that colour a log. */
const isText = (data: Buffer, charset?: string): boolean =>
  !/(?![\t-\r]|\p{Cc}\[[\d;]*[mK])[\p{Cc}\ufffd]/u.test(decodeCharset(data, charset));

/** A short word may be valid base64 by chance. */
function isBase64(relaxed: Buffer, isReadable: (data: Buffer) => boolean): boolean {
  const letters = relaxed.toString('latin1').replaceAll('\r\n', '');
  if (letters.length % 4 > 0 || !/^[A-Za-z\d+/]+={0,2}$/.test(letters)) return false;
  const data = fromBase64(relaxed);
  const isFullLine = relaxed.indexOf('\r') >= 64 && /[+/g-z]/.test(letters) && /[G-Z]/.test(letters);
  const isNoWord =
    /^.{16}|=$/.test(letters) || data.at(-1) === 0x0a || (/^(?=.*\d).{8}/.test(letters) && !isAscii(data));
  return isFullLine || (isNoWord && isReadable(data));
}

/** What only an encoder writes, and what someone may also type, as in "timeout=20". */
const sureEscapes = /=(?:3D|[89A-F][\dA-F]|0A(?==)|46(?=rom))|(?<=^>*|[-.,!?])=(?:20|2D|2E)/gm;
const likelyEscapes = /=(?:0[9ACD]|20|2E)*(?:=|$)/gm;
const breakInFullLine =
  /^(?:[^\r\n]{72,}=\r\n[^\r]|(?:[^\r\n]{60,} |[^\r\n]{45,}[.,!?]|\|[^\r\n]*)=\r\n[^\r]|[^\r\n]* =\r\n\S{50})/m;

/** Where it is in doubt it is not, since that reading shows nothing but the bytes that were signed. */
function isQuotedPrintable(relaxed: Buffer, isReadable: (data: Buffer) => boolean): boolean {
  const text = relaxed.toString('latin1');
  if (!isAscii(relaxed) || /=(?![\dA-F]{2}|$)|^[^\r\n]{79}/m.test(text)) return false;
  const rest = text.replace(sureEscapes, '_');
  const looksEncoded =
    breakInFullLine.test(text) || (rest !== text && !rest.replace(likelyEscapes, '').includes('='));
  return looksEncoded && isReadable(libqp().decode(relaxed));
}

/** RFC 3676: only a line that was full goes on in the next. Deleting its last space may glue no two words together. */
function flowedLabel(text: string, deletesSpace: boolean): string {
  for (const [, line = '', spaces = '', nextWord = ''] of text.matchAll(
    /(?<![^\n])(?!-- \r)(?=([^\r\n]*[^>\s]))\1( +)(?=\r\n[> ]*(\S*))/g,
  )) {
    const wasFull = Buffer.byteLength(line.replace(/\s+/g, ' ') + nextWord) >= 60 || line.includes('|');
    if (
      !wasFull ||
      (deletesSpace && spaces.length < 2 && /[!-~]$/.test(line) && !/:\/\/\S*$/.test(line.slice(-200)))
    )
      throw doubtful();
  }
  return deletesSpace ? '; format=flowed; delsp=yes' : '; format=flowed';
}

function textType({ type, params }: Entity, data: Buffer): string {
  const text = data.toString();
  const isHtml =
    /^\s*<(?:!|(?:html|head|meta|body|div|p|span|table|font|br|img)\b)|^[^\n]*<div\b/i.test(
      text.replace(/[ \t]{2,}/g, ' ').slice(0, 1000),
    ) && text.trimEnd().endsWith('>');
  const isSameText =
    isUtf8(data) && isText(data) && decodeCharset(data, params.charset) === decodeCharset(data);
  const isSecured = /^content-type: ?application\/(?:x-)?(?:pgp|pkcs7)-/im.test(text);
  if (!isSameText || isSecured || type !== (isHtml ? 'text/html' : 'text/plain')) throw doubtful();
  const flows = params.format?.toLowerCase() === 'flowed' && !isHtml;
  return `${type}; charset=utf-8${flows ? flowedLabel(text, params.delsp?.toLowerCase() === 'yes') : ''}`;
}

/**
 * The header lines that stand in for the unsigned labels of `mail`, as far as `signed` lacks their names. `relaxed` is its
 * `body` without the spaces that anyone can change.
 */
export function labelsFor(mail: Entity, body: Buffer, relaxed: Buffer, signed: ReadonlySet<string>): string {
  const hasType = signed.has('content-type');
  if (hasType && mail.isMultipart) return '';
  const boundary = hasType ? undefined : boundaryOf(relaxed);
  if (boundary !== (mail.isMultipart ? (mail.params.boundary ?? '') : undefined)) throw doubtful();
  if (boundary !== undefined) {
    const type = mail.type === 'multipart/alternative' ? mail.type : 'multipart/mixed';
    return `Content-Type: ${type}; boundary="${boundary}"\r\n`;
  }

  let [encoding, labels] = [transferEncodingOf(mail), ''];
  if (!signed.has('content-transfer-encoding')) {
    const charset = hasType ? mail.params.charset : undefined;
    const isReadable = (data: Buffer): boolean =>
      (hasType && !mail.type.startsWith('text/')) || isText(data, charset);
    const claimed = encoding;
    if (isBase64(relaxed, isReadable)) encoding = 'base64';
    else
      encoding =
        relaxed.includes('=') && isQuotedPrintable(relaxed, isReadable) ? 'quoted-printable' : '8bit';
    if (!decodeAs(relaxed, claimed).equals(decodeAs(relaxed, encoding))) throw doubtful();
    labels = `Content-Transfer-Encoding: ${encoding}\r\n`;
  }
  return hasType ? labels : `Content-Type: ${textType(mail, decodeAs(body, encoding))}\r\n${labels}`;
}
