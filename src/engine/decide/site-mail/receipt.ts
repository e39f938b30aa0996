// Tells the author what became of a message.
import { isPublic, mayRead } from '../../../config/permissions.js';
import type { Settings } from '../../../config/settings.js';
import { digest } from '../../../disk/digest.js';
import { Failure } from '../../../errors/failures.js';
import { printable } from '../../../errors/printable.js';
import { decodeCharset, undecodedLine } from '../../../mime/charset.js';
import { decodeWords } from '../../../mime/decode.js';
import { mailto, urlOf } from '../../../protocol/page-url.js';
import { buildSiteMail, pageToCorrect } from '../../../protocol/readable-mail.js';
import {
  type Headline,
  markLine,
  newMark,
  plainOuterSubject,
  subjectOf,
  topicInSubject,
  topicOf,
} from '../../../protocol/receipt-marks.js';
import { type Provenance, replayIdOf, type Signed } from '../../open/message.js';
import type { Deciding, Verdict } from '../context.js';
import type { Owner } from '../../../plan/effects.js';
import { makerOf, queueReply, replyAddress, replyHeads, sealAsSite } from './sending.js';
import { recordTopic } from './topics.js';
import { pageOrNothing } from '../../../protocol/page-name.js';
import { parseSubject } from '../../../protocol/subject.js';

function headlineOf({ status, deeds = [] }: Verdict): Headline {
  const last = deeds.at(-1);
  const isOnePage = deeds.every(
    ({ page, kind }) =>
      page === last?.page && topicOf(kind, page).isStore === topicOf(last.kind, page).isStore,
  );
  if (last && isOnePage) return last.kind;
  if (status === 'rejected') return 'allRefused';
  return last ? 'several' : 'keys';
}

/** The Subject of the mail that is answered. Someone else may have written an unsigned one. */
function subjectLine({ signed, outer }: Provenance): string[] {
  const text = decodeWords((signed.subject ?? outer.subject)?.[0] ?? '')
    .replace(/\s+/g, ' ')
    .trim();
  if (text === '' || text === '...') return [];
  return [
    `Your mail had the ${signed.subject ? '' : 'unsigned '}subject: ${printable(Array.from(text.slice(0, 600)).slice(0, 250).join(''))}`,
  ];
}

/** Where the pages that the mail changed can be read, and by whom. */
function whereToRead({ deeds = [] }: Verdict, settings: Settings): string[] {
  const { web } = settings;
  const changed = new Set(
    web ? deeds.filter(({ revision, isGone }) => revision && !isGone).map(({ page }) => page) : [],
  );
  return [...changed].map((page) => {
    const subject = changed.size > 1 ? `The page "${page}"` : 'The page';
    const audience = isPublic(settings, page)
      ? `${subject} is public: anyone who reaches the wiki can read it.`
      : `${subject} is private: only users who are allowed to read it see it, after signing in.`;
    return web?.url ? `${audience}\n${urlOf(web.url, page)}` : audience;
  });
}

function receiptText(
  verdict: Verdict,
  { message, signature }: Signed,
  mark: string,
  settings: Settings,
  closing: readonly (string | undefined)[],
): string {
  const { status, reason, detail, pages, response, deeds = [] } = verdict;
  const isRefused = status === 'rejected';
  const told = deeds.map(
    ({ sentence, revision }) => sentence + (revision ? `\nThe page is now at revision ${revision}.` : ''),
  );
  const hasOnePage = topicOf(headlineOf(verdict), '').page !== undefined;
  const facts = [
    `Status: ${status}`,
    reason && `Reason: ${reason}`,
    ...(pages ?? []).map((page) => `Page: ${page}`),
    response && `Response: ${response}`,
    `Signer: ${signature.signer}`,
    `Signed: ${new Date(signature.signedAt).toISOString()}`,
    markLine(mark),
  ];
  const paragraphs = [
    [...new Set(told)].join('\n') ||
      (isRefused ? 'Your mail was refused, and changed no page.' : 'Your mail was applied.'),
    ...subjectLine(message),
    detail,
    ...whereToRead(verdict, settings),
    response &&
      'This site does not mail its answers. The administrator can give you the file that is named below.',
    ...(hasOnePage ? (deeds.at(-1)?.advice ?? []) : []),
    ...closing,
    facts.filter(Boolean).join('\n'),
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

/** For a stale mail, the page as it is, so that its author can start again from that. */
function currentPage(
  { config, draftOf }: Deciding,
  { reason, user, deeds = [] }: Verdict,
): ReturnType<typeof pageToCorrect> | undefined {
  const [page, other] = new Set(deeds.map((deed) => deed.page));
  if (reason !== 'stale' || !page || other || !mayRead(config, user, page)) return undefined;
  const draft = draftOf(page);
  if (draft.isMissing) return undefined;
  const text = draft.readText();
  if (text.length > Math.min(2 ** 20, config.settings.limits.messageSize / 4)) return undefined;
  const letters = decodeCharset(text);
  if (undecodedLine(text, letters) !== undefined) return undefined;
  const { lastRevision: revision, isEdited, base } = draft;
  return pageToCorrect({ page, text: letters, revision, isEdited, base });
}

/** The page that its author probably meant. Anyone may have written that Subject, so it is only ever suggested. */
function pageInSubject({ outer }: Provenance): string | undefined {
  const { topic } = parseSubject(decodeWords(outer.subject?.[0] ?? ''), false);
  return topic === plainOuterSubject || topicInSubject(topic) ? undefined : pageOrNothing(topic);
}

/** For authors whose program signs no Subject, as with S/MIME: the line that names a page. `address` is the site's. */
function aboutPageLine(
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

/**
 * Queues a receipt, once per signature and result: anyone can send a signed message again, and must
 * not flood its author that way. Returns a sentence if none could be made.
 */
export async function queueReceipt(
  deciding: Deciding,
  signed: Signed,
  verdict: Verdict,
  owner: Owner,
): Promise<string | undefined> {
  const { plan, replays, now } = deciding;
  const { message, signature } = signed;
  const address = replyAddress(message, signature);
  const id = digest(`receipt ${verdict.reason ?? verdict.status} ${replayIdOf(message, signature)}`);
  if (!address || replays.find(plan, id, signature.signedAt) !== undefined) return undefined;
  const [headline, deed, mark] = [headlineOf(verdict), verdict.deeds?.at(-1), newMark(now)];
  try {
    const { outside, inside } = await replyHeads(deciding, signed, subjectOf(headline, deed?.page), mark);
    const current = currentPage(deciding, verdict);
    const { settings } = deciding.config;
    const pageLine = aboutPageLine(message, verdict, settings, (await deciding.addresses())[0]);
    const warning = deciding.keyring.lackOfSiteKey(signature.scheme)?.toUser;
    const text = receiptText(verdict, signed, mark, settings, [...pageLine, warning, current?.explanation]);
    const receipt = buildSiteMail(inside, text, current ? [current.part] : []);
    const sealed = await sealAsSite(deciding, await makerOf(deciding, signature), outside, receipt);
    queueReply(deciding, address, sealed, id, owner);
  } catch (error) {
    if (error instanceof Failure) return `No receipt was sent: ${error.message}`;
    throw error;
  }
  replays.add(plan, id, signature.signedAt);
  const revision = deed?.isWithdrawal ? undefined : deed?.revision;
  recordTopic(deciding, mark, verdict.user, { ...topicOf(headline, deed?.page), revision });
  return undefined;
}
