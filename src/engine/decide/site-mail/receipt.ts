// Tells the author what became of a message.
import type { Deed } from '../../../actions/action.js';
import { toCorrect } from '../../../actions/shared/deeds.js';
import type { Config } from '../../../config/load.js';
import { hasPublicName, isPublic, mayRead } from '../../../config/permissions.js';
import type { Settings } from '../../../config/settings.js';
import { digest } from '../../../disk/digest.js';
import { Failure } from '../../../errors/failures.js';
import { printable } from '../../../errors/printable.js';
import { signCheckpoint } from '../../../history/log/signing.js';
import { decodeCharset, undecodedLine } from '../../../mime/charset.js';
import { decodeWords } from '../../../mime/decode.js';
import { draftOf } from '../../../protocol/correction.js';
import { checkpointParagraph } from '../../../protocol/checkpoint.js';
import { mailedLink, mailto } from '../../../protocol/page-url.js';
import {
  buildClearMail,
  buildSiteMail,
  howToCorrect,
  inPlaceOfPage,
  mailToCorrect,
  type ShownPage,
} from '../../../protocol/readable-mail.js';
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
import { namesSite } from '../addressing.js';
import type { Deciding, Verdict } from '../context.js';
import type { Owner } from '../../../plan/effects.js';
import { makerOf, queueReply, replyAddress, replyHeads, sealAsSite } from './sending.js';
import { recordTopic } from './topics.js';
import { type PageName, pageOrNothing } from '../../../protocol/page-name.js';
import { parseSubject } from '../../../protocol/subject.js';
import { vouching } from '../../../protocol/vouching.js';
import { countLineFeeds } from '../../../text/hunks.js';
import { mostLines, sectionToCorrect } from '../../../text/sections.js';
import { syntaxOf, syntaxOfPage } from '../../../text/syntax.js';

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
function whereToRead({ deeds = [] }: Verdict, config: Config): string[] {
  const { web } = config.settings;
  if (!web) return [];
  const changed = new Set(
    deeds.filter(({ revision, isGone }) => revision && !isGone).map(({ page }) => page),
  );
  return [...changed].map((page) => {
    const subject = changed.size > 1 ? `The page "${page}"` : 'The page';
    const audience = isPublic(config, page)
      ? `${subject} is public: anyone who reaches the wiki can read it.`
      : `${subject} is private${hasPublicName(config.settings, page) ? ', since an #acl line has closed it or a page above it' : ''}: only users who are allowed to read it see it, after signing in.`;
    return `${audience}\n${mailedLink(web, page)}`;
  });
}

/** A "show" would bring no private text to someone who is answered in the clear. */
function adviceOn({ advice = [], page }: Deed, isClear: boolean, config: Config): string[] {
  if (!isClear || isPublic(config, page)) return advice;
  const instead = config.settings.web
    ? 'To correct the page, open it in your browser and choose "Edit" beside a heading or "Edit this page".'
    : '';
  return advice.map((text) => text.replace(toCorrect, instead).trim());
}

