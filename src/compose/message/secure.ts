// What <#secure> asks for.
import { InputError } from '../../errors/failures.js';
import { concat, toCrlf, toLf } from '../../mime/bytes.js';
import { Draft } from '../draft/draft.js';
import { encodeFields } from '../draft/encode-fields.js';
import type { Seal, Secure } from '../methods/method.js';
import type { MmlNode } from '../mml/tags.js';
import type { ComposeOptions } from '../options.js';

export interface Unsecured {
  /** Without Bcc and Fcc. */
  draft: Draft;
  nodes: readonly MmlNode[];
  entity: Buffer;
  from: string;
}

const siteField = /^update-/i;

export function wholeMessage(draft: Draft, entity: Buffer): Buffer {
  return toLf(concat(encodeFields(draft.fields), 'MIME-Version: 1.0\r\n', entity));
}

function inlineText({ draft, nodes }: Unsecured): string {
  const [only, second] = nodes;
  if (second ?? (only && (only.kind !== 'part' || !only.isTyped))) {
    throw new InputError(
      'method=pgp covers one plain text, so other parts would go unprotected. Use method=pgpmime.',
    );
  }
  const acting = draft.fields.filter(
    ([name, value]) => value !== '' && (siteField.test(name) || /^(?:supersedes|control)$/i.test(name)),
  );
  // A site takes lines for headers only beside one that it knows for certain.
  const lines = acting.some(([name]) => !siteField.test(name))
    ? [...acting, ['Message-ID', draft.get('Message-ID') ?? '']]
    : acting;
  return `${lines.map((field) => `${field.join(': ')}\n`).join('')}${lines.length > 0 ? '\n' : ''}${only?.kind === 'part' ? only.text : ''}`;
}

/** Each copy is a finished message. */
export async function sealFor(
  message: Unsecured | Buffer,
  secure: Secure | undefined,
  options: ComposeOptions,
): Promise<Seal> {
  if (Buffer.isBuffer(message)) return () => Promise.resolve(message);
  if (!secure) return () => Promise.resolve(wholeMessage(message.draft, message.entity));
  const { draft, entity, from } = message;
  const { method, sender = from } = secure;
  const content = method.isInline
    ? toCrlf(concat(inlineText(message)))
    : concat(encodeFields(draft.fields), entity);
  const seal = await method.seal(content, sender, secure, options);
  // The page, the action and the words of a change stay inside; a mail system needs none of them.
  const outside = new Draft(
    draft.fields.filter(([name]) => !siteField.test(name)),
    '',
  );
  return async (...audience) => wholeMessage(outside, await seal(...audience));
}
