import { undecryptable } from '../../errors/reasons.js';
import type { OpeningContext } from '../../scheme/layers.js';
import { openMessage } from './message.js';
import type { Inspection } from './public-report.js';

export const leftOutNote = 'Unsigned text or attachments beside the signed content were left out.';

export async function inspect(raw: Buffer, context: OpeningContext): Promise<Inspection> {
  const result = await openMessage(raw, context, true);
  const { encrypted } = result;
  if (result.kind === 'enrolment') {
    return {
      signature: 'unsigned',
      encrypted,
      requests: [{ action: 'enrol' }],
      detail: 'It is a key with a secret, which needs no signature.',
    };
  }
  if (result.kind === 'refused') {
    const { reason, detail } = result;
    const signature = result.from?.signature;
    return signature
      ? { signature: 'good', signer: signature.signer, encrypted, reason, detail }
      : { signature: reason, encrypted, detail };
  }
  const { request, leftOut } = result;
  const [{ signer, signedAt }] = result.verified.signatures;
  if (request.kind === 'sealed') {
    return {
      signature: 'undecryptable',
      encrypted,
      detail: `${undecryptable().message} It was forwarded by ${signer}.`,
    };
  }
  const signed = new Date(signedAt).toISOString();
  if (request.kind === 'keys')
    return { signature: 'good', signer, encrypted, text: '', signed, requests: [{ action: 'merge-key' }] };
  const items =
    request.kind === 'fetch'
      ? [{ action: 'fetch' as const, page: request.page, text: `${request.commands.join('\n')}\n` }]
      : request.updates;
  return {
    signature: 'good',
    signer,
    encrypted,
    text: items
      .map((item) => item.text)
      .filter(Boolean)
      .join('\n'),
    signed,
    requests: items.map(({ action, page }) => (page === undefined ? { action } : { action, page })),
    ...(leftOut && { detail: leftOutNote }),
  };
}
