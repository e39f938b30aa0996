// Taking OpenPGP and S/MIME off an original, in whatever order they were put on.
import { Failure, InputError } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { readContent } from '../../mime/content.js';
import type { Entity } from '../../mime/entity.js';
import { defaultLimits, noLimits } from '../../mime/limits.js';
import type { KeySource } from '../../schemes/openpgp/keys/source.js';
import { openPgpOpener } from '../../schemes/openpgp/mail/peel.js';
import type { Opener } from '../../schemes/scheme.js';
import { type CmsForm, cmsFormOf } from '../../schemes/smime/forms.js';
import { smimeOpener } from '../../schemes/smime/opener.js';
import { stripLayers } from '../../schemes/strip-layers.js';
import { decryptionKeys } from '../keys/openpgp.js';
import { identitiesWith } from '../keys/smime.js';
import type { ComposeOptions } from '../options.js';

export interface Security {
  /** The method of <#secure> that matches the original's signature, and that which matches its encryption. */
  signed?: 'pgpmime' | 'smime';
  encrypted?: 'pgpmime' | 'smime';
  /** Why an S/MIME layer is still on. Some drafts can do without what it holds. */
  closed?: Failure;
}

class Closed extends InputError {}

/** Lists and gateways put their own text around the mail. A file of another name is the author's attachment. */
function wrappedCmsForm(entity: Entity): CmsForm | undefined {
  const parts = entity.type === 'multipart/mixed' ? entity.parts : [];
  const forms = parts.map((part) =>
    /^smime\.p7m$/i.test(part.filename ?? 'smime.p7m') ? wrappedCmsForm(part) : undefined,
  );
  return cmsFormOf(entity) ?? forms[0] ?? forms.find((form) => form?.isEncrypted);
}

function smimeReader(options: ComposeOptions): Opener<CmsForm> {
  const opener = smimeOpener({
    pinned: () => Promise.resolve([]),
    identities: (id) => identitiesWith(id, options),
  });
  return {
    ...opener,
    isLastResort: true,
    formOf: wrappedCmsForm,
    forwardedFormOf: wrappedCmsForm,
    async strip(form, limits) {
      const inside = await opener.strip?.(form, limits).catch((error: unknown) => {
        if (!(error instanceof Failure)) throw error;
        // A Rejection's remedy is for a site's senders.
        if (!(error instanceof Rejection)) throw new Closed(error.message);
      });
      if (inside) return inside;
      throw new Closed(
        form.isEncrypted
          ? 'The original is encrypted with S/MIME, and no key in smime_folder opens it. Put your certificate and its key there, as ADDRESS.pem.'
          : "The original's text cannot be taken out of its S/MIME signature. Ask for it again.",
      );
    },
  };
}

/** The keys are only read if the original is encrypted. */
function openPgpReader(options: ComposeOptions): Opener {
  let source: Promise<KeySource> | undefined;
  return openPgpOpener({
    publicKeys: () => Promise.resolve([]),
    secretKeys: async (keyId) => (await (source ??= decryptionKeys(options))).secretKeys(keyId),
    sessionKey: async (message) => (await (source ??= decryptionKeys(options))).sessionKey?.(message),
  });
}

/** `layers` is the message, then what each layer held. */
export async function takeLayersOff(
  message: Entity,
  options: ComposeOptions,
): Promise<{ layers: Entity[]; security: Security; charset?: string }> {
  const [layers, security]: [Entity[], Security] = [[message], {}];
  let charset: string | undefined;
  const openers = [openPgpReader(options), smimeReader(options)];
  // A layer may start a program, so their number has a bound.
  const limits = { ...noLimits, layers: defaultLimits.layers };
  try {
    for await (const inside of stripLayers(message, { openers, limits })) {
      const method = inside.scheme === 'smime' ? 'smime' : 'pgpmime';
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
