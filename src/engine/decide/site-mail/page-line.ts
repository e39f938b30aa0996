// For authors whose program signs no Subject, as with S/MIME: the line with which they name a page.
import type { Settings } from '../../../config/settings.js';
import { decodeWords } from '../../../mime/decode.js';
import { pageOrNothing } from '../../../protocol/page-name.js';
import { mailto } from '../../../protocol/page-url.js';
import { plainOuterSubject, topicInSubject } from '../../../protocol/receipt-marks.js';
import { parseSubject } from '../../../protocol/subject.js';
import type { Provenance } from '../../open/message.js';
import type { Verdict } from '../context.js';

/** The page that its author probably meant. Anyone may have written that Subject, so it is only ever suggested. */
function pageInSubject({ outer }: Provenance): string | undefined {
  const { topic } = parseSubject(decodeWords(outer.subject?.[0] ?? ''), false);
  return topic === plainOuterSubject || topicInSubject(topic) ? undefined : pageOrNothing(topic);
}

/** The paragraphs of a receipt. `address` is the site's. */
export function aboutPageLine(
  message: Provenance,
  { reason, deeds = [] }: Verdict,
  settings: Settings,
  address: string | undefined,
): string[] {
  const { signed } = message;
  if (settings.require_signed_target === false || signed.subject || signed['update-page']) return [];
  const lineFor = (page: string): string[] => {
    const line = `Update-Page: ${page}`;
    const link = address && `This link opens such a mail:\n${mailto(address, page, `${line}\n\n`)}`;
    return link ? [line, link] : [line];
  };
  if (reason === 'no-target' && deeds.length === 0) {
    const page = pageInSubject(message);
    return page
      ? ['If your Subject names the page that you meant, start the mail with this line:', ...lineFor(page)]
      : [];
  }
  const last = deeds.at(-1);
  if (!settings.require_signed_target || !last?.revision || last.isGone) return [];
  return [
    'In a reply, leave this receipt quoted: your mail program does not sign the Subject, so the quote is what names the page. Start a new mail to the page with this line:',
    ...lineFor(last.page),
  ];
}
