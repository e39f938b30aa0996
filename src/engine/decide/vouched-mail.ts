// A provider signs every mail that its user sends, to anyone. So its signature must also show that this one is for the site.
import { Rejection } from '../../errors/reasons.js';
import { decodeWords } from '../../mime/decode.js';
import { parseSubject } from '../../protocol/subject.js';
import { isAmong } from '../../site/addresses.js';
import type { Opened } from '../open/message.js';
import { namesSite } from './addressing.js';
import type { Deciding } from './context.js';
import { replyOf } from './implied-target.js';
import { askedBy } from './tasks/action-task.js';

/** It answers the site's receipt itself, and not a person to whom that was passed on. */
async function isReplyToSite(message: Opened, deciding: Deciding): Promise<boolean> {
  const { signed, clues, verified } = message;
  const [own, parties] = [await deciding.addresses(), clues.parties ?? []];
  const known = [...own, verified.signatures[0].signer];
  return (
    parseSubject(decodeWords(signed.subject?.[0] ?? ''), true).kind === 'reply' &&
    // Outlook may show a person by name alone, so a head without addresses proves nothing.
    isAmong(parties[0] ?? '', own) &&
    parties.every((address) => isAmong(address, known)) &&
    (await replyOf(message, deciding))?.isSigned === true
  );
}

/** Unsigned headers are not read. But if their author wrote them, the text must not go to a page that they did not mean. */
function requireSignedWishes(message: Opened): void {
  const { envelope = {}, signed } = message;
  const asked = askedBy(message);
  const pages = [
    ...asked.map(({ page }) => page),
    ...(signed['update-page'] ?? signed.subject ?? []).map(decodeWords),
  ];
  const isForOther = envelope['update-page']?.some((name) => !pages.includes(decodeWords(name)));
  const actions = signed['update-action'] ? [] : (envelope['update-action'] ?? []);
  const isStored = asked.every((one) => 'action' in one && one.action === 'store');
  const isForSection = envelope['update-section'] && !asked.every((one) => 'section' in one && one.section);
  if (isForOther || isForSection || (!isStored && actions.some((action) => /^store$/i.test(action))))
    throw new Rejection(
      'no-target',
      'The provider did not sign the Update-Page, Update-Action or Update-Section header.',
      'Put those lines at the very top of the text, and send it again.',
    );
  const note = 'The provider did not sign the Update-Action header, so it was not read.';
  if (actions.length > 0 && !message.notes.includes(note)) message.notes.push(note);
}

export async function checkVouchedMail(message: Opened, deciding: Deciding): Promise<void> {
  const { envelope, signed, verified } = message;
  if (!envelope) return;
  const [own, asked, [{ lacksRecipients }]] = [
    await deciding.addresses(),
    askedBy(message),
    verified.signatures,
  ];
  if (!namesSite(lacksRecipients ? envelope : signed, own))
    throw new Rejection(
      'wrong-target',
      `The ${lacksRecipients ? '' : 'signed '}To and Cc of the mail do not name this site.`,
      `If the mail was meant for the site, send it again with ${own[0] ?? 'its address'} in To or Cc. Bcc is not enough.`,
    );
  requireSignedWishes(message);
  const namesPage = asked.length > 0 && asked.every(({ page }) => page !== undefined);
  if (lacksRecipients && !namesPage && !(await isReplyToSite(message, deciding)))
    throw new Rejection(
      'no-target',
      'Outlook and Microsoft 365 do not sign whom a mail is for, so its text must show that it is for the wiki.',
      'Type "Update-Page:" and the name of the page as the first line, or reply to a receipt and leave that quoted.',
    );
}