function receiptText(
  verdict: Verdict,
  { message, signature }: Signed,
  mark: string,
  config: Config,
  closing: readonly (string | undefined)[],
): string {
  const { status, reason, detail, pages, response, deeds = [] } = verdict;
  const [isRefused, isClear, last] = [status === 'rejected', signature.vouchedBy !== undefined, deeds.at(-1)];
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
    signature.vouchedBy && `Signature: ${vouching(signature.vouchedBy)}`,
    `Signed: ${new Date(signature.signedAt).toISOString()}`,
    markLine(mark),
  ];
  const paragraphs = [
    [...new Set(told)].join('\n') ||
      (isRefused ? 'Your mail was refused, and changed no page.' : 'Your mail was applied.'),
    // The Subject may be as private as the text. Without a page, nothing else tells which mail is meant.
    ...(isClear && last ? [] : subjectLine(message)),
    detail,
    verdict.forReceipt,
    ...whereToRead(verdict, config),
    response &&
      'This site does not mail its answers. The administrator can give you the file that is named below.',
    ...(hasOnePage && last ? adviceOn(last, isClear, config) : []),
    ...closing,
    facts.filter(Boolean).join('\n'),
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

/** For a stale mail, the page from which its author can start again, if they may read it. */
function stalePage(
  { config, pageNames }: Deciding,
  { reason, user, deeds = [] }: Verdict,
): PageName | undefined {
  const [page, other] = new Set(deeds.map((deed) => deed.page));
  if (reason !== 'stale' || !page || other || !mayRead(config, user, page)) return undefined;
  const renamed = pageNames.renamedFrom(page);
  if (!renamed || renamed.isDeleted) return page;
  // A reply that starts a new page under the old name would have the quoted text in its proof.
  const readers = [undefined, ...config.actions.keys()].filter((one) => mayRead(config, one, page));
  const isOpen = (name: PageName): boolean => readers.every((one) => mayRead(config, one, name));
  return renamed.names.every(isOpen) ? renamed.names.at(-1) : undefined;
}

/** The whole page, if the section is no longer there once. */
function asItIs({ config, draftOf }: Deciding, page: PageName, section?: string): ShownPage | undefined {
  const draft = draftOf(page);
  if (draft.isMissing) return undefined;
  const text = draft.readText();
  if (text.length > Math.min(2 ** 20, config.settings.limits.messageSize / 4)) return undefined;
  const letters = decodeCharset(text);
  if (undecodedLine(text, letters) !== undefined) return undefined;
  const { lastRevision: revision, isEdited, base } = draft;
  const isParted = section !== undefined && countLineFeeds(text) <= mostLines;
  const part = isParted
    ? sectionToCorrect(text, syntaxOfPage(text, syntaxOf(config.settings)), section)
    : undefined;
  return { page, text: letters, ...part, revision, isEdited, base };
}

/** The page that its author probably meant. Anyone may have written that Subject, so it is only ever suggested. */
function pageInSubject({ signed, outer }: Provenance): string | undefined {
  const { topic } = parseSubject(decodeWords((signed.subject ?? outer.subject)?.[0] ?? ''), false);
  return topic === plainOuterSubject || topicInSubject(topic) ? undefined : pageOrNothing(topic);
}

/** The line that names a page, for authors whose Subject cannot: S/MIME does not sign it, and Microsoft signs no To. `address` is the site's. */
function aboutPageLine(
  { message, signature: { vouchedBy, lacksRecipients } }: Signed,
  { reason, deeds = [] }: Verdict,
  settings: Settings,
  address: string | undefined,
): string[] {
  const { signed } = message;
  const needsNoLine = vouchedBy
    ? !lacksRecipients
    : settings.require_signed_target === false || signed.subject;
  if (needsNoLine || signed['update-page']) return [];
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
  if (!(lacksRecipients ?? settings.require_signed_target) || !last?.revision || last.isGone) return [];
  const cause = lacksRecipients
    ? 'your provider does not sign whom a mail is for'
    : 'your mail program does not sign the Subject';
  return [
    `In a reply, leave this receipt quoted: ${cause}, so the quote is what names the page. Start a new mail to the page with this line:`,
    ...lineFor(last.page),
  ];
}

/** Encrypted to the author's key, or for an address that its provider vouches for, in the clear. */
async function receiptMail(
  deciding: Deciding,
  signed: Signed,
  verdict: Verdict,
  mark: string,
  checkpoint: string | undefined,
): Promise<Buffer> {
  const [{ signature }, { settings }] = [signed, deciding.config];
  const subject = subjectOf(headlineOf(verdict), verdict.deeds?.at(-1)?.page);
  const { outside, inside } = await replyHeads(deciding, signed, subject, mark);
  const [isClear, page] = [signature.vouchedBy !== undefined, stalePage(deciding, verdict)];
  const inPlace =
    page && isClear && !isPublic(deciding.config, page) ? inPlaceOfPage(settings, page) : undefined;
  const shown = page && inPlace === undefined ? asItIs(deciding, page, verdict.section) : undefined;
  const [address] = await deciding.addresses();
  const text = receiptText(verdict, signed, mark, deciding.config, [
    ...aboutPageLine(signed, verdict, settings, address),
    deciding.keyring.lackOfSiteKey(signature.scheme)?.toUser,
    inPlace ?? (shown && howToCorrect(shown, address)),
    checkpoint && checkpointParagraph(checkpoint),
  ]);
  if (isClear) return buildClearMail(inside, shown ? `${text}\n${draftOf(shown)}` : text);
  const receipt = shown ? mailToCorrect(inside, text, shown) : buildSiteMail(inside, text);
  return sealAsSite(deciding, await makerOf(deciding, signature), outside, receipt);
}

const mostStrays = 5;

/**
 * A provider also signs all that its user writes to others, and each of them can pass that on to the site. So refused
 * mail that does not show that it is for the site earns only a few receipts a day for each reason. This counts one, if any is left.
 */
async function mayAnswer(
  { plan, replays, now, addresses }: Deciding,
  { message, signature: { signer, vouchedBy } }: Signed,
  { status, reason, deeds }: Verdict,
): Promise<boolean> {
  if (!vouchedBy || status !== 'rejected' || deeds || namesSite(message.signed, await addresses()))
    return true;
  const today = now - (now % 86_400_000);
  const ids = Array.from({ length: mostStrays }, (_, number) =>
    digest(`stray ${reason} ${number} ${today} ${signer}`),
  );
  const free = ids.find((id) => replays.find(plan, id, today) === undefined);
  if (free) replays.add(plan, free, today);
  return free !== undefined;
}

/**
 * Queues a receipt, once per signature and result: anyone can send a signed message again, and must not flood its
 * author that way. That of a revision is left to `atEnd`, so that one checkpoint serves the whole batch. What could not
 * be done is added to the verdict.
 */
export async function queueReceipt(
  deciding: Deciding,
  signed: Signed,
  verdict: Verdict,
  owner: Owner,
  atEnd: (() => Promise<void>)[],
): Promise<void> {
  const { plan, replays, keyring, now } = deciding;
  const { message, signature } = signed;
  const address = replyAddress(message, signature);
  const id = digest(`receipt ${verdict.reason ?? verdict.status} ${replayIdOf(message, signature)}`);
  if (!address || replays.find(plan, id, signature.signedAt) !== undefined) return;
  if (!(await mayAnswer(deciding, signed, verdict))) return;
  const [headline, deed, mark] = [headlineOf(verdict), verdict.deeds?.at(-1), newMark(now)];
  const name = plan.nextName(now, id);
  const failing = (what: string) => (error: unknown) => {
    if (!(error instanceof Failure)) throw error;
    verdict.detail = [verdict.detail, `${what}: ${error.message}`].filter(Boolean).join(' ');
    return undefined;
  };
  const queue = async (checkpoint?: string): Promise<boolean> => {
    const mail = await receiptMail(deciding, signed, verdict, mark, checkpoint).catch(
      failing('No receipt was sent'),
    );
    if (!mail) return false;
    queueReply(deciding, address, mail, id, owner, name);
    replays.add(plan, id, signature.signedAt);
    const revision = deed?.isWithdrawal ? undefined : deed?.revision;
    recordTopic(deciding, mark, verdict.user, { ...topicOf(headline, deed?.page), revision });
    return true;
  };
  if (verdict.status !== 'applied' || !verdict.deeds?.some(({ revision }) => revision)) await queue();
  else
    atEnd.push(async () => {
      let fault: unknown;
      const checkpoint = await signCheckpoint(keyring, plan.log.head, now).catch(
        (error: unknown) => void (fault = error),
      );
      // The cause names files of the site, so only the administrator is told.
      if ((await queue(checkpoint)) && fault) failing('The receipt has no checkpoint')(fault);
    });
}
