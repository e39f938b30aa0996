import { readContent } from '../mime/content.js';
import type { Entity } from '../mime/entity.js';
import type { Limits } from '../mime/limits.js';
import { decrypt, isEncrypted, undecryptable } from './decrypt.js';
import { findLayer, forwardedLayer } from './forms.js';
import type { KeySource } from './key-source.js';
import { packetCounter, splitPackets } from './packets.js';
import { unpack } from './unpack.js';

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
  for (let layer = findLayer(message); layer && found.layers.length <= limits.layers;) {
    const packets = layer.kind === 'packets' ? splitPackets(layer.packets, packetCounter(limits)) : [];
    const inside =
      layer.kind === 'signed'
        ? { content: layer.readings[0] ?? Buffer.alloc(0), signatures: [layer.signature] }
        : await (isEncrypted(packets) ? decrypt(packets, await keys(), limits) : unpack(packets, limits));
    if (!inside) throw undecryptable();
    const entity = readContent(inside.content, limits);
    found.layers.push(entity);
    found.encrypted ||= isEncrypted(packets);
    found.signed ||= inside.signatures.length > 0;
    found.charset = layer.charset ?? found.charset;
    layer = inside.signatures.length > 0 ? forwardedLayer(entity) : findLayer(entity);
  }
  return found;
}
