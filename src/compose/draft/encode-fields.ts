import { asciiAddress, formatMailbox } from '../../mime/addresses.js';
import { rawField, textField } from '../../mime/fields.js';
import { type DraftField, oneLine } from './draft.js';
import { mailboxesIn } from './mailboxes.js';

export const addressField =
  /^(?:(?:resent-)?(?:from|sender|to|cc|bcc)|reply-to|mail-(?:reply|followup)-to)$/i;

function encodeField([name, typed]: DraftField): string {
  const value = oneLine(typed);
  if (!/[^ -~]/.test(value) && (addressField.test(name) || !/\S{900}|=\?/.test(value)))
    return rawField(name, value);
  if (!addressField.test(name)) return textField(name, value);
  return rawField(
    name,
    mailboxesIn(value)
      .map((mailbox) => formatMailbox({ ...mailbox, address: asciiAddress(mailbox.address) }))
      .join(', '),
  );
}

/** A draft's headers as those of a message. Empty ones are left out, and the body decides its own type. */
export function encodeFields(fields: readonly DraftField[]): string {
  return fields
    .filter(
      ([name, value]) => value !== '' && !/^(?:content-(?:type|transfer-encoding)|mime-version)$/i.test(name),
    )
    .map(encodeField)
    .join('');
}
