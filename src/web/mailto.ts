// Links that open a mail to the wiki, with its opening lines filled in.
import { unless } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import { buildText } from '../mime/build.js';
import { readContent } from '../mime/content.js';
import {
  type Correction,
  draftOf,
  linkToCorrect,
  longestLink,
  withPreformatted,
} from '../protocol/correction.js';
import type { PageName } from '../protocol/page-name.js';
import { mailto } from '../protocol/page-url.js';
import { topicInSubject } from '../protocol/receipt-marks.js';
import type { Update } from '../protocol/request.js';
import { parseSubject } from '../protocol/subject.js';
import { readingUnder } from '../reader/options.js';
import { readSigned } from '../reader/request.js';
import { keyOf } from '../text/returned/twin-lines.js';
import type { Visit } from './visit.js';

/** What to do with the mail that a link opens. */
export function toSend({ identity }: Visit): string {
  if (!identity.hasVouchedUsers) return 'sign it';
  return identity.hasMailKeys ? 'send it, signed if you have a key' : 'send it';
}

/** Names and texts are senders'. One that the site would take for a command, a footer or another name gets into no link. */
function updateIn({ settings }: Visit, body: string): Update | undefined {
  const { limits } = settings;
  const request = unless(Rejection, () => {
    return readSigned(readContent(buildText('', body), limits), readingUnder(settings), { limits }).request;
  });
  return request?.kind === 'updates' ? request.updates[0] : undefined;
}

function isAbout(update: Update | undefined, page: string, exists = true): update is Update {
  return ((exists && update?.pageAsTyped) || update?.page) === page;
}

/** Whether the opening lines lead to this very page and section. */
export function isNamedAsMeant(visit: Visit, correction: Correction): boolean {
  const read = updateIn(visit, draftOf({ ...correction, text: 'Text.' }));
  return isAbout(read, correction.page) && read.section === correction.section;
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

/** A mail that starts with the page's line, and goes on with `rest`. */
function linkFor(visit: Visit, page: PageName, rest: string, exists = true, more = ''): string | undefined {
  const [{ address }, line] = [visit.identity, `Update-Page: ${page}\n`];
  const link = address && mailto(address, page, line + rest) + more;
  const read = updateIn(visit, `${line}\nText.\n`);
  const isMeant = isAbout(read, page, exists) && read.action === 'insert' && read.text === 'Text.\n';
  return link && link.length <= longestLink && isMeant ? link : undefined;
}

export function linkToAdd(visit: Visit, page: PageName, exists: boolean): string | undefined {
  // Thunderbird puts the cursor in front of the opening lines. It prefers html-body, and signs the Subject, so it gets none.
  const needsNoLine = !visit.identity.hasUnsignedSubjects && isNamedBySubject(visit, page);
  return linkFor(visit, page, '\n', exists, needsNoLine ? '&html-body=%20' : '');
}

/** `more` are further opening lines, each with its line feed. */
export function linkToAct(visit: Visit, page: PageName, action: string, more = ''): string | undefined {
  return linkFor(visit, page, `Update-Action: ${action}\n${more}\n`);
}

/** Undefined unless the mail holds the whole text, and so changes nothing until it is altered. */
export function linkToChange(visit: Visit, correction: Correction): string | undefined {
  const { address } = visit.identity;
  const link = address && linkToCorrect(address, correction);
  if (!link) return undefined;
  const read = updateIn(visit, draftOf(correction));
  const isMeant =
    isAbout(read, correction.page) &&
    read.section === correction.section &&
    keyOf(read.text) === keyOf(correction.text);
  return isMeant ? withPreformatted(link, correction) : undefined;
}
