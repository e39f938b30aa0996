import { undecryptable } from '../../errors/reasons.js';
import { type MessageContext, openMessage } from './message.js';
import type { Inspection } from './public-report.js';

export async function inspect(raw: Buffer, context: MessageContext): Promise<Inspection> {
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
  const { request, notes } = result;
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
  const commands = request.kind === 'fetch' ? `${request.commands.join('\n')}\n` : '';
  const items =
    request.kind === 'updates'
      ? request.updates
      : [
          {
            action: request.kind === 'page' ? request.action : request.kind,
            page: request.page,
            text: commands,
          },
        ];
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
    ...(notes.length > 0 && { detail: notes.join(' ') }),
  };
}
