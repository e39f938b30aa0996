// Links that open a mail to the wiki, with its opening lines filled in.
import { isUtf8 } from 'node:buffer';
import type { Settings } from '../config/settings.js';
import { Rejection } from '../errors/reasons.js';
import { buildText } from '../mime/build.js';
import { readContent } from '../mime/content.js';
import type { PageName } from '../protocol/page-name.js';
import { mailto } from '../protocol/page-url.js';
import { topicInSubject } from '../protocol/receipt-marks.js';
import { parseSubject } from '../protocol/subject.js';
import { readingUnder } from '../reader/options.js';
import { readSigned } from '../reader/request.js';
import type { Visit } from './visit.js';

/** Windows hands a mail program no longer link. */
const longestLink = 2000;

interface Wish {
  page: PageName;
  action: 'insert' | 'replace';
  base?: number;
  text: string;
}

function bodyOf({ page, action, base, text }: Wish): string {
  const more = action === 'insert' ? '' : `Update-Action: ${action}\nUpdate-Base: ${base ?? 0}\n`;
  return `Update-Page: ${page}\n${more}\n${text}`;
}

/** Names and texts are senders'. One that the site would take for a command, a footer or another name gets into no link. */
function isReadAsMeant(wish: Wish, exists: boolean, settings: Settings): boolean {
  const { limits } = settings;
  const text = wish.text || 'Text.\n';
  try {
    const mail = readContent(buildText('', bodyOf({ ...wish, text })), limits);
    const { request } = readSigned(mail, readingUnder(settings), { limits });
    const [read] = request.kind === 'updates' ? request.updates : [];
    const page = (exists && read?.pageAsTyped) || read?.page;
    return (
      page === wish.page && read?.action === wish.action && read.base === wish.base && read.text === text
    );
  } catch (error) {
    if (error instanceof Rejection) return false;
    throw error;
  }
}

/** Whether the Subject alone would take a mail to this very page. */
function isNamedBySubject({ settings, catalogue, viewer }: Visit, page: PageName): boolean {
  return (
    settings.subject_is_page &&
    parseSubject(page, false).topic === page &&
    !topicInSubject(page) &&
    !/update-/i.test(page) &&
    (catalogue.resolve(page, viewer) ?? page) === page
  );
}

function linkFor(visit: Visit, wish: Wish, exists: boolean): string | undefined {
  const { identity, settings } = visit;
  // Without an empty line at the end, what is typed there joins the last line of the page.
  const body = bodyOf(wish) + (wish.text && '\n');
  // Thunderbird puts the cursor in front of the opening lines. It prefers html-body, and signs the Subject, so it gets none.
  const needsNoLine =
    wish.action === 'insert' && !identity.hasUnsignedSubjects && isNamedBySubject(visit, wish.page);
  const more = needsNoLine ? '&html-body=%20' : '';
  const link = identity.address && mailto(identity.address, wish.page, body) + more;
  return link && link.length <= longestLink && isReadAsMeant(wish, exists, settings) ? link : undefined;
}

export function linkToAdd(visit: Visit, page: PageName, exists: boolean): string | undefined {
  return linkFor(visit, { page, action: 'insert', text: '' }, exists);
}

export function linkToRevert(visit: Visit, page: PageName, rev: number, base: number): string | undefined {
  // The name is what may be misread, and that is the same as in a replace.
  const link = linkFor(visit, { page, action: 'replace', base, text: '' }, true);
  return link?.replace(/(?<=%0AUpdate-Action%3A%20)replace/, `revert%20${rev}`);
}

/** The mail holds the page's text too, where that fits. */
export function linkToReplace(
  visit: Visit,
  page: PageName,
  base: number,
  current: Buffer,
): { link: string; hasText: boolean } | undefined {
  // Thunderbird shows a link's text as HTML, which loses indentation and runs of spaces, and adds a line after a long word.
  const fits =
    current.length < longestLink && isUtf8(current) && !/^ | $| {2}|\t|^\S{70,}$/m.test(current.toString());
  for (const text of fits ? [current.toString(), ''] : ['']) {
    const link = linkFor(visit, { page, action: 'replace', base, text }, true);
    if (link) return { link, hasText: text !== '' };
  }
  return undefined;
}
