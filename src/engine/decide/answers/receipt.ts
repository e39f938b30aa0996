// Tells the author what became of a message.
import { isPublic } from '../../../config/permissions.js';
import type { Settings } from '../../../config/settings.js';
import { digest } from '../../../disk/digest.js';
import { Failure } from '../../../errors/failures.js';
import { printable } from '../../../errors/printable.js';
import { decodeWords } from '../../../mime/decode.js';
import { urlOf } from '../../../protocol/page-url.js';
import { buildAnswer } from '../../../protocol/readable-answers.js';
import { type Headline, markLine, newMark, subjectOf, topicOf } from '../../../protocol/receipt-marks.js';
import type { GoodSignature } from '../../../scheme/scheme.js';
import { type Provenance, replayIdOf } from '../../open/message.js';
import type { Deciding, Deed, Verdict } from '../context.js';
import type { Owner } from '../effects.js';
import { answerHeads, makerOf, queueReply, replyAddress, sealAsSite } from './site-mail.js';
import { recordTopic } from './topics.js';

const sentences: Partial<Record<Headline, (page: string) => string>> = {
  created: (page) => `The new page "${page}" was created with your text.`,
  insert: (page) => `Your text was added to the end of the page "${page}".`,
  replace: (page) => `The page "${page}" was replaced by your text.`,
  supersede: (page) => `Your earlier text on the page "${page}" was replaced by the new one.`,
  cancel: (page) => `Your earlier text was taken off the page "${page}".`,
  store: (page) => `Your mail was put into the store of the page "${page}". It does not show on the page.`,
  unstored: (page) => `Your earlier mail was deleted from the store of the page "${page}".`,
  fetch: (page) => `Your fetch from the store of the page "${page}" was carried out.`,
  show: (page) => `The text of the page "${page}" was looked up for you.`,
  refused: (page) => `Your mail was refused, and the page "${page}" is unchanged.`,
  storeRefused: (page) => `Your mail was refused, and the store of the page "${page}" is unchanged.`,
};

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

function advice({ kind, revision = 0 }: Deed): string[] {
  const toEdit =
    'To change or undo it, reply with only the line "Update-Action: show". The answer has the whole page, and says how to send it back corrected.';
  if (kind === 'store')
    return [
      'A reply to this receipt is stored too. To take the mail out again, ask someone who may fetch from the store.',
    ];
  if (revision === 0) return [];
  const kept =
    kind === 'replace' && revision > 1
      ? ` The text that was there before is kept as revision ${revision - 1}, which the administrator can look up.`
      : '';
  return ['To add more to the page, reply to this receipt.', toEdit + kept];
}

/** Where the pages that the mail changed can be read, and by whom. */
function whereToRead({ deeds = [] }: Verdict, settings: Settings): string[] {
  const { web } = settings;
  const changed = new Set(web ? deeds.filter(({ revision }) => revision).map(({ page }) => page) : []);
  return [...changed].map((page) => {
    const subject = changed.size > 1 ? `The page "${page}"` : 'The page';
    const audience = isPublic(settings, page)
      ? `${subject} is public: anyone who reaches the wiki can read it.`
      : `${subject} is private: only users who are allowed to read it see it, after signing in.`;
    return web?.url ? `${audience}\n${urlOf(web.url, page)}` : audience;
  });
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

function receiptText(
  verdict: Verdict,
  { message, signature }: Signed,
  mark: string,
  settings: Settings,
): string {
  const { status, reason, detail, pages, response, deeds = [] } = verdict;
  const isRefused = status === 'rejected';
  const told = deeds.map(
    ({ kind, page, revision }) =>
      (sentences[kind]?.(page) ?? '') + (revision ? `\nThe page is now at revision ${revision}.` : ''),
  );
  const last = deeds.at(-1);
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
    ...(last && hasOnePage ? advice(last) : []),
    facts.filter(Boolean).join('\n'),
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

interface Signed {
  message: Provenance;
  signature: GoodSignature;
}

/**
 * Queues a receipt, once per signature and result: anyone can send a signed message again, and must
 * not flood its author that way. Returns a sentence if none could be made.
 */
export async function queueReceipt(
  deciding: Deciding,
  signed: Signed & { owner: Owner },
  verdict: Verdict,
): Promise<string | undefined> {
  const { plan, replays, now } = deciding;
  const { message, signature, owner } = signed;
  const address = replyAddress(message, signature);
  const id = digest(`receipt ${verdict.reason ?? verdict.status} ${replayIdOf(message, signature)}`);
  if (!address || replays.find(plan, id, signature.signedAt) !== undefined) return undefined;
  const [headline, page, mark] = [headlineOf(verdict), verdict.deeds?.at(-1)?.page, newMark(now)];
  try {
    const { outside, inside } = await answerHeads(deciding, signed, subjectOf(headline, page), mark);
    const receipt = buildAnswer(inside, receiptText(verdict, signed, mark, deciding.config.settings));
    queueReply(
      deciding,
      address,
      await sealAsSite(deciding, await makerOf(deciding, signature), outside, receipt),
      id,
      owner,
    );
  } catch (error) {
    if (error instanceof Failure) return `No receipt was sent: ${error.message}`;
    throw error;
  }
  replays.add(plan, id, signature.signedAt);
  recordTopic(deciding, mark, verdict.user, topicOf(headline, page));
  return undefined;
}
