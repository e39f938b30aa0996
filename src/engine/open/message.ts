// The first step: bytes and keys in, verified content or a named rejection out. It knows no site.
import { digest } from '../../disk/digest.js';
import { InputError } from '../../errors/failures.js';
import { type Reason, Rejection } from '../../errors/reasons.js';
import { asksToUnsubscribe, hasAutomaticHead } from '../../mime/automatic.js';
import { asBuffer, mboxLineLength, toCrlf, toCrlfInPlace } from '../../mime/bytes.js';
import { readContent } from '../../mime/content.js';
import { type Entity, type Field, readHead } from '../../mime/entity.js';
import { type Headers, headersOf } from '../../protocol/headers.js';
import { type Bundle, mayHoldKeys, readBundle, readKeyCopy } from '../../protocol/key-mail.js';
import { parsePageName } from '../../protocol/page-name.js';
import type { Request } from '../../protocol/request.js';
import type { Origin } from '../../protocol/stored-message.js';
import { requireKnownHeaders } from '../../reader/instructions/instructions.js';
import type { Read, Reading } from '../../reader/options.js';
import { readPlainText } from '../../reader/plain-text.js';
import { readSigned } from '../../reader/request.js';
import {
  type Innermost,
  newSurroundings,
  type OpeningContext,
  openLayers,
  type Surroundings,
} from '../../schemes/open-layers.js';
import { SignerRefusal } from '../../schemes/refusals.js';
import type { GoodSignature, Seen } from '../../schemes/scheme.js';
import { schemes } from '../../schemes/table.js';
import { free } from './free-memory.js';
import { requireSameWords } from './same-words.js';

export interface MessageContext extends OpeningContext {
  reading: Reading;
}

/** Where verified content came from. Like all that opening gives, it is plain data that can cross threads. */
export interface Provenance extends Omit<Origin, 'verified'> {
  /** The SHA-256 of the signed content with CRLF line ends. */
  contentDigest: string;
  encrypted: boolean;
  /** The Message-ID of the outermost layer. */
  envelopeId?: string[];
  /** For mail that a provider vouches for: its headers, signed or not. They may only stop it. */
  envelope?: Headers;
}

/** A message, and the good signature that is meant. */
export interface Signed {
  message: Provenance;
  signature: GoodSignature;
}

type Marks = Pick<Seen, 'malleable' | 'trace'>;

const marksOf = ({ malleable, trace }: Seen): Marks => ({
  ...(malleable && { malleable }),
  ...(trace && { trace }),
});

export interface Opened extends Origin, Provenance, Pick<Read, 'notes' | 'clues'>, Marks {
  kind: 'opened';
  request: Request | { kind: 'sealed' };
  reading: Reading;
}

export interface Refused extends Marks {
  kind: 'refused';
  reason: Reason;
  detail: string;
  encrypted: boolean;
  /** Present if the layers were sound and only the content is at fault. */
  from?: Signed & { all: readonly GoodSignature[] };
  /** The held key that made its signature, where that does not count all the same. */
  maker?: string;
  /** For unsigned mail and that with a `maker`, its outermost headers. Anyone may have written them. */
  outer?: Headers;
  /** Whether the file may be only the start of a message. */
  cutShort?: boolean;
}

/** A new key with the secret of an invitation. It is the one kind of mail that needs no signature. */
export interface Enrolment extends Bundle {
  kind: 'enrolment';
  encrypted: boolean;
}

export function refused({ reason, message }: Rejection, encrypted = false, from?: Refused['from']): Refused {
  return { kind: 'refused', reason, detail: message, encrypted, from };
}

function outerHeaders(start: string, fields: readonly Field[]): Headers {
  const outer = headersOf(fields);
  // Some delivery agents give the null sender only in the mbox line.
  if (/^From (?:MAILER-DAEMON|<>)\s/i.test(start)) outer['return-path'] = ['<>'];
  return outer;
}

function provenanceOf(
  start: string,
  { verified, entity }: Innermost,
  { fields, charset, encrypted, envelope }: Surroundings,
): Provenance {
  const outer = outerHeaders(start, fields);
  const contentDigest = digest(toCrlf(asBuffer(verified.content)));
  const all = headersOf(envelope);
  return {
    signed: headersOf(entity.fields),
    outer,
    charset,
    contentDigest,
    encrypted,
    envelopeId: all['message-id'],
    envelope: verified.signatures[0].vouchedBy ? all : undefined,
  };
}

function requestWithoutText(isSealed: boolean | undefined, entity: Entity): Opened['request'] | undefined {
  if (isSealed) return { kind: 'sealed' };
  return asksToUnsubscribe(entity)
    ? { kind: 'page', action: 'unsubscribe', page: parsePageName('*') }
    : undefined;
}

