// What a site writes into its answers so that it knows a reply to one of them.
import { randomBytes } from 'node:crypto';
import { digest } from '../disk/digest.js';
import { decodeWords } from '../mime/decode.js';
import type { Headers } from './headers.js';
import { parseSubject, type Subject } from './subject.js';
import { type ActionName, vocabulary } from './vocabulary.js';

const token = '\\d{6,8}x[0-9a-f]{24}';
const inMessageId = new RegExp(`^<receipt\\.(${token})@`);
const inText = new RegExp(`^[>\\s]{0,20}Receipt: (${token})\\s*$`);

/** An answer's mark, which stands only in its encrypted text. It starts with the hour under which the site files it. */
export function newMark(now: number): string {
  return `${Math.floor(now / 3_600_000)}x${randomBytes(12).toString('hex')}`;
}

/** What stands for the mark in the Message-ID. Mail systems see that, and must not be able to forge a quote from it. */
export function tokenOf(mark: string): string {
  return `${parseInt(mark, 10)}x${digest(mark).slice(0, 24)}`;
}

export function timeOfToken(found: string): number {
  return parseInt(found, 10) * 3_600_000;
}

export function messageIdOf(mark: string, domain: string): string {
  return `<receipt.${tokenOf(mark)}@${domain}>`;
}

/** Whether some site wrote the mail with these headers, of its own accord. */
export function isNotice(headers: Headers): boolean {
  const [[id = ''] = [], [kind] = []] = [headers['message-id'], headers['auto-submitted']];
  return kind === 'auto-generated' && inMessageId.test(id);
}

export function markLine(mark: string): string {
  return `Receipt: ${mark}`;
}

export function tokenInLine(line: string): string | undefined {
  const mark = inText.exec(line)?.[1];
  return mark && tokenOf(mark);
}

/** The Message-ID of the mail that these headers answer. */
export function parentOf(headers: Headers): string | undefined {
  const ids = (name: string): string[] => headers[name]?.[0]?.match(/<[^<>\s]{1,250}>/g) ?? [];
  return ids('in-reply-to')[0] ?? ids('references').at(-1);
}

/** The token of the answer that these headers reply to. */
export function tokenAnsweredBy(headers: Headers): string | undefined {
  return inMessageId.exec(parentOf(headers) ?? '')?.[1];
}

/** The Subjects of a site's answers. A reply keeps its Subject, which must then not be taken for a page's name. */
const subjects = {
  ...(Object.fromEntries(Object.entries(vocabulary).map(([name, { subject }]) => [name, subject])) as Record<
    ActionName,
    string
  >),
  created: 'Created the page "%"',
  unchanged: 'No change to the page "%"',
  refused: 'Refused: the page "%" is unchanged',
  unstored: 'Withdrew your mail from the store of the page "%"',
  storeRefused: 'Refused: the store of the page "%" is unchanged',
  several: 'Applied your updates to several pages',
  subscriptions: 'Your subscriptions on the wiki',
  notice: 'Notice: the page "%" has changed',
  notices: 'Notice: several pages have changed',
  keys: 'Updated your key on the wiki',
  allRefused: 'Refused: your mail changed no page',
  signIn: 'Your link to sign in to the wiki',
  hint: 'Your mail to the wiki was not signed',
  badSignature: 'The wiki could not accept your signature',
};

/** The Subject outside the encryption, for mail programs that show no other. */
export const plainOuterSubject = 'An answer from the wiki';

/** A reply to a Subject that only stood in for the encrypted one has no topic. */
export function subjectIn(headers: Headers): Subject | undefined {
  const [text] = headers.subject ?? [];
  if (text === undefined) return undefined;
  const subject = parseSubject(decodeWords(text), parentOf(headers) !== undefined);
  return subject.kind && subject.topic === plainOuterSubject ? { ...subject, topic: '' } : subject;
}

export type Headline = keyof typeof subjects;

/** What an answer was about, and so where a reply to it goes. */
export interface Topic {
  page?: string;
  /** A reply to an answer about the page's store is as private as the store. */
  isStore: boolean;
  /** Or it tells of no change by its reader for another reason. */
  isRefusal?: true;
  /** It may tell of pages that the readers of any one page must not know. */
  listsPages?: true;
  /** The revision that an undo in reply to it means. */
  revision?: number;
}

export function topicOf(headline: Headline, page: string | undefined): Topic {
  return {
    page: subjects[headline].includes('%') ? page : undefined,
    isStore: ['store', 'fetch', 'unstored', 'storeRefused'].includes(headline),
    ...(['refused', 'unchanged', 'notice'].includes(headline) && { isRefusal: true }),
    ...(['notices', 'subscriptions', 'subscribe', 'unsubscribe'].includes(headline) && { listsPages: true }),
  };
}

export function subjectOf(headline: Headline, page = ''): string {
  return subjects[headline].replace('%', () => page);
}

/** The reverse of `subjectOf`, whatever programs have put around it; undefined for a Subject that no site writes. */
export function topicInSubject(subject: string): Topic | undefined {
  const found = Object.entries(subjects).flatMap(([headline, form]) => {
    const [before = '', after = ''] = form.split('%');
    const [start, end] = [subject.indexOf(before), subject.lastIndexOf(after)];
    if (start < 0 || end < start + before.length) return [];
    return { start, topic: topicOf(headline as Headline, subject.slice(start + before.length, end)) };
  });
  // A later one is part of the page's name.
  return found.sort((a, b) => a.start - b.start)[0]?.topic;
}
