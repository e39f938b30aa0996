// Taking a layer of S/MIME off.
import { isUtf8 } from 'node:buffer';
import { Rejection } from '../../errors/reasons.js';
import type { Limits } from '../../mime/limits.js';
import { SignerRefusal } from '../refusals.js';
import type { Inside, Seen } from '../scheme.js';
import { ifReadable } from './asn1/ber.js';
import type { CertificateSource } from './certificates/certificate.js';
import type { Decrypted } from './decryption.js';
import { decrypt } from './envelope.js';
import type { CmsForm } from './forms.js';
import { readSignedData } from './signed-data.js';
import { type Signed, verifySignedData } from './verify.js';

function readSigned(form: CmsForm): Signed {
  const signed = ifReadable(() => readSignedData(form.data));
  if (!signed) throw new Rejection('bad-signature', 'The S/MIME signature cannot be read.');
  // What a mail program shows of a detached signature is the part beside it, whatever else the signature holds.
  const [first = signed.content, ...others] = form.readings ?? [];
  if (first) return { ...signed, readings: [first, ...others] };
  throw new Rejection('malformed', 'The S/MIME signature comes without its content.');
}

/**
 * Whoever probes the padding of CBC turns the block before the last into noise. Mail ends in text, so such a copy
 * is refused at once, whether or not its padding is right. Binary content has no such sign, so there the padding
 * plays no part, and the signature alone decides. Either way, the time taken does not show whether it was right.
 */
function isRefused({ content, flaws }: Decrypted): boolean {
  if (/^content-transfer-encoding:\s*binary/im.test(content.toString('latin1', 0, 1000))) return false;
  const ending = content
    .subarray(-48)
    .toString()
    .replace(/^\uFFFD{1,3}/, '');
  return (flaws | Number(/[^\P{Cc}\0\t\r\n]|\uFFFD/u.test(ending))) !== 0;
}

/** Damage does not fail the decryption, but garbles what comes out. */
function looksGarbled(refusal: Rejection, content: Buffer): boolean {
  if (refusal instanceof SignerRefusal) return false;
  if (refusal.reason !== 'unsigned') return ['bad-signature', 'malformed'].includes(refusal.reason);
  const start = content.toString('latin1', 0, 2000);
  return /pkcs7/i.test(start) || !(/^content-type:/im.test(start) || isUtf8(content));
}

export async function peel(
  form: CmsForm,
  source: CertificateSource,
  limits: Limits,
  now: number,
  seen: Seen,
): Promise<Inside | undefined> {
  if (!form.isEncrypted) return verifySignedData(readSigned(form), source, limits, now);
  // Even with GCM, since the RSA padding is as open to probing.
  seen.malleable = true;
  seen.looksGarbled = looksGarbled;
  const content = await decrypt(form.data, source, limits, isRefused);
  return content && { content };
}

export async function strip(form: CmsForm, source: CertificateSource | undefined, limits: Limits) {
  const { isEncrypted } = form;
  const content = isEncrypted ? await decrypt(form.data, source, limits) : readSigned(form).readings[0];
  return content && { content, isEncrypted, isSigned: !isEncrypted };
}
