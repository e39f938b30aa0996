// A draft that starts with Resent- headers is a finished message below them. Its bytes are never read as MML.
import { InputError } from '../../errors/failures.js';
import { concat, toLf } from '../../mime/bytes.js';
import { Entity } from '../../mime/entity.js';
import { formatDate } from '../../mime/fields.js';
import { noLimits } from '../../mime/limits.js';
import { Draft } from '../draft/draft.js';
import { encodeFields } from '../draft/encode-fields.js';
import type { DraftOptions, Preferences } from '../options.js';
import { sharedHead } from '../original/original.js';
import { messageIdFor, withAliases } from './complete.js';

export function resendDraft(original: Entity, from = '', { to = '', cc }: DraftOptions): Buffer {
  const own = Draft.of({ 'Resent-From': from, 'Resent-To': to, 'Resent-Cc': cc }, '');
  // An earlier Resent-To must not pass for one of ours.
  const kept = original.fields.map((field) =>
    field.name.startsWith('resent-') ? { ...field, raw: concat('Old-', field.raw) } : field,
  );
  return concat(own.toString().slice(0, -1), toLf(sharedHead(kept)), '\n', original.body);
}

/** The Resent- headers, completed, and the message with them; undefined for any other draft. */
export function readResend(
  saved: Buffer,
  preferences: Preferences,
): { resent: Draft; message: Buffer } | undefined {
  const data = saved.subarray(saved.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? 3 : 0);
  const { fields } = Entity.parse(data, noLimits);
  if (!fields.some(({ name }) => name.startsWith('resent-'))) return undefined;
  if (!fields[0]?.name.startsWith('resent-') || fields.some(({ name }) => name === 'bcc' || name === 'fcc')) {
    throw new InputError(
      'A resent message starts with its Resent- headers, and has no Bcc or Fcc. Use Resent-Bcc.',
    );
  }
  const end = fields.findIndex(({ name }) => !name.startsWith('resent-'));
  const own = Buffer.concat((end < 0 ? fields : fields.slice(0, end)).map(({ raw }) => raw));
  const typed = withAliases(Draft.parse(own), /^resent-(?:to|cc|bcc)$/i, preferences);
  const from = typed.get('Resent-From') ?? preferences.from;
  const resent = typed.with({
    'Resent-From': from,
    'Resent-Date': formatDate(Date.now()),
    'Resent-Message-ID': messageIdFor(from),
  });
  const head = toLf(Buffer.from(encodeFields(resent.with({ 'Resent-Bcc': undefined }).fields)));
  return { resent, message: concat(head, data.subarray(own.length)) };
}
