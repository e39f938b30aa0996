import { overLimit, Rejection } from '../errors/reasons.js';
import { readContent } from '../mime/content.js';
import { Entity, type Field } from '../mime/entity.js';
import type { Limits } from '../mime/limits.js';
import { decrypt, isEncrypted, undecryptable } from '../pgp/decrypt.js';
import { findLayer, forwardedLayer, type Layer } from '../pgp/forms.js';
import type { KeySource } from '../pgp/key-source.js';
import { packetCounter, splitPackets, tags } from '../pgp/packets.js';
import { unpack } from '../pgp/unpack.js';
import { type Verified, verifySignatures } from '../pgp/verify.js';

export interface OpeningContext {
  keys: KeySource;
  limits: Limits;
  now: number;
}

/** What was learned on the way in. It is filled as layers come off, so it also describes a refused message. */
export interface Surroundings {
  encrypted: boolean;
  /** Whether unsigned text or attachments stood beside a layer. */
  leftOut: boolean;
  /** The fields outside the innermost signature, outermost first. */
  fields: Field[];
  /** The Message-ID of the outermost layer. */
  envelopeId?: string[];
  /** The innermost bytes that were reached. Nobody vouches for them. */
  reached?: Uint8Array;
  charset?: string;
}

export interface Innermost {
  verified: Verified;
  entity: Entity;
  /** The content is encrypted for someone else, so its signer is only a forwarder. */
  sealed: boolean;
}

/** What is inside one layer. Without a verdict it is unsigned. */
interface Inside {
  content: Uint8Array;
  verdict?: Verified | Rejection;
}

async function check(
  readings: Buffer[],
  signatures: Buffer[],
  { keys, now }: OpeningContext,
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
async function peel(layer: Layer, context: OpeningContext, found: Surroundings): Promise<Inside | undefined> {
  const packets = splitPackets(
    layer.kind === 'signed' ? layer.signature : layer.packets,
    packetCounter(context.limits),
  );
  if (layer.kind === 'signed') {
    const signatures = packets.filter((packet) => packet.tag === tags.signature).map((packet) => packet.body);
    return check(layer.readings, signatures, context);
  }
  found.encrypted ||= isEncrypted(packets);
  const unpacked = await (isEncrypted(packets)
    ? decrypt(packets, context.keys, context.limits)
    : unpack(packets, context.limits));
  if (!unpacked) return undefined;
  return unpacked.signatures.length > 0
    ? check([unpacked.content], unpacked.signatures, context)
    : { content: unpacked.content };
}

function unsigned(message: Entity, forwarded: boolean): Rejection {
  if (forwarded)
    return new Rejection(
      'unsigned',
      'The only signature is outside the encryption, which proves no authorship.',
    );
  if (/pkcs7/i.test(message.header('content-type') ?? '')) {
    return new Rejection('unsigned', 'The message uses S/MIME, and has no OpenPGP signature.');
  }
  return new Rejection('unsigned', 'The message has no OpenPGP signature of its own.');
}

/** Looks into content whose signer we cannot vouch for, only to see whether that was a mere forwarder. */
function layerBehind(
  refusal: Rejection,
  content: Uint8Array,
  limits: Limits,
): { entity: Entity; layer: Layer } {
  if (refusal.reason === 'bad-signature') throw refusal;
  try {
    const entity = readContent(content, limits);
    const layer = forwardedLayer(entity);
    if (layer) return { entity, layer };
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
  }
  throw refusal;
}

/** Takes off every layer, and returns the content of the innermost signature or throws a Rejection. */
export async function openLayers(
  raw: Buffer,
  context: OpeningContext,
  found: Surroundings,
): Promise<Innermost> {
  const { limits } = context;
  if (raw.length > limits.messageSize)
    throw overLimit('message_size', `more than ${limits.messageSize} bytes`);
  const message = Entity.parseMessage(raw, limits);
  found.envelopeId = message.headers('message-id');
  let entity = message;
  let layer = findLayer(entity);
  let verdict: Inside['verdict'];
  let forwarded = false;
  if (!layer && message.fields.length === 0)
    throw new Rejection('malformed', 'The file is not a mail message.');

  for (let count = 1; layer; count++) {
    if (count > limits.layers)
      throw overLimit('layers', `more than ${limits.layers} layers of signing and encryption`);
    found.leftOut ||= layer.leftOut;
    found.charset = layer.charset ?? (layer.entity.fields.length === 0 ? found.charset : undefined);
    const wrapping = layer.entity === entity ? entity.fields : [...entity.fields, ...layer.entity.fields];
    const inside = await peel(layer, context, found);
    if (!inside) {
      if (!verdict) throw undecryptable();
      if (verdict instanceof Rejection) throw verdict;
      return { verified: verdict, entity, sealed: true };
    }
    found.fields = found.fields.concat(wrapping);
    found.reached = inside.content;
    forwarded ||= verdict !== undefined;
    verdict = inside.verdict;
    if (verdict instanceof Rejection) {
      ({ entity, layer } = layerBehind(verdict, inside.content, limits));
    } else {
      entity = readContent(inside.content, limits);
      layer = verdict ? forwardedLayer(entity) : findLayer(entity);
    }
  }
  if (!verdict) throw unsigned(message, forwarded);
  if (verdict instanceof Rejection) throw verdict;
  return { verified: verdict, entity, sealed: false };
}

/** Takes off the outermost encryption alone. The result may be unsigned, so it is for a person, not a site. */
export async function decryptOuter(
  raw: Buffer,
  { keys, limits }: OpeningContext,
): Promise<Decrypted | undefined> {
  const message = Entity.parseMessage(raw, limits);
  let layer = findLayer(message);
  for (let count = 0; layer?.kind === 'signed' && count < limits.layers; count++) {
    layer = forwardedLayer(readContent(layer.readings[0] ?? Buffer.alloc(0), limits));
  }
  const packets = layer?.kind === 'packets' ? splitPackets(layer.packets, packetCounter(limits)) : [];
  if (!isEncrypted(packets)) return undefined;
  const unpacked = await decrypt(packets, keys, limits);
  if (!unpacked) throw undecryptable();
  return { message, ...unpacked, charset: layer?.charset };
}

export interface Decrypted {
  message: Entity;
  content: Buffer;
  signatures: Buffer[];
  charset?: string;
}
