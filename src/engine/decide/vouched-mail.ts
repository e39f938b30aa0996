// A provider signs every mail that its user sends, to anyone. So its signature must also show that this one is for the site.
import { Rejection } from '../../errors/reasons.js';
import { decodeWords } from '../../mime/decode.js';
import { parseSubject } from '../../protocol/subject.js';
import type { Opened } from '../open/message.js';
import { namesSite } from './addressing.js';
import type { Deciding } from './context.js';
import { replyOf } from './implied-target.js';
import { askedBy } from './tasks/action-task.js';

/** Where no recipient is signed: the text names its page, or quotes a receipt that it answers and does not pass on. */
async function isWrittenToWiki(message: Opened, deciding: Deciding): Promise<boolean> {
  const asked = askedBy(message);
  if (asked.length > 0 && asked.every(({ page }) => page !== undefined)) return true;
  const isReply = parseSubject(decodeWords(message.signed.subject?.[0] ?? ''), true).kind === 'reply';
  return isReply && (await replyOf(message, deciding))?.isSigned === true;
}

export async function checkVouchedMail(message: Opened, deciding: Deciding): Promise<void> {
  const [{ vouchedBy, lacksRecipients }] = message.verified.signatures;
  if (vouchedBy === undefined) return;
  const own = await deciding.addresses();
  if (lacksRecipients ? await isWrittenToWiki(message, deciding) : namesSite(message.signed, own)) return;
  throw lacksRecipients
    ? new Rejection(
        'no-target',
        'Outlook and Microsoft 365 do not sign whom a mail is for, so its text must show that it is for the wiki.',
        'Type "Update-Page:" and the name of the page as the first line, or reply to a receipt and leave that quoted.',
      )
    : new Rejection(
        'wrong-target',
        'The To and Cc that the provider signed do not name this site.',
        `If the mail was meant for the site, send it again with ${own[0] ?? 'its address'} in To or Cc. Bcc is not enough.`,
      );
}
