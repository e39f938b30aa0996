import { InputError } from '../../errors/failures.js';
import { undecryptable } from '../../errors/reasons.js';
import { asBuffer } from '../../mime/bytes.js';
import { Entity } from '../../mime/entity.js';
import { type Decrypted, decryptOuter } from '../../schemes/openpgp/mail/strip.js';
import { unwrapFetchResponse } from '../../protocol/fetch.js';
import { decryptedMail } from '../../protocol/outgoing.js';
import { cmsFormOf } from '../../schemes/smime/forms.js';
import type { OpeningContext } from '../../schemes/open-layers.js';
import { defineCommand } from '../command.js';
import { readStandardInput } from '../input.js';
import { gpgOption, openingContextFor } from '../key-arguments.js';
import { printData } from '../output.js';

/** Undefined unless the message itself is encrypted by S/MIME. */
async function decryptSmime(
  raw: Buffer,
  { schemes, limits, now }: OpeningContext,
): Promise<Decrypted | undefined> {
  const message = Entity.parseMessage(raw, limits);
  if (!cmsFormOf(message)?.isEncrypted) return undefined;
  const [layer] = schemes.flatMap((scheme) => scheme.layerOf(message) ?? []);
  const inside = await layer?.peel(limits, now, { encrypted: true });
  if (!inside) throw undecryptable();
  return { message, content: asBuffer(inside.content), signatures: [] };
}

export default defineCommand({
  summary: "Decrypt the message or fetch response on standard input; with the site's keys by default",
  args: '[KEY]...',
  options: gpgOption,
  example: 'moinspool decrypt secret.asc < response.eml | moinspool verify site.asc',
  async run(call) {
    const context = await openingContextFor(call, call.args);
    const raw = unwrapFetchResponse(await readStandardInput());
    const decrypted = (await decryptSmime(raw, context)) ?? (await decryptOuter(raw, context));
    if (!decrypted)
      throw new InputError('The message is not encrypted. Pass it to "moinspool verify" as it is.');
    printData(decryptedMail(decrypted));
  },
});
