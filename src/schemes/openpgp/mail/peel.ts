// Taking a layer of OpenPGP off, through openpgp.
import { Rejection } from '../../../errors/reasons.js';
import type { Limits } from '../../../mime/limits.js';
import type { Inside, Opener, Seen, Stripped } from '../../scheme.js';
import { readKeyFile } from '../keys/key.js';
import { type KeySource, withCopies } from '../keys/source.js';
import { packetCounter, splitPackets, tags } from '../packets/framing.js';
import { unpack } from '../packets/unpack.js';
import { decrypt, isEncrypted } from './decrypt.js';
import { type Form, formOf, forwardedFormOf } from './forms.js';
import { keepSigned } from './pgp-mime.js';
import { verifySignatures } from './verify.js';

async function check(
  readings: Buffer[],
  signatures: Buffer[],
  keys: KeySource,
  now: number,
): Promise<Inside> {
  let first: Inside | undefined;
  for (const content of readings) {
    const verdict = await verifySignatures(content, signatures, keys, now);
    if (!(verdict instanceof Rejection)) return { content: verdict.content, verdict };
    if (verdict.reason !== 'bad-signature') return { content, verdict };
    first ??= { content, verdict };
  }
  return first as Inside;
}

/** Takes one layer off; undefined if it is encrypted for someone else. */
export async function peel(
  form: Form,
  keys: KeySource,
  limits: Limits,
  now: number,
  seen: Seen,
): Promise<Inside | undefined> {
  const packets = splitPackets(form.kind === 'signed' ? form.signature : form.packets, packetCounter(limits));
  if (form.kind === 'signed') {
    const signatures = packets.filter((packet) => packet.tag === tags.signature).map((packet) => packet.body);
    return check(form.readings, signatures, keys, now);
  }
  seen.encrypted ||= isEncrypted(packets);
  const unpacked = isEncrypted(packets) ? await decrypt(packets, keys, limits) : unpack(packets, limits);
  if (!unpacked) return undefined;
  return unpacked.signatures.length > 0
    ? check([unpacked.content], unpacked.signatures, keys, now)
    : { content: unpacked.content };
}

export async function strip(form: Form, keys: KeySource, limits: Limits): Promise<Stripped | undefined> {
  if (form.kind === 'signed')
    return { scheme: 'openpgp', content: form.readings[0] as Buffer, isEncrypted: false, isSigned: true };
  const packets = splitPackets(form.packets, packetCounter(limits));
  const unpacked = isEncrypted(packets) ? await decrypt(packets, keys, limits) : unpack(packets, limits);
  if (!unpacked) return undefined;
  const { content, signatures } = unpacked;
  const isSigned = signatures.length > 0;
  return {
    scheme: 'openpgp',
    content,
    isEncrypted: isEncrypted(packets),
    isSigned,
    asSignedMail: isSigned ? (head, charset) => keepSigned(head, content, signatures, charset) : undefined,
  };
}

export function openPgpOpener(keys: KeySource): Opener<Form> {
  return {
    formOf,
    forwardedFormOf,
    peel: (form, ...rest) => peel(form, keys, ...rest),
    strip: (form, limits) => strip(form, keys, limits),
    withMailedKeys: (data, now) => withMailedKeys(keys, data, now),
  };
}

export async function withMailedKeys(keys: KeySource, data: Uint8Array, now: number): Promise<Opener> {
  return openPgpOpener(withCopies(keys, await readKeyFile(data, 'The mail'), now));
}