async function openWith(
  raw: Buffer,
  context: MessageContext,
  allText: boolean,
  found: Surroundings,
): Promise<Opened | Refused> {
  const { limits } = context;
  const start = raw.toString('latin1', 0, 20);
  let from: Refused['from'];
  try {
    const innermost = await openLayers(raw, context, found);
    const { verified, entity, sealed, evened } = innermost;
    const message = provenanceOf(start, innermost, found);
    from = { signature: verified.signatures[0], all: [...verified.signatures, ...verified.twins], message };
    // Clearsigned text that a script uploads has no footer. It was not encrypted, so whoever removes these headers has read it anyway.
    const isUpload =
      !found.encrypted && !entity.header('content-type') && !message.outer.from && !message.outer.to;
    const { isByPrograms = isUpload } = schemes[from.signature.scheme];
    const reading = isByPrograms ? { ...context.reading, trim: false } : context.reading;
    if (isByPrograms && context.reading.trim) requireKnownHeaders([entity]);
    const unread = requestWithoutText(sealed, entity);
    const { request, headers, notes, clues } = unread
      ? { request: unread, headers: message.signed, notes: [] as string[], clues: {} }
      : (readPlainText(entity, found.charset) ??
        readSigned(entity, reading, { limits, charset: found.charset, allText }));
    if (evened && !unread && request.kind !== 'sealed')
      requireSameWords({ request, clues }, readSigned(evened, reading, { limits, allText }));
    if (found.leftOut) notes.unshift('Unsigned text or attachments beside the signed content were left out.');
    return { kind: 'opened', ...message, verified, request, signed: headers, notes, clues, reading };
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    const maker = error instanceof SignerRefusal ? error.signer : undefined;
    const result = refused(error, found.encrypted, from);
    // A bounce or an absence notice must not earn a hint, which could earn another.
    if ((!maker && error.reason !== 'unsigned') || hasAutomaticHead(found.envelope)) return result;
    return { ...result, maker, outer: outerHeaders(start, found.envelope) };
  }
}

/** A bundle is no update, and key mail may be signed by a key that only that very mail makes valid. */
const keyMailReasons: Reason[] = ['unsigned', 'unknown-signer', 'key-expired', 'unsupported'];

export async function openMessage(
  raw: Buffer,
  context: MessageContext,
  allText = false,
): Promise<Opened | Refused | Enrolment> {
  const found = newSurroundings();
  const result = Object.assign(await openWith(raw, context, allText, found), marksOf(found));
  // Only encryption that shows changes can bind the secret of an invitation to a key.
  if (found.malleable) return result;
  const content = asBuffer(found.reached ?? raw);
  if (result.kind === 'opened' || !keyMailReasons.includes(result.reason) || !mayHoldKeys(content))
    return result;
  try {
    const entity = readContent(content, context.limits);
    const bundle = readBundle(entity);
    if (bundle) return { kind: 'enrolment', ...bundle, encrypted: found.encrypted };
    const copy = result.reason === 'unsigned' ? undefined : readKeyCopy(entity);
    if (!copy) return result;
    const openers = await Promise.all(
      context.openers.map(async (opener) => (await opener.withMailedKeys?.(copy, context.now)) ?? opener),
    );
    return await openWith(raw, { ...context, openers }, allText, newSurroundings());
  } catch (error) {
    if (error instanceof Rejection || error instanceof InputError) return result;
    throw error;
  }
}

/** Mail on disk has LF line ends, and an OpenPGP/MIME signature is checked over CRLF. This spares the copy for that. */
function withSignedLineEnds(raw: Buffer): Buffer {
  const { fields } = readHead(raw.subarray(mboxLineLength(raw)), 2 ** 16);
  const type = fields.find(({ name }) => name === 'content-type')?.value ?? '';
  return /^multipart\/signed;.*pgp-signature/i.test(type) && !/pkcs7/i.test(type) ? toCrlfInPlace(raw) : raw;
}

/**
 * `openMessage` for a message that simply opens, in much less memory, since it uses `raw` up. For any other it gives
 * undefined: what it would take to say more may be gone by then.
 */
export async function openAndSpend(raw: Buffer, context: MessageContext): Promise<Opened | undefined> {
  const found: Surroundings = { ...newSurroundings(), free };
  const result = await openWith(withSignedLineEnds(raw), context, false, found).catch(() => undefined);
  const isWhole =
    result?.kind === 'opened' && result.request.kind !== 'sealed' && result.verified.content.length > 0;
  return isWhole ? { ...result, ...marksOf(found) } : undefined;
}

/** What makes a message the same message, however it is wrapped, and whichever certificate of a key it names. */
export function replayIdOf(
  { contentDigest }: Provenance,
  { signer, keyName = signer, signedAt }: GoodSignature,
): string {
  return digest(`${keyName} ${signedAt / 1000} ${contentDigest}`);
}
