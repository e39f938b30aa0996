// The page that a message is for. docs/messages.md gives the order in which its sources count.
import { Rejection } from '../../errors/reasons.js';
import { decodeWords } from '../../mime/decode.js';
import { hasOwnMessageId } from '../../protocol/headers.js';
import { type PageName, parsePageName } from '../../protocol/page-name.js';
import type { Opened } from '../open/message.js';
import { namesSite, subaddressIn } from './addressing.js';
import { type Target, unsignedTarget } from './authors.js';
import type { Deciding } from './context.js';
import { isSubjectSigned, type RepliedTo, replyOf, targetOfSubject } from './implied-target.js';
import { type Purpose, targetOfTyped } from './typed-name.js';

const idlePlaces = {
  own: 'Its "Update-Page:" line does not count, because it is not at the very top.',
  code: 'Its "Update-Page:" line does not count, because it is indented or set as code.',
  quote: 'Its "Update-Page:" line does not count, because it is in a quote.',
  enclosed: 'Its "Update-Page:" line does not count, because it is in or below a forwarded mail.',
  footer: 'Its "Update-Page:" line does not count, because it is in the footer.',
};

function noTarget({ clues: { idlePageLine } }: Opened, cause: string, remedy?: string): Rejection {
  return new Rejection('no-target', idlePageLine ? `${cause} ${idlePlaces[idlePageLine]}` : cause, remedy);
}

/** The page that the signed content itself names, by Update-Page or by an address. */
async function namedPage(purpose: Purpose, message: Opened, deciding: Deciding): Promise<Target | undefined> {
  const [{ signed, outer, clues }, { page, pageAsTyped }] = [message, purpose];
  if (page === undefined) {
    const addressed = await subaddressIn({ to: signed.to, cc: signed.cc }, deciding);
    return addressed && { page: addressed };
  }
  const isExact = clues.isFromProgram === true || message.request.kind === 'sealed';
  const target = (!isExact && targetOfTyped({ page, pageAsTyped }, purpose, message, deciding)) || { page };
  const agrees = (name: string): boolean =>
    [page, target.page].some((own) => own === decodeWords(name).normalize('NFC'));
  if ((outer['update-page'] ?? []).every(agrees)) return target;
  throw new Rejection(
    'wrong-target',
    `The message was signed for the page ${page}, but delivered to another.`,
    `Send it to the site's own address or to the URL of ${page}. If the other page was meant, name that one in the mail.`,
  );
}

function pageOfReply({ page }: RepliedTo): PageName {
  if (page !== undefined) return parsePageName(page);
  throw new Rejection('no-target', 'The mail replies to an answer that was not about one page.');
}

/** Whether the signed content shows that it was written to a wiki, and not to a person or a list. */
async function isMeantForWiki({ signed, clues, request }: Opened, deciding: Deciding): Promise<boolean> {
  // Every other request needs an opening line, a header or a content type of MoinMessage's.
  const isCommand =
    request.kind === 'updates'
      ? request.updates.some(({ namesAction, base }) => namesAction === true || base !== undefined)
      : request.kind !== 'sealed';
  return (
    isCommand ||
    hasOwnMessageId(signed) ||
    clues.isFromProgram === true ||
    namesSite(signed, await deciding.addresses())
  );
}

/** No page equals it. */
const noPage = { page: '', section: undefined };

/** For a Subject that can name no page. */
function asNoPage(error: unknown): typeof noPage {
  if (error instanceof Rejection) return noPage;
  throw error;
}

async function impliedPage(purpose: Purpose, message: Opened, deciding: Deciding): Promise<Target> {
  const { signed, outer } = message;
  const { settings } = deciding.config;
  // What is sealed is for a store, and has no page in its Subject.
  const isOwnWord = message.request.kind !== 'sealed';
  // Anyone can add the unsigned header, so it may stop a mail, but must not send it to another page.
  const marks = [signed, outer].flatMap((headers) => headers['auto-submitted'] ?? []);
  if (isOwnWord && marks.some((value) => /^auto-replied/i.test(value)))
    throw noTarget(message, 'The mail is an automatic reply, such as an absence notice.');
  const found = isOwnWord ? await replyOf(message, deciding) : undefined;
  const reply = found?.hasNewSubject ? undefined : found;
  if (reply?.isSigned) return { page: pageOfReply(reply) };
  if (found?.isSigned && !signed.subject)
    throw noTarget(
      message,
      'The mail replies to a receipt under another Subject, which your mail program does not sign.',
    );

  const [outerPage] = outer['update-page'] ?? [];
  const unsigned =
    outerPage === undefined
      ? await subaddressIn(outer, deciding, [signed])
      : parsePageName(decodeWords(outerPage));
  const bySubject = async (): Promise<Target | undefined> =>
    isOwnWord && settings.subject_is_page ? targetOfSubject(purpose, message, deciding) : undefined;
  if (settings.require_signed_target) {
    const target = reply ? undefined : await bySubject();
    const page = target?.page;
    if (unsigned !== undefined && unsigned !== page)
      throw noTarget(
        message,
        'The page is named only outside the signature, which this site does not accept.',
      );
    if (target && (await isSubjectSigned(message, deciding))) return target;
    if (reply) throw noTarget(message, 'The signature does not cover which receipt the mail replies to.');
    if (page !== undefined && signed.subject)
      throw noTarget(message, 'The Subject names a page only if the signed To or Cc names this site.');
    if (page !== undefined)
      throw noTarget(
        message,
        'Your mail program does not sign the Subject, so that cannot name the page here.',
      );
  }
  const named = unsigned ?? (reply ? pageOfReply(reply) : (await bySubject())?.page);
  const page = named ?? settings.default_page;
  if (page !== undefined) {
    // Where the signed content alone would take the mail. A header from outside must not strip it of its section.
    const own = signed.subject && (reply ? noPage : await bySubject().catch(asNoPage));
    const target = { page, section: own?.page === page ? own.section : undefined };
    if (settings.require_signed_target !== undefined) return target;
    if (!(await isMeantForWiki(message, deciding)))
      throw unsignedTarget('Nothing inside the signature shows that the mail was meant for a wiki.');
    return { ...target, isSteerable: page !== (own?.page ?? settings.default_page) };
  }
  const subjectWouldDo =
    isOwnWord &&
    settings.subject_is_page &&
    (signed.subject !== undefined || settings.require_signed_target === false);
  throw noTarget(
    message,
    'The mail names no page.',
    subjectWouldDo ? 'Make the name of the page the Subject, and send it again.' : undefined,
  );
}

/** The page for an update or request. `purpose` has what its own signed header or opening line names. */
export async function targetOf(purpose: Purpose, message: Opened, deciding: Deciding): Promise<Target> {
  return (await namedPage(purpose, message, deciding)) ?? impliedPage(purpose, message, deciding);
}
