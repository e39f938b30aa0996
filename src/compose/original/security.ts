// Taking OpenPGP and S/MIME off an original, in whatever order they were put on.
import { Failure, InputError } from '../../errors/failures.js';
import { readContent } from '../../mime/content.js';
import type { Entity } from '../../mime/entity.js';
import { defaultLimits, noLimits } from '../../mime/limits.js';
import type { KeySource } from '../../schemes/openpgp/keys/source.js';
import { stripLayers } from '../../schemes/openpgp/mail/strip.js';
import type { SmimeKeys } from '../keys/smime.js';
import { smimeLayerOf } from '../smime-layers.js';

export interface ReadersKeys {
  /** Only asked for if the original is encrypted. */
  openpgp: () => Promise<KeySource>;
  smime: SmimeKeys;
}

export interface Security {
  /** The method of <#secure> that matches the original's signature, and that which matches its encryption. */
  signed?: 'pgpmime' | 'smime';
  encrypted?: 'pgpmime' | 'smime';
  /** Why an S/MIME layer is still on. Some drafts can do without what it holds. */
  closed?: Failure;
}

/** `layers` is the message, then what each layer held. */
export async function takeLayersOff(
  message: Entity,
  keys: ReadersKeys,
): Promise<{ layers: Entity[]; security: Security; charset?: string }> {
  const layers: Entity[] = [];
  const security: Security = {};
  let charset: string | undefined;
  for (let entity = message; ;) {
    const stripped = await stripLayers(entity, keys.openpgp, noLimits);
    layers.push(...stripped.layers);
    charset = stripped.charset ?? charset;
    if (stripped.signed) security.signed = 'pgpmime';
    if (stripped.encrypted) security.encrypted = 'pgpmime';
    const layer = smimeLayerOf(layers.at(-1) ?? entity);
    if (!layer) break;
    try {
      // Each layer starts a program, so their number has a bound.
      if (layers.length > defaultLimits.layers)
        throw new InputError('The original has too many layers of S/MIME. Ask for it again.');
      entity = readContent(layer.open(keys.smime), noLimits);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      security.closed = error;
      break;
    }
    security[layer.isEncrypted ? 'encrypted' : 'signed'] = 'smime';
  }
  return { layers, security, charset };
}
