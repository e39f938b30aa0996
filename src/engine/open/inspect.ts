import { undecryptable } from '../../errors/reasons.js';
import type { Request } from '../../protocol/request.js';
import type { GoodSignature } from '../../schemes/scheme.js';
import { type MessageContext, openMessage } from './message.js';
import type { Inspection } from './public-report.js';

/** What the content asks for, each with its text. */
function itemsOf(request: Request): { action: string; page?: string; text?: string }[] {
  if (request.kind === 'updates') return request.updates;
  if (request.kind === 'keys') return [{ action: 'merge-key' }];
  const text = request.kind === 'fetch' ? `${request.commands.join('\n')}\n` : '';
  return [{ action: request.kind === 'page' ? request.action : request.kind, page: request.page, text }];
}

function signerOf({ signer, vouchedBy }: GoodSignature): Pick<Inspection, 'signer' | 'vouchedBy'> {
  return vouchedBy ? { signer, vouchedBy } : { signer };
}

export async function inspect(raw: Buffer, context: MessageContext): Promise<Inspection> {
  const result = await openMessage(raw, context, true);
  const { encrypted } = result;
  if (result.kind === 'enrolment') {
    const detail = 'It is a key with a secret, which needs no signature.';
    return { signature: 'unsigned', encrypted, requests: [{ action: 'enrol' }], detail };
  }
  if (result.kind === 'refused') {
    const { reason, detail, from } = result;
    return from
      ? { signature: 'good', ...signerOf(from.signature), encrypted, reason, detail }
      : { signature: reason, encrypted, detail };
  }
  const { request, notes } = result;
  const [{ signer, signedAt }] = result.verified.signatures;
  if (request.kind === 'sealed') {
    const detail = `${undecryptable().message} It was forwarded by ${signer}.`;
    return { signature: 'undecryptable', encrypted, detail };
  }
  const items = itemsOf(request);
  return {
    signature: 'good',
    ...signerOf(result.verified.signatures[0]),
    encrypted,
    text: items.flatMap(({ text }) => text || []).join('\n'),
    signed: new Date(signedAt).toISOString(),
    requests: items.map(({ action, page }) => (page === undefined ? { action } : { action, page })),
    ...(notes.length > 0 && request.kind !== 'keys' && { detail: notes.join(' ') }),
  };
}
