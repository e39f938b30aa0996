// ASCII armor (RFC 9580 section 6) on bytes. openpgp reads it as a UTF-8 string, which would change
// signed text in any other charset before its signature is checked.
import { Rejection } from '../../../errors/reasons.js';
import { base64Lines } from '../../../mime/build.js';
import { concat, endOfLine, findLine, upToLine } from '../../../mime/bytes.js';
import { fromBase64 } from '../../../mime/decode.js';

export interface ArmorBlock {
  /** Such as `MESSAGE`, `SIGNED MESSAGE` or `PUBLIC KEY BLOCK`. */
  label: string;
  start: number;
  /** Where the line after the BEGIN line starts. */
  inside: number;
  /** Where the END line starts; undefined if there is none. */
  closing?: number;
  end: number;
}

const begin = '-----BEGIN PGP ';

/** The blocks whose BEGIN line starts a line. Quoted or indented armor is not armor. */
export function* armorBlocks(text: Buffer): Generator<ArmorBlock> {
  for (let start = findLine(text, begin); start >= 0;) {
    const inside = endOfLine(text, start);
    const label = /^([A-Z ]{1,30})-----\s*$/.exec(text.toString('latin1', start + begin.length, inside))?.[1];
    let end = inside;
    if (label) {
      const closing = findLine(
        text,
        `-----END PGP ${label === 'SIGNED MESSAGE' ? 'SIGNATURE' : label}-----`,
        inside,
      );
      end = closing < 0 ? text.length : endOfLine(text, closing);
      yield { label, start, inside, closing: closing < 0 ? undefined : closing, end };
    }
    start = findLine(text, begin, end);
  }
}

function cutShort(): Rejection {
  return new Rejection('malformed', 'The OpenPGP armor has no END line.');
}

/** The packets in a block. The checksum is ignored, as RFC 9580 section 6.1 demands. */
export function dearmor(text: Buffer, block: Pick<ArmorBlock, 'inside' | 'closing'>): Buffer {
  if (block.closing === undefined) throw cutShort();
  // Base64 has no colon, so this finds the headers also where the blank line after them is damaged.
  const inside = text.subarray(block.inside, block.closing);
  const lastHeader = inside.lastIndexOf(':');
  const start = lastHeader < 0 ? 0 : endOfLine(inside, lastHeader);
  const padding = inside.indexOf('=', start);
  return fromBase64(inside.subarray(start, padding < 0 ? undefined : padding));
}

/** Section 6.1.1, a byte at a time. */
const crcSteps = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 16;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x800000 ? 0x1864cfb : 0);
  return crc;
});

/** With CRLF line ends. It has a checksum, since GnuPG 2.2 misreads armor that has neither that nor padding. */
export function armor(label: 'MESSAGE' | 'SIGNATURE' | 'PUBLIC KEY BLOCK', packets: Uint8Array): string {
  let crc = 0xb704ce;
  for (let at = 0; at < packets.length; at++)
    crc = ((crc << 8) & 0xffffff) ^ (crcSteps[(crc >> 16) ^ (packets[at] ?? 0)] ?? 0);
  const checksum = Buffer.of(crc >> 16, crc >> 8, crc).toString('base64');
  return `${begin}${label}-----\r\n\r\n${base64Lines(packets, 60)}=${checksum}\r\n-----END PGP ${label}-----\r\n`;
}

/** The packets in a part or file that is either binary or armored. */
export function packetBytes(data: Buffer, label: RegExp, most = Infinity): Buffer[] {
  const blocks = [];
  for (const block of armorBlocks(data)) {
    if (label.test(block.label) && blocks.push(dearmor(data, block)) >= most) break;
  }
  if (blocks.length > 0) return blocks;
  return (data[0] ?? 0) & 0x80 ? [data] : [];
}

/** The `Charset:` armor header, which no signature covers. */
export function armorCharset(text: Buffer, block: ArmorBlock): string | undefined {
  const head = text.toString('latin1', block.inside, Math.min(block.end, block.inside + 1000));
  return /^Charset: *([\w.-]+)/im.exec(head.split(/\n\s*\n/, 1)[0] ?? '')?.[1];
}

function withoutTrailingBlanks(line: string): string {
  let end = line.length;
  while (end > 0 && ' \t\r'.includes(line.charAt(end - 1))) end--;
  return line.slice(0, end);
}

/**
 * A cleartext-signed block as the bytes that its signature covers, and that signature. Blanks at the
 * end of a line and the armor headers are not signed (section 7.2), so they are dropped here.
 */
export function readCleartext(text: Buffer, block: ArmorBlock): { content: Buffer; signature: Buffer } {
  const signatureStart = findLine(text, `${begin}SIGNATURE-----`, block.inside);
  if (block.closing === undefined || signatureStart < 0 || signatureStart > block.closing) throw cutShort();
  let at = block.inside;
  for (let blank = false; !blank && at < signatureStart;) {
    const line = text.toString('utf8', at, (at = endOfLine(text, at)));
    blank = line.trim() === '' || line.trim() === '\uFFFD';
    if (!blank && !/^(?:Hash|Charset|Version|Comment):/i.test(line)) {
      throw new Rejection(
        'malformed',
        'Text stands among the armor headers, where the signature does not cover it.',
      );
    }
  }
  const lines = upToLine(text, at, signatureStart).toString('latin1').split('\n');
  const content = lines.map((line) => withoutTrailingBlanks(line.startsWith('- ') ? line.slice(2) : line));
  return {
    content: Buffer.from(content.join('\r\n'), 'latin1'),
    signature: dearmor(text, { inside: endOfLine(text, signatureStart), closing: block.closing }),
  };
}

/** The reverse of `readCleartext`; undefined for content that this form cannot carry unchanged. */
export function writeCleartext(content: Buffer, hash: string, armoredSignature: string): Buffer | undefined {
  const lines = content.toString('latin1').split('\r\n');
  if (lines.some((line) => line !== withoutTrailingBlanks(line))) return undefined;
  const escaped = lines.map((line) => (/^(?:-|From )/.test(line) ? `- ${line}` : line)).join('\r\n');
  const head = `${begin}SIGNED MESSAGE-----\r\nHash: ${hash}\r\n\r\n`;
  return concat(head, Buffer.from(escaped, 'latin1'), '\r\n', armoredSignature);
}
