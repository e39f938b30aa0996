import { undecryptable } from '../../../errors/reasons.js';
import { readContent } from '../../../mime/content.js';
import { Entity } from '../../../mime/entity.js';
import type { Limits } from '../../../mime/limits.js';
import { findLayer } from '../../find-layer.js';
import { decrypt, isEncrypted } from './decrypt.js';
import { formOf, forwardedForm } from './forms.js';
import type { KeySource } from '../keys/source.js';
import type { PgpContext } from './peel.js';
import { packetCounter, splitPackets } from '../packets/framing.js';
import { unpack } from '../packets/unpack.js';

export interface Stripped {
  /** The message, then what each layer held. */
  layers: Entity[];
  /** Whether it bears a signature, good or not. */
  signed: boolean;
  encrypted: boolean;
  charset?: string;
}

/** Takes the layers off and checks no signature: this is for a person to read, never for a site to act on. */
export async function stripLayers(
  message: Entity,
  keys: () => Promise<KeySource>,
  limits: Limits,
): Promise<Stripped> {
  const found: Stripped = { layers: [message], signed: false, encrypted: false };
  for (let layer = findLayer(message, formOf); layer && found.layers.length <= limits.layers;) {
    const packets = layer.kind === 'packets' ? splitPackets(layer.packets, packetCounter(limits)) : [];
    const inside =
      layer.kind === 'signed'
        ? { content: layer.readings[0] ?? Buffer.alloc(0), signatures: [layer.signature] }
        : isEncrypted(packets)
          ? await decrypt(packets, await keys(), limits)
          : unpack(packets, limits);
    if (!inside) throw undecryptable();
    const entity = readContent(inside.content, limits);
    found.layers.push(entity);
    found.encrypted ||= isEncrypted(packets);
    found.signed ||= inside.signatures.length > 0;
    found.charset = layer.charset ?? found.charset;
    layer = inside.signatures.length > 0 ? forwardedForm(entity) : findLayer(entity, formOf);
  }
  return found;
}

/** Takes off the outermost encryption alone. The result may be unsigned, so it is for a person, not a site. */
export async function decryptOuter(
  raw: Buffer,
  { keys, limits }: PgpContext,
): Promise<Decrypted | undefined> {
  const message = Entity.parseMessage(raw, limits);
  let layer = findLayer(message, formOf);
  for (let count = 0; layer?.kind === 'signed' && count < limits.layers; count++) {
    layer = forwardedForm(readContent(layer.readings[0] ?? Buffer.alloc(0), limits));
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
