// The page that a person means without naming it by Update-Page or an address: by the Subject, or by replying.
import { covers } from '../../config/permissions.js';
import { Rejection } from '../../errors/reasons.js';
import { decodeWords } from '../../mime/decode.js';
import type { Headers } from '../../protocol/headers.js';
import { foldedName, type Naming, type PageName, parseTypedPageName } from '../../protocol/page-name.js';
import {
  plainOuterSubject,
  parentOf,
  tokenAnsweredBy,
  type Topic,
  topicInSubject,
} from '../../protocol/receipt-marks.js';
import { parseSubject, type Subject } from '../../protocol/subject.js';
import { parseOpeningLine } from '../../reader/instructions/opening-line.js';
import type { Opened } from '../open/message.js';
import { namesSite } from './addressing.js';
import { recallTopic } from './site-mail/topics.js';
import type { Deciding } from './context.js';

export interface RepliedTo extends Omit<Topic, 'isStore'> {
  /** Present if the answer was about the page's store: whether the signature covers what shows that. */
  aboutStore?: 'signed' | 'unsigned';
  /** Whether the signature covers what ties the mail to the site's answer. */
  isSigned: boolean;
  /** Whether the author has given the mail a Subject of their own. */
  hasNewSubject: boolean;
}

function subjectOfMail({ signed, outer }: Opened): Subject | undefined {
  const headers: Headers = signed.subject ? signed : outer;
  const [text] = headers.subject ?? [];
  if (text === undefined) return undefined;
  const subject = parseSubject(decodeWords(text), parentOf(headers) !== undefined);
  return subject.kind && subject.topic === plainOuterSubject ? { ...subject, topic: '' } : subject;
}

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
  const topic = subjectOfMail(message)?.topic ?? '';
  const inSubject =
    settings.subject_is_page || settings.receipts || settings.mail_responses
      ? topicInSubject(topic)
      : undefined;
  const hasNewSubject = topic !== '' && !inSubject;

  const tied = recall(tokenAnsweredBy(signed) ?? clues.receipt);
  const claimed = tied ?? (parentOf(signed) === undefined ? recall(tokenAnsweredBy(outer)) : undefined);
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

export function existingOrNew(page: PageName, { pageAsTyped }: Naming, { pageNames }: Deciding): PageName {
  return pageAsTyped !== undefined && pageNames.has(pageAsTyped) ? pageAsTyped : page;
}

function parseTopic(topic: string): Naming & { page: PageName } {
  // Some people take the Subject for the first line.
  const line = parseOpeningLine(topic);
  if ((line && line.name !== 'page') || /\bUpdate-Action\s*:/i.test(topic))
    throw new Rejection(
      'malformed',
      'The Subject holds a line that belongs in the text.',
      'Make the name of the page the Subject, and type that line at the very top of the text.',
    );
  try {
    return parseTypedPageName(line?.value ?? topic);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    throw new Rejection(
      'bad-page-name',
      'The Subject cannot be the name of a page.',
      'Choose a short Subject that has no "/" at its start or end, and no two in a row.',
    );
  }
}

/** As after a "reply to all". Its Subject is that of a conversation, which nobody chose as the name of a page. */
async function isCopyOfReply(message: Opened, deciding: Deciding): Promise<boolean> {
  const headers = isAddressed(message.signed) ? message.signed : message.outer;
  const isReply = subjectOfMail(message)?.kind === 'reply' || parentOf(headers) !== undefined;
  const own = await deciding.addresses();
  return isReply && namesSite({ cc: headers.cc }, own) && !namesSite({ to: headers.to }, own);
}

/** Undefined for mail without a Subject. */
export async function pageOfSubject(message: Opened, deciding: Deciding): Promise<PageName | undefined> {
  const { pageNames, config } = deciding;
  const topic = subjectOfMail(message)?.topic;
  if (!topic) return undefined;
  const naming = parseTopic(topic);
  const page = existingOrNew(naming.page, naming, deciding);
  if (pageNames.has(page)) return page;
  // Others' pages are not looked at, or a refusal would tell their names.
  const held = usersOf(message, deciding).flatMap((user) => config.actions.get(user) ?? []);
  const [only, second] = pageNames.like(page).filter((name) => held.some(({ pages }) => covers(pages, name)));
  if (only === undefined && (await isCopyOfReply(message, deciding)))
    throw new Rejection(
      'no-target',
      'The mail is a reply with the wiki only in Cc, and no page has the name in its Subject.',
      'To create a page, put the wiki in To, or make "Update-Page:" and the name the first line.',
    );
  if (second === undefined) return only ?? page;
  throw new Rejection(
    'no-target',
    'Several pages differ from the Subject only in capital letters or spaces.',
    'Spell the Subject exactly as the page is called.',
  );
}
