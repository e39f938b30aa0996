// The page that a person means without naming it by Update-Page or an address: by the Subject, or by replying.
import { Rejection } from '../../errors/reasons.js';
import type { Headers } from '../../protocol/headers.js';
import { foldedName } from '../../protocol/page-name.js';
import {
  parentOf,
  subjectIn,
  tokenAnsweredBy,
  type Topic,
  topicInSubject,
} from '../../protocol/receipt-marks.js';
import type { Subject } from '../../protocol/subject.js';
import { parseTopic } from '../../reader/instructions/topic.js';
import type { Opened } from '../open/message.js';
import { namesSite } from './addressing.js';
import { recallTopic } from './site-mail/topics.js';
import type { Target } from './authors.js';
import type { Deciding } from './context.js';
import { type Purpose, targetOfTyped } from './typed-name.js';

export interface RepliedTo extends Omit<Topic, 'isStore'> {
  /** Present if the answer was about the page's store: whether the signature covers what shows that. */
  aboutStore?: 'signed' | 'unsigned';
  /** Whether the signature covers what ties the mail to the site's answer. */
  isSigned: boolean;
  /** Whether the author has given the mail a Subject of their own. */
  hasNewSubject: boolean;
}

const subjectOfMail = ({ signed, outer }: Opened): Subject | undefined =>
  subjectIn(signed.subject ? signed : outer);

const isAddressed = ({ to, cc }: Headers): boolean => (to ?? cc) !== undefined;

function usersOf({ verified }: Opened, { config }: Deciding): string[] {
  return verified.signatures.flatMap(({ signer }) => config.users.get(signer) ?? []);
}

export async function isSubjectSigned({ signed }: Opened, deciding: Deciding): Promise<boolean> {
  return signed.subject !== undefined && namesSite(signed, await deciding.addresses());
}

/** The site's answer that the message replies to. What is signed is asked first, so that nothing else can overrule it. */
export async function replyOf(message: Opened, deciding: Deciding): Promise<RepliedTo | undefined> {
  const { signed, outer, clues } = message;
  const { settings } = deciding.config;
  const recall = (token: string | undefined): Topic | undefined =>
    token === undefined ? undefined : recallTopic(deciding, token, usersOf(message, deciding));
  const tied = recall(tokenAnsweredBy(signed) ?? clues.receipt);
  const claimed = tied ?? (parentOf(signed) === undefined ? recall(tokenAnsweredBy(outer)) : undefined);
  const topic = subjectOfMail(message)?.topic ?? '';
  // Notices go out whatever these settings are.
  const mayBeAnswer =
    claimed !== undefined || settings.subject_is_page || settings.receipts || settings.mail_responses;
  const inSubject = mayBeAnswer ? topicInSubject(topic) : undefined;
  const hasNewSubject = topic !== '' && !inSubject;

  const signedTopics = [tied, signed.subject && inSubject].filter((found) => found !== undefined);
  // What is unsigned can only raise a doubt, and only where nothing signed says what the mail replies to.
  const isStore = (signedTopics.length > 0 ? signedTopics : [inSubject, claimed]).some(
    (found) => found?.isStore,
  );
  const aboutStore = isStore ? (signedTopics.length > 0 ? 'signed' : 'unsigned') : undefined;
  // Mail programs may change the spaces in a Subject, so the record has the last word on the same name.
  const namesOther =
    hasNewSubject ||
    (inSubject !== undefined && foldedName(tied?.page ?? '') !== foldedName(inSubject.page ?? ''));
  if (tied && (!namesOther || hasNewSubject || !signed.subject)) {
    // A receipt that is passed on to a friend keeps its references, so a signed address must be the site's.
    const isSigned = !isAddressed(signed) || namesSite(signed, await deciding.addresses());
    return { ...tied, aboutStore, isSigned, hasNewSubject: namesOther };
  }
  const isSigned = inSubject !== undefined && (await isSubjectSigned(message, deciding));
  const answer = inSubject ?? claimed;
  return answer && { ...answer, aboutStore, isSigned, hasNewSubject };
}

/** As after a "reply to all". Its Subject is that of a conversation, which nobody chose as the name of a page. */
async function isCopyOfReply(message: Opened, deciding: Deciding): Promise<boolean> {
  const headers = isAddressed(message.signed) ? message.signed : message.outer;
  const isReply = subjectOfMail(message)?.kind === 'reply' || parentOf(headers) !== undefined;
  const own = await deciding.addresses();
  return isReply && namesSite({ cc: headers.cc }, own) && !namesSite({ to: headers.to }, own);
}

/** Undefined for mail without a Subject. */
export async function targetOfSubject(
  purpose: Purpose,
  message: Opened,
  deciding: Deciding,
): Promise<Target | undefined> {
  const topic = subjectOfMail(message)?.topic;
  if (!topic) return undefined;
  const naming = parseTopic(topic);
  const target = targetOfTyped(naming, purpose, message, deciding);
  if (target?.section !== undefined && !message.signed.subject)
    throw new Rejection(
      'no-target',
      'Your mail program does not sign the Subject, so that cannot name a section.',
      'Make "Update-Page:" and what the Subject says the first line, and send it again.',
    );
  if (!target && (await isCopyOfReply(message, deciding)))
    throw new Rejection(
      'no-target',
      'The mail is a reply with the wiki only in Cc, and no page has the name in its Subject.',
      'To create a page, put the wiki in To, or make "Update-Page:" and the name the first line.',
    );
  return target ?? { page: naming.page };
}
