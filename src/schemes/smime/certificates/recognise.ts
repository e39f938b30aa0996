// Telling a file of certificates from other key files, without the code that reads it.
import { asBuffer } from '../../../mime/bytes.js';
import { savedText } from '../../saved-text.js';

/** Whether the data is X.509: PEM, or BER, which unlike OpenPGP starts with its high bit clear, or that in base64. */
export function holdsCertificates(data: Uint8Array | string): boolean {
  const bytes = savedText(asBuffer(data));
  if ((bytes[0] ?? 0) >= 0x80 && !bytes.includes('-----BEGIN ')) return false;
  return (
    (bytes[0] === 0x30 && (bytes[1] ?? 0) >= 0x80) ||
    /^\s*MI[A-I]|-----BEGIN (?!PGP )/.test(bytes.toString('latin1', 0, 4 * 2 ** 20))
  );
}

export const howToSend = 'To send S/MIME, use "moinspool draft".';
