// Telling a file of certificates from one of OpenPGP keys, without the code that reads either.
import { InputError } from '../errors/failures.js';
import { asBuffer } from '../mime/bytes.js';
import { decodeCharset } from '../mime/charset.js';

/** The bytes of a text file as an editor or a Windows shell may have saved it. */
export function savedText(data: Buffer): Buffer {
  // Every byte-order mark starts so high, and no binary key does.
  return (data[0] ?? 0) >= 0xef ? Buffer.from(decodeCharset(data)) : data;
}

/** Whether the data is X.509: PEM, or BER, which unlike OpenPGP starts with its high bit clear, or that in base64. */
export function holdsCertificates(data: Uint8Array | string): boolean {
  const bytes = savedText(asBuffer(data));
  if ((bytes[0] ?? 0) >= 0x80 && !bytes.includes('-----BEGIN ')) return false;
  return (
    (bytes[0] === 0x30 && (bytes[1] ?? 0) >= 0x80) ||
    /^\s*MI[A-I]|-----BEGIN (?!PGP )/.test(bytes.toString('latin1', 0, 4 * 2 ** 20))
  );
}

/** Whether such data has OpenPGP keys too. */
export function holdsArmor(data: Uint8Array | string): boolean {
  return savedText(asBuffer(data)).includes('-----BEGIN PGP ');
}

/** `subject` is such as "alice.pem holds". */
export function onlyOpenPgp(subject: string): InputError {
  return new InputError(
    `${subject} an S/MIME certificate, and this needs an OpenPGP key. To send S/MIME, use "moinspool draft".`,
  );
}
