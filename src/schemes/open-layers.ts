import { unless } from '../errors/failures.js';
import { overLimit, Rejection, undecryptable } from '../errors/reasons.js';
import { asBuffer } from '../mime/bytes.js';
import { readContent } from '../mime/content.js';
import { Entity, type Field } from '../mime/entity.js';
import type { Limits } from '../mime/limits.js';
import { findLayer, forwardedLayer, type Layer, wholeLayer } from './find-layer.js';
import type { Inside, Opener, Seen, Verified } from './scheme.js';

export interface OpeningContext {
  openers: readonly Opener[];
  limits: Limits;
  now: number;
}

/** What was learned on the way in. It is filled as layers come off, so it also describes a refused message. */
export interface Surroundings extends Seen {
  /** Whether unsigned text or attachments stood beside a layer. */
  leftOut: boolean;
  /** The fields outside the innermost signature, outermost first. */
  fields: Field[];
  /** The fields of the outermost layer. */
  envelope: Field[];
  /** The innermost bytes that were reached. Nobody vouches for them. */
  reached?: Uint8Array;
  charset?: string;
}

export function newSurroundings(): Surroundings {
  return { encrypted: false, leftOut: false, fields: [], envelope: [] };
}

export interface Innermost {
  verified: Verified;
  entity: Entity;
  /** The content is encrypted for someone else, so its signer is only a forwarder. */
  sealed: boolean;
  /** As in `Inside`. */
  evened?: Entity;
}

function unsigned(message: Entity, forwarded: boolean): Rejection {
  if (forwarded)
    return new Rejection(
      'unsigned',
      'The only signature is outside the encryption, which proves no authorship.',
      'Sign the message before it is encrypted, and send it again.',
    );
  const passesOn = message.body.includes('-----BEGIN PGP SIG')
    ? ' Signed text that is quoted, forwarded or attached does not count.'
    : '';
  const misplaced = message.raw.includes('-----BEGIN SSH SIG')
    ? ' An SSH signature counts only if it is whole, and nothing follows it.'
    : '';
  return new Rejection('unsigned', `The message has no signature of its own.${passesOn}${misplaced}`);
}

/** Looks into content whose signer we cannot vouch for, only to see whether that was a mere forwarder. */
function layerBehind(
  refusal: Rejection,
  content: Uint8Array,
  context: OpeningContext,
): { entity: Entity; layer: Layer } {
  if (refusal.reason === 'bad-signature') throw refusal;
  const entity = unless(Rejection, () => readContent(content, context.limits));
  const layer = entity && unless(Rejection, () => forwardedLayer(entity, context.openers));
  if (layer) return { entity, layer };
  throw refusal;
}

/** Mail with a signature of its own is judged by that alone. Hidden on the way, it would count a second time. */
function asWhole({ content, verdict, evened }: Inside, context: OpeningContext): Innermost {
  if (!verdict || verdict instanceof Rejection) throw verdict ?? undecryptable();
  const entity = readContent(content, context.limits);
  const even = evened && readContent(evened, context.limits);
  if ([entity, even].some((one) => one && findLayer(one, context.openers)))
    throw new Rejection(
      'bad-signature',
      'The mail has a signature or encryption of its own, which was spoilt.',
    );
  return { verified: verdict, entity, sealed: false, evened: even };
}

async function peelAll(raw: Buffer, context: OpeningContext, found: Surroundings): Promise<Innermost> {
  const { limits, openers } = context;
  if (raw.length > limits.messageSize)
    throw overLimit('message_size', `more than ${limits.messageSize} bytes`);
  const message = Entity.parseMessage(raw, limits);
  found.envelope = message.fields;
  let entity = message;
  let layer = findLayer(entity, openers);
  let verdict: Inside['verdict'];
  let forwarded = false;
  if (!layer && message.fields.length === 0)
    throw new Rejection('malformed', 'The file is not a mail message.');
  const whole = layer ? undefined : wholeLayer(message, openers);
  if (whole) return asWhole((await whole.opener.peel(whole, limits, context.now, found)) as Inside, context);

  for (let count = 1; layer; count++) {
    if (count > limits.layers)
      throw overLimit('layers', `more than ${limits.layers} layers of signing and encryption`);
    found.leftOut ||= layer.leftOut;
    // The history keeps this label for the audit, so no more of it may count than fits there.
    found.charset =
      layer.charset?.slice(0, 40) ?? (layer.entity.fields.length === 0 ? found.charset : undefined);
    const wrapping = layer.entity === entity ? entity.fields : [...entity.fields, ...layer.entity.fields];
    const inside = await layer.opener.peel(layer, limits, context.now, found);
    if (!inside) {
      if (!verdict) throw undecryptable();
      if (verdict instanceof Rejection) throw verdict;
      return { verified: verdict, entity, sealed: true };
    }
    found.free?.(entity.raw, inside.content);
    found.fields = found.fields.concat(inside.unsignedFields ?? wrapping);
    found.reached = inside.content;
    forwarded ||= verdict !== undefined;
    verdict = inside.verdict;
    if (verdict instanceof Rejection) {
      ({ entity, layer } = layerBehind(verdict, inside.content, context));
    } else {
      entity = readContent(inside.content, limits, inside.isMessage);
      layer = verdict ? forwardedLayer(entity, openers) : findLayer(entity, openers);
    }
  }
  if (!verdict) throw unsigned(message, forwarded);
  if (verdict instanceof Rejection) throw verdict;
  return { verified: verdict, entity, sealed: false };
}

/** Takes off every layer, and returns the content of the innermost signature or throws a Rejection. */
export async function openLayers(
  raw: Buffer,
  context: OpeningContext,
  found = newSurroundings(),
): Promise<Innermost> {
  try {
    return await peelAll(raw, context, found);
  } catch (error) {
    const isDamage = error instanceof Rejection && found.looksGarbled?.(error, asBuffer(found.reached ?? ''));
    throw isDamage ? undecryptable() : error;
  }
}
