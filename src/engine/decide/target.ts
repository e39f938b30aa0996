// The page that a message is for. docs/messages.md gives the order in which its sources count.
import { Rejection } from '../../errors/reasons.js';
import { decodeWords } from '../../mime/decode.js';
import type { Headers } from '../../protocol/headers.js';
import {
  foldedName,
  type Naming,
  type PageName,
  parsePageName,
  parseTypedPageName,
} from '../../protocol/page-name.js';
import { parentOf, tokenAnsweredBy, topicInSubject } from '../../protocol/receipt-marks.js';
import { parseSubject, type Subject } from '../../protocol/subject.js';
import { parseOpeningLine } from '../../reader/v2/opening-line.js';
import type { Opened } from '../open/message.js';
import { namesSite, subaddressIn } from './addressing.js';
import { recallTopic } from './answers/topics.js';
import type { Deciding } from './context.js';

export interface Target {
  page: PageName;
  /** Whether the message replies to an answer about the page's store. */
  isStore?: boolean;
}

/** A page that is named by something other than Update-Page or an address. */
interface Implied extends Target {
  isSigned: boolean;
  /** Why it is not signed. */
  lack: string;
}

function subjectIn(headers: Headers): Subject | undefined {
  const [text] = headers.subject ?? [];
  return text === undefined ? undefined : parseSubject(decodeWords(text), parentOf(headers) !== undefined);
}

function existingOrNew(
  { page, pageAsTyped }: Naming & { page: PageName },
  { pageNames }: Deciding,
): PageName {
  return pageAsTyped !== undefined && pageNames.has(pageAsTyped) ? pageAsTyped : page;
}

function pageOfSubject(topic: string, deciding: Deciding): PageName {
  // Some people take the Subject for the first line.
  const line = parseOpeningLine(topic);
  if ((line && line.name !== 'page') || /\bUpdate-Action\s*:/i.test(topic))
    throw new Rejection(
      'malformed',
      'The Subject holds a line that belongs in the text.',
      'Make the name of the page the Subject, and type that line at the very top of the text.',
    );
  let page: PageName;
  try {
    page = existingOrNew(parseTypedPageName(line?.value ?? topic), deciding);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    throw new Rejection(
      'bad-page-name',
      'The Subject cannot be the name of a page.',
      'Choose a short Subject that has no "/" at its start or end, and no two in a row.',
    );
  }
  const [only = page, second] = deciding.pageNames.has(page) ? [] : deciding.pageNames.like(page);
  if (second === undefined) return only;
  throw new Rejection(
    'no-target',
    'Several pages differ from the Subject only in capital letters or spaces.',
    'Spell the Subject exactly as the page is called.',
  );
}

/** The page of the site's answer that the message replies to, unless its author gave it a new Subject. */
function pageOfReply(
  message: Opened,
  subject: Subject | undefined,
  deciding: Deciding,
): (Target & { isTied: boolean }) | undefined {
  const { signed, outer, clues, verified } = message;
  const token = tokenAnsweredBy(signed) ?? tokenAnsweredBy(outer);
  const users = verified.signatures.map(({ signer }) => deciding.config.users.get(signer));
  const recorded = token === undefined ? undefined : recallTopic(deciding, token, users);
  const mayBeReply =
    recorded !== undefined || (subject?.kind !== undefined && deciding.config.settings.subject_is_page);
  const inSubject = subject && mayBeReply ? topicInSubject(subject.topic) : undefined;
  // Gateways put tags before the "..." that stands for an encrypted Subject.
  const hasNoSubject = !subject?.topic || /^\[.*\] \.\.\.$/.test(subject.topic);
  // Mail programs may change the spaces in a Subject, so the record has the last word on the same name.
  const isSame = foldedName(recorded?.page ?? '') === foldedName(inSubject?.page ?? '');
  const topic = recorded && (inSubject ? isSame : hasNoSubject) ? recorded : inSubject;
  if (!topic) return undefined;
  if (topic.page === undefined)
    throw new Rejection('no-target', 'The mail replies to an answer that was not about one page.');
  const isCovered = tokenAnsweredBy(signed) !== undefined || clues.receipt === token;
  return {
    page: topic === recorded ? parsePageName(topic.page) : pageOfSubject(topic.page, deciding),
    isStore: topic.isStore,
    isTied: topic === recorded && isCovered,
  };
}

async function impliedTarget(message: Opened, deciding: Deciding): Promise<Implied | undefined> {
  const { signed, outer } = message;
  const subject = subjectIn(signed.subject ? signed : outer);
  const reply = pageOfReply(message, subject, deciding);
  const page =
    reply?.page ??
    (subject?.topic && deciding.config.settings.subject_is_page
      ? pageOfSubject(subject.topic, deciding)
      : undefined);
  if (page === undefined) return undefined;
  const isAddressed = namesSite(signed, await deciding.addresses());
  // A receipt that is forwarded to a friend keeps its references, so a signed address must be the site's.
  const isTied = reply?.isTied === true && (isAddressed || (!signed.to && !signed.cc));
  const isSigned = isTied || (isAddressed && signed.subject !== undefined);
  const lack = signed.subject
    ? 'The Subject names a page only if the signed To or Cc names this site.'
    : 'Your mail program does not sign the Subject, so that cannot name the page here.';
  return { page, isStore: reply?.isStore, isSigned, lack };
}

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

/** The page for an update or request whose own signed header or opening line gives `naming`. */
export async function targetOf(naming: Naming, message: Opened, deciding: Deciding): Promise<Target> {
  const { signed, outer } = message;
  const { settings } = deciding.config;
  const outerPages = outer['update-page']?.map(decodeWords) ?? [];
  if (naming.page !== undefined) {
    const page = existingOrNew({ ...naming, page: naming.page }, deciding);
    if (outerPages.every((name) => name.normalize('NFC') === page)) return { page };
    throw new Rejection(
      'wrong-target',
      `The message was signed for the page ${page}, but delivered to another.`,
    );
  }
  const addressed = await subaddressIn({ to: signed.to, cc: signed.cc }, deciding);
  if (addressed !== undefined) return { page: addressed };

  const unsigned =
    outerPages[0] === undefined
      ? await subaddressIn(outer, deciding, [signed])
      : parsePageName(outerPages[0]);
  if (unsigned !== undefined && !settings.require_signed_target) return { page: unsigned };
  // What is sealed is for a store, and its Subject is not the author's word to this site.
  const implied = message.request.kind === 'sealed' ? undefined : await impliedTarget(message, deciding);
  if (unsigned !== undefined && !(implied?.isSigned && implied.page === unsigned))
    throw noTarget(message, 'The page is named only outside the signature, which this site does not accept.');
  if (implied && (implied.isSigned || !settings.require_signed_target)) return implied;
  if (implied) throw noTarget(message, implied.lack);
  if (settings.default_page !== undefined) return { page: settings.default_page };
  const remedy = settings.subject_is_page
    ? 'Make the name of the page the Subject, and send it again.'
    : undefined;
  throw noTarget(
    message,
    'The mail names no page.',
    signed.subject || !settings.require_signed_target ? remedy : undefined,
  );
}
