// The page that a message is for. docs/messages.md gives the order in which its sources count.
import { Rejection } from '../../errors/reasons.js';
import { decodeWords } from '../../mime/decode.js';
import { hasOwnMessageId } from '../../protocol/headers.js';
import { type Naming, type PageName, parsePageName } from '../../protocol/page-name.js';
import type { Opened } from '../open/message.js';
import { namesSite, subaddressIn } from './addressing.js';
import { type Target, unsignedTarget } from './authors.js';
import type { Deciding } from './context.js';
import { existingOrNew, isSubjectSigned, pageOfSubject, type RepliedTo, replyOf } from './implied-target.js';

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
async function namedPage(
  naming: Naming,
  { signed, outer }: Opened,
  deciding: Deciding,
): Promise<PageName | undefined> {
  if (naming.page === undefined) return subaddressIn({ to: signed.to, cc: signed.cc }, deciding);
  const page = existingOrNew(naming.page, naming, deciding);
  if ((outer['update-page'] ?? []).every((name) => decodeWords(name).normalize('NFC') === page)) return page;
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

/** For a Subject that can name no page, which no page equals. */
function asNoPage(error: unknown): '' {
  if (error instanceof Rejection) return '';
  throw error;
}

async function impliedPage(message: Opened, deciding: Deciding): Promise<Target> {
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
  const bySubject = async (): Promise<PageName | undefined> =>
    isOwnWord && settings.subject_is_page ? pageOfSubject(message, deciding) : undefined;
  if (settings.require_signed_target) {
    const page = reply ? undefined : await bySubject();
    if (unsigned !== undefined && unsigned !== page)
      throw noTarget(
        message,
        'The page is named only outside the signature, which this site does not accept.',
      );
    if (page !== undefined && (await isSubjectSigned(message, deciding))) return { page };
    if (reply) throw noTarget(message, 'The signature does not cover which receipt the mail replies to.');
    if (page !== undefined && signed.subject)
      throw noTarget(message, 'The Subject names a page only if the signed To or Cc names this site.');
    if (page !== undefined)
      throw noTarget(
        message,
        'Your mail program does not sign the Subject, so that cannot name the page here.',
      );
  }
  const named = unsigned ?? (reply ? pageOfReply(reply) : await bySubject());
  const page = named ?? settings.default_page;
  if (page !== undefined && settings.require_signed_target !== undefined) return { page };
  if (page !== undefined) {
    if (!(await isMeantForWiki(message, deciding)))
      throw unsignedTarget('Nothing inside the signature shows that the mail was meant for a wiki.');
    // Where the signed content alone would take the mail.
    const own = signed.subject && (reply ? '' : await bySubject().catch(asNoPage));
    return { page, isSteerable: page !== (own ?? settings.default_page) };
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

/** The page for an update or request whose own signed header or opening line gives `naming`. */
export async function targetOf(naming: Naming, message: Opened, deciding: Deciding): Promise<Target> {
  const page = await namedPage(naming, message, deciding);
  return page === undefined ? impliedPage(message, deciding) : { page };
}
