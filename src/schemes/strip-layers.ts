// Taking layers off without checking a signature. This is for a person to read, never for a site to act on.
import { overLimit, undecryptable } from '../errors/reasons.js';
import { readContent } from '../mime/content.js';
import { Entity } from '../mime/entity.js';
import { findLayer, forwardedLayer, type Layer } from './find-layer.js';
import type { OpeningContext } from './open-layers.js';
import type { Opener, Placement, Stripped } from './scheme.js';

type Context = Omit<OpeningContext, 'now'>;
type Content = Stripped & Pick<Placement, 'charset'> & Pick<Opener, 'scheme'>;

/** What each layer holds, from the outside in. */
export async function* stripLayers(message: Entity, { openers, limits }: Context): AsyncGenerator<Content> {
  for (let count = 1, layer = findLayer(message, openers); layer; count++) {
    if (count > limits.layers)
      throw overLimit('layers', `more than ${limits.layers} layers of signing and encryption`);
    const { opener, charset, readings: [content] = [] }: Layer = layer;
    const inside: Stripped | undefined = content
      ? { content, isEncrypted: false, isSigned: true }
      : await opener.strip?.(layer, limits);
    if (!inside) throw undecryptable();
    yield { ...inside, charset, scheme: opener.scheme };
    layer = (inside.isSigned ? forwardedLayer : findLayer)(readContent(inside.content, limits), openers);
  }
}

export type Decrypted = Content & { message: Entity };

/** What the outermost encryption holds; undefined if there is none. */
export async function decryptOuter(raw: Buffer, context: Context): Promise<Decrypted | undefined> {
  const message = Entity.parseMessage(raw, context.limits);
  for await (const inside of stripLayers(message, context))
    if (inside.isEncrypted) return { ...inside, message };
  return undefined;
}
