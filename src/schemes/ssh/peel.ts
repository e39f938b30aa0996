// Finding the bytes that an SSH signature covers.
import { digest } from '../../disk/digest.js';
import { Rejection } from '../../errors/reasons.js';
import { toCrlf, toLf } from '../../mime/bytes.js';
import { type Field, readHead } from '../../mime/entity.js';
import { parseDate } from '../../mime/fields.js';
import type { Limits } from '../../mime/limits.js';
import type { Inside, Seen } from '../scheme.js';
import { type Match, verdictOn } from '../verified.js';
import { type SshForm, wrappedType } from './form.js';
import { fingerprintOf, type PublicKey, readPublicKey } from './public-key.js';
import { readSignature, signAgain, verifierOf } from './signature.js';

export type FindKey = (fingerprint: string) => Promise<PublicKey | undefined> | PublicKey | undefined;

/** Each try hashes the whole message and checks the signature, so large mail gets fewer. */
const triesFor = (size: number): number => Math.max(6, Math.min(32, Math.floor(2 ** 27 / size)));

/** The one Date among signed headers. */
export function signingTimeOf(fields: readonly Field[]): number | undefined {
  const [date, second] = fields.filter(({ name }) => name === 'date');
  return date && !second ? parseDate(date.value) : undefined;
}

/** The fields at which the signed bytes may start, the likeliest first: close above the Date, or close to the top. */
function startsAmong(fields: readonly Field[], most: number): number[] {
  const date = fields.findLastIndex(({ name }) => name === 'date');
  const starts = new Set<number>();
  for (let step = 0; step < Math.max(1, fields.length) && starts.size < most; step++) {
    if (date >= step) starts.add(date - step);
    starts.add(step);
  }
  return [...starts];
}

/** The bytes as they came, and as they may have been before their line ends were changed. */
function* lineEndsOf(data: Buffer): Generator<Buffer> {
  yield data;
  for (const convert of [toLf, toCrlf]) {
    const other = convert(data);
    if (other.length !== data.length) yield other;
  }
}

interface Reading {
  content: Buffer;
  signed: Field[];
  unsigned: Field[];
}

function findSigned(all: Buffer, limits: Limits, covers: (content: Buffer) => boolean): Reading | undefined {
  for (const data of lineEndsOf(all)) {
    const { fields } = readHead(data, limits.headerBytes);
    for (const start of startsAmong(fields, triesFor(data.length))) {
      const unsigned = fields.slice(0, start);
      const content = data.subarray(unsigned.reduce((sum, { raw }) => sum + raw.length, 0));
      if (covers(content)) return { content, signed: fields.slice(start), unsigned };
    }
  }
  return undefined;
}

/** From the last Date on, all is signed. Its start is enough to tell requests apart. */
function traceOf(signer: string, all: Buffer, limits: Limits): Seen['trace'] {
  const date = readHead(all, limits.headerBytes).fields.findLast(({ name }) => name === 'date');
  const signedAt = date && parseDate(date.value);
  if (!date || signedAt === undefined) return undefined;
  const at = date.raw.byteOffset - all.byteOffset;
  const start = all.toString('latin1', 0, at + 4096);
  if (!/show|fetch/i.test(start)) return undefined;
  return { id: digest(`trace ${signer} ${start.slice(at).replaceAll('\r', '').slice(0, 2048)}`), signedAt };
}

function refusalOfStranger(keyBlob: Buffer): Rejection {
  const key = readPublicKey(keyBlob);
  return key instanceof Rejection
    ? key
    : new Rejection('unknown-signer', `The SSH key ${key.fingerprint} is not in the keyring.`);
}

async function match(
  form: SshForm,
  findKey: FindKey,
  limits: Limits,
  seen: Seen,
): Promise<(Match & Reading) | Rejection> {
  const read = readSignature(form.signature);
  if (read instanceof Rejection) return read;
  const signer = fingerprintOf(read.keyBlob);
  const key = await findKey(signer);
  if (!key) {
    seen.trace = traceOf(signer, form.content, limits);
    return refusalOfStranger(read.keyBlob);
  }
  const verifier = verifierOf(read, key);
  if (verifier instanceof Rejection) return verifier;
  const reading = findSigned(form.content, limits, (content) => verifier.covers(content));
  if (!reading) {
    const cause = `The signature in the name of ${signer} does not hold for the bytes before it.`;
    return new Rejection('bad-signature', cause, signAgain);
  }
  // From the signed bytes alone, so that nothing in front of a copy can hide it.
  seen.trace = traceOf(signer, reading.content, limits);
  const signedAt = signingTimeOf(reading.signed);
  if (signedAt === undefined) {
    return new Rejection(
      'missing-date',
      'An SSH signature has no time of its own, and the signed message does not start with headers that hold one readable Date.',
      'Add one such as "date -R" prints, and sign it again.',
    );
  }
  const [{ kept, keptDigest: keyDigest }, { packet }] = [key, verifier];
  // Anyone can give a key any comment, so that is no user ID, and never an address.
  const signature = { scheme: 'ssh', signer, signedAt, packet, key: kept, keyDigest, userId: '' } as const;
  return { ...reading, signature };
}

export async function peel(form: SshForm, findKey: FindKey, limits: Limits, seen: Seen): Promise<Inside> {
  const result = await match(form, findKey, limits, seen);
  const inside = verdictOn([result], form.content);
  const isInline = form.entity.type !== wrappedType && !(result instanceof Rejection);
  return { ...inside, isMessage: true, unsignedFields: isInline ? result.unsigned : undefined };
}
