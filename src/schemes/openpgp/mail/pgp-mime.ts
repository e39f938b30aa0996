// Making OpenPGP/MIME (RFC 3156). Entities go in and come out with CRLF line ends.
import { digest } from '../../../disk/digest.js';
import { buildMultipart } from '../../../mime/build.js';
import { asBuffer, concat, toCrlf } from '../../../mime/bytes.js';
import { readContent } from '../../../mime/content.js';
import { decodeWithHint } from '../../../mime/charset.js';
import { noLimits } from '../../../mime/limits.js';
import { besideReadableCopy, fitsMultipart, plainTextHead } from '../../kept-mail.js';
import { armor, writeCleartext } from '../packets/armor.js';
import { signaturesIn } from '../packets/contents.js';
import { framePacket, packetHead, splitPackets, tags } from '../packets/framing.js';
import type { Sign } from './seal.js';

/** RFC 9580 section 9.5, as armor and micalg name them. */
const hashNames: Partial<Record<number, string>> = {
  1: 'MD5',
  2: 'SHA1',
  3: 'RIPEMD',
  8: 'SHA256',
  9: 'SHA384',
  10: 'SHA512',
  11: 'SHA224',
  12: 'SHA3-256',
  14: 'SHA3-512',
};

/** From the body of a signature packet, in which the hash comes later before version 4. */
export function hashNameIn(signature: Uint8Array): string {
  return hashNames[signature[(signature[0] ?? 0) < 4 ? 16 : 3] ?? 0] ?? 'UNKNOWN';
}

const isTextSignature = ([version = 0, type]: Uint8Array): boolean => version >= 4 && type === 1;

function signaturePackets(signatures: readonly Uint8Array[]): Buffer {
  return Buffer.concat(signatures.map((body) => framePacket({ tag: tags.signature, body: asBuffer(body) })));
}

/** `signatures` are packet bodies over exactly `content`. */
export function wrapSigned(
  head: Uint8Array | string,
  content: Buffer,
  signatures: readonly Uint8Array[],
): Buffer {
  const packets = signaturePackets(signatures);
  const [first] = signatures;
  const micalg = first ? `micalg=pgp-${hashNameIn(first).toLowerCase()}; ` : '';
  const signature = concat(
    'Content-Type: application/pgp-signature; name="signature.asc"\r\n\r\n',
    armor('SIGNATURE', packets),
  );
  const type = `multipart/signed; ${micalg}protocol="application/pgp-signature"`;
  // Content cannot contain the hash of a signature over itself.
  return buildMultipart(head, type, [content, signature], `=_${digest(packets).slice(0, 24)}`);
}

export async function signEntity(head: Uint8Array | string, content: Buffer, sign: Sign): Promise<Buffer> {
  const packets = splitPackets(asBuffer(await sign(content)), () => undefined);
  return wrapSigned(head, content, signaturesIn(packets));
}

/** Inline PGP. Its signature cannot cover blanks at the end of a line, so they are dropped. */
export async function clearsign(text: Buffer, sign: Sign): Promise<Buffer> {
  const content = Buffer.from(
    String(text)
      .trimEnd()
      .split('\r\n')
      .map((line) => line.replaceAll('\r', '').trimEnd())
      .join('\r\n'),
  );
  const packets = asBuffer(await sign(content, true));
  const signature = splitPackets(packets, () => undefined)[0]?.body ?? packets;
  return writeCleartext(content, hashNameIn(signature), armor('SIGNATURE', packets)) as Buffer;
}

export function wrapEncrypted(head: Uint8Array | string, armored: string): Buffer {
  return buildMultipart(head, 'multipart/encrypted; protocol="application/pgp-encrypted"', [
    concat('Content-Type: application/pgp-encrypted\r\n\r\nVersion: 1\r\n'),
    concat(
      'Content-Type: application/octet-stream; name="encrypted.asc"\r\n\r\n',
      toCrlf(Buffer.from(armored)),
    ),
  ]);
}

/** Signatures and content as one binary OpenPGP message, which `gpg --verify` takes by itself. The content is not copied. */
export function signedPackets(content: Uint8Array, signatures: readonly Uint8Array[]): Uint8Array[] {
  // Binary, with no file name and no date.
  const preamble = 'b\0\0\0\0\0';
  const head = packetHead(tags.literal, preamble.length + content.length);
  return [concat(signaturePackets(signatures), head, preamble), content];
}

/** Signed content, however it arrived, as a readable entity whose signature can still be checked. */
export function keepSigned(
  head: string,
  data: Uint8Array,
  signatures: readonly Uint8Array[],
  charset?: string,
): Buffer {
  const [first] = signatures;
  const content = first && isTextSignature(first) ? toCrlf(asBuffer(data)) : asBuffer(data);
  if (fitsMultipart(content)) return wrapSigned(head, content, signatures);
  const text = decodeWithHint(content, charset);
  const isUtf8 = content.equals(Buffer.from(text));
  if (first && isTextSignature(first) && isUtf8 && !readContent(content, noLimits).isMultipart) {
    const armored = armor('SIGNATURE', signaturePackets(signatures));
    const cleartext = writeCleartext(content, hashNameIn(first), armored);
    if (cleartext) return concat(head, plainTextHead, cleartext);
  }
  const original = concat(
    'Content-Type: application/octet-stream\r\nContent-Disposition: attachment; filename="signed-original.asc"\r\n\r\n',
    armor('MESSAGE', Buffer.concat(signedPackets(content, signatures))),
  );
  return besideReadableCopy(head, content, original, charset);
}
