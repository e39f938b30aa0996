// A draft that starts with Resent- headers is a finished message below them. Its bytes are never read as MML.
import { joinFields } from '../mime/build.js';
import { concat, toLf } from '../mime/bytes.js';
import { Entity } from '../mime/entity.js';
import { formatDate } from '../mime/fields.js';
import { noLimits } from '../mime/limits.js';
import { messageIdFor, withAliases } from './complete.js';
import { Draft } from './draft.js';
import { encodeFields } from './encode-fields.js';
import type { DraftOptions, Preferences } from './options.js';

/** What belongs to the way the message came, or to its sender's files. */
const privateField =
  /^(?:bcc|resent-bcc|fcc|gcc|return-path|delivered-to|x-original-to|status|x-status|x-moinspool-.*)$/;

export function resendDraft(original: Entity, from = '', { to = '', cc }: DraftOptions): Buffer {
  const own = new Draft(
    [
      ['Resent-From', from],
      ['Resent-To', to],
    ],
    '',
  ).with({ 'Resent-Cc': cc });
  // An earlier Resent-To must not pass for one of ours.
  const kept = original.fields
    .filter(({ name }) => !privateField.test(name))
    .map((field) => {
      return field.name.startsWith('resent-') ? { ...field, raw: concat('Old-', field.raw) } : field;
    });
  return concat(own.toString().slice(0, -1), toLf(joinFields(kept)), '\n', original.body);
}

/** The Resent- headers, completed, and the message with them; undefined for any other draft. */
export function readResend(
  data: Buffer,
  preferences: Preferences,
): { resent: Draft; message: Buffer } | undefined {
  if (!/^resent-/i.test(data.toString('latin1', 0, 7))) return undefined;
  const { fields } = Entity.parse(data, noLimits);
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
