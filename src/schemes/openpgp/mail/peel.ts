// Taking a layer of OpenPGP off, through openpgp.
import { Rejection } from '../../../errors/reasons.js';
import type { Limits } from '../../../mime/limits.js';
import type { Inside, Opener, Seen } from '../../scheme.js';
import { readKeyFile } from '../keys/key.js';
import { type KeySource, withCopies } from '../keys/source.js';
import { packetCounter, splitPackets } from '../packets/framing.js';
import { signaturesIn, unpack, type Unpacked } from '../packets/contents.js';
import { decrypt, isEncrypted } from './decrypt.js';
import { type Form, formOf, forwardedFormOf } from './forms.js';
import { keepSigned } from './pgp-mime.js';
import { verifySignatures } from './verify.js';

/** A later reading is tried only if the signature does not match the one before. */
async function check(
  readings: Buffer[],
  signatures: Buffer[],
  keys: KeySource,
  now: number,
): Promise<Inside> {
  let first: Inside | undefined;
  for (const content of readings) {
    const inside = await verifySignatures(content, signatures, keys, now);
    if (!(inside.verdict instanceof Rejection) || inside.verdict.reason !== 'bad-signature') return inside;
    first ??= inside;
  }
  return first as Inside;
}

/** What the packets of a form hold, decrypted if need be; undefined if they are for someone else. */
async function unpackForm(
  form: Form,
  keys: KeySource,
  limits: Limits,
  seen: Seen,
): Promise<Unpacked | undefined> {
  const packets = splitPackets(form.kind === 'signed' ? form.signature : form.packets, packetCounter(limits));
  if (form.kind === 'signed')
    return { content: form.readings[0] as Buffer, signatures: signaturesIn(packets) };
  seen.encrypted ||= isEncrypted(packets);
  return isEncrypted(packets) ? decrypt(packets, keys, limits) : unpack(packets, limits);
}

/** Takes one layer off; undefined if it is encrypted for someone else. */
export async function peel(
  form: Form,
  keys: KeySource,
  limits: Limits,
  now: number,
  seen: Seen,
): Promise<Inside | undefined> {
  const unpacked = await unpackForm(form, keys, limits, seen);
  if (!unpacked) return undefined;
  const { content, signatures } = unpacked;
  if (form.kind === 'packets' && signatures.length === 0) return { content };
  return check(form.readings ?? [content], signatures, keys, now);
}

export function openPgpOpener(
  keys: KeySource,
): Required<Omit<Opener<Form>, 'isLastResort' | 'formOfWhole' | 'lacksEnd'>> {
  return {
    scheme: 'openpgp',
    formOf,
    forwardedFormOf,
    peel: (form, ...rest) => peel(form, keys, ...rest),
    async strip(form, limits) {
      const seen = { encrypted: false };
      const unpacked = await unpackForm(form, keys, limits, seen);
      if (!unpacked) return undefined;
      const { content, signatures } = unpacked;
      if (signatures.length === 0) return { content, isEncrypted: seen.encrypted, isSigned: false };
      const asSignedMail = (head: string, charset?: string) => keepSigned(head, content, signatures, charset);
      return { content, isEncrypted: seen.encrypted, isSigned: true, asSignedMail };
    },
    withMailedKeys: async (data, now) =>
      openPgpOpener(withCopies(keys, await readKeyFile(data, 'The mail'), now)),
  };
}
