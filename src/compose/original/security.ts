// Taking signatures and encryption off an original, in whatever order they were put on.
import { readContent } from '../../mime/content.js';
import type { Entity } from '../../mime/entity.js';
import { defaultLimits, noLimits } from '../../mime/limits.js';
import { stripLayers } from '../../schemes/strip-layers.js';
import { Closed } from '../methods/method.js';
import { methods } from '../methods/table.js';
import type { ComposeOptions } from '../options.js';

export interface Security {
  /** The method of <#secure> that matches the original's signature, and that which matches its encryption. */
  signed?: string;
  encrypted?: string;
  /** Why a layer is still on. */
  closed?: Closed;
}

/** `layers` is the message, then what each layer held. */
export async function takeLayersOff(
  message: Entity,
  options: ComposeOptions,
): Promise<{ layers: Entity[]; security: Security; charset?: string }> {
  const [layers, security]: [Entity[], Security] = [[message], {}];
  let charset: string | undefined;
  const openers = [...methods.values()].flatMap((method) => method.reader?.(options) ?? []);
  // A layer may start a program, so their number has a bound.
  const limits = { ...noLimits, layers: defaultLimits.layers };
  try {
    for await (const inside of stripLayers(message, { openers, limits })) {
      const [method] = [...methods].find(([, { scheme }]) => scheme === inside.scheme) ?? [];
      if (inside.isSigned) security.signed = method;
      if (inside.isEncrypted) security.encrypted = method;
      layers.push(readContent(inside.content, limits));
      charset = inside.charset ?? charset;
    }
  } catch (error) {
    if (!(error instanceof Closed)) throw error;
    security.closed = error;
  }
  return { layers, security, charset };
}
