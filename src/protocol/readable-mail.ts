// Answers that a person reads in a mail program.
import { buildMultipart, buildText } from '../mime/build.js';
import { concat, toCrlf } from '../mime/bytes.js';
import { textField } from '../mime/fields.js';
import { type Correction, draftOf, linkToCorrect, openingLinesOf } from './correction.js';
import type { FetchResult } from './fetch.js';
import type { PageName } from './page-name.js';
import { mailedLink, type Query } from './page-url.js';
import { markLine } from './receipt-marks.js';

/** `protected-headers` makes mail programs show the Subject in `head`, in place of the "..." outside. */
export function buildSiteMail(head: string, text: string, enclosures: readonly Buffer[] = []): Buffer {
  const parameter = 'protected-headers="v1"';
  return enclosures.length === 0
    ? buildText(head, text, `text/plain; ${parameter}`)
    : buildMultipart(head, `multipart/mixed; ${parameter}`, [buildText('', text), ...enclosures]);
}

/**
 * For someone who cannot decrypt. It has one part, since Outlook makes an attachment of a second. The header keeps
 * Exchange from answering with an absence notice.
 */
export function buildClearMail(head: string, text: string): Buffer {
  return buildText(`${head}X-Auto-Response-Suppress: All\r\nMIME-Version: 1.0\r\n`, text);
}

/** What such a mail has in place of private text. */
export function linkInPlaceOf(
  what: string,
  { web }: { web?: { url?: string } },
  page: PageName,
  query?: Query,
): string {
  const cause = `This mail is not encrypted, so it cannot hold ${what}.`;
  return web
    ? `${cause} Open this link, and sign in if the wiki asks you to:\n${mailedLink(web, page, query)}`
    : `${cause} Ask the administrator, or give them a key of your own.`;
}

function sentenceOn({ word, ok, text }: FetchResult): string {
  if (!ok) return `${word}: This was not done. ${text}`;
  const [messages, are, were] =
    text === '1' ? ['1 message', 'is', 'was'] : [`${text} messages`, 'are', 'were'];
  if (word === 'STAT') return `STAT: The store holds ${messages}.`;
  return word === 'RETR'
    ? `RETR: ${messages} ${are} enclosed in this mail.`
    : `DELE: ${messages} ${were} deleted from the store.`;
}

export function fetchText(mark: string, page: string, results: readonly FetchResult[]): string {
  return `This is the answer to your fetch from the store of the page "${page}".\n\n${results.map(sentenceOn).join('\n')}\n\n${markLine(mark)}\n`;
}

export function fetchMail(head: string, mark: string, page: string, results: readonly FetchResult[]): Buffer {
  const enclosures = results
    .flatMap(({ messages }) => messages)
    .map((message, index) =>
      concat(
        `Content-Type: message/rfc822\r\nContent-Disposition: inline; filename="message-${index + 1}.eml"\r\n\r\n`,
        toCrlf(message),
      ),
    );
  return buildSiteMail(head, fetchText(mark, page, results), enclosures);
}

export interface ShownPage extends Correction {
  revision: number;
  /** Whether the text was changed by hand after that revision. */
  isEdited: boolean;
}

/** How to send the text back corrected. `address` is the site's. */
export function howToCorrect(shown: ShownPage, address: string | undefined): string {
  const { page, section, revision, isEdited } = shown;
  const state = isEdited
    ? `, which was edited by hand${revision > 0 ? ` after revision ${revision}` : ''}`
    : `, at revision ${revision}`;
  const link = address && linkToCorrect(address, shown);
  return [
    `Below is the text of ${section === undefined ? '' : 'a section of '}the page "${page}"${state}.`,
    'To correct it, copy everything from the line that starts with "Update-Page" to the end. Paste that at the top of a new mail or of a reply, and make your changes there.',
    ...(link ? [`Or let this link open such a mail:\n${link}`] : []),
  ].join('\n\n');
}

/** A longer text is not mailed twice. */
const longestRepeated = 100_000;

/**
 * For a person, the answer ends in a whole mail to copy, since programs put marks between parts or hide the second.
 * For a program, the exact text is a part of its own.
 */
export function mailToCorrect(head: string, words: string, shown: Correction): Buffer {
  const [lines, disposition] =
    shown.text.length > longestRepeated
      ? [openingLinesOf(shown), 'inline']
      : [draftOf(shown), 'attachment; filename="page.txt"'];
  const part = buildText(`Content-Disposition: ${disposition}\r\n`, shown.text);
  return buildSiteMail(head, `${words}\n${lines}`, [part]);
}

export function showMail(head: string, mark: string, shown: ShownPage, address?: string): Buffer {
  const { page, section, revision, isEdited, base } = shown;
  const place =
    textField('X-Moinspool-Page', page) + (section ? textField('X-Moinspool-Section', section) : '');
  const facts = `${place}X-Moinspool-Revision: ${revision}\r\nX-Moinspool-Base: ${base}\r\n${isEdited ? 'X-Moinspool-Edited: yes\r\n' : ''}`;
  return mailToCorrect(head + facts, `${howToCorrect(shown, address)}\n\n${markLine(mark)}\n`, shown);
}

/** With `inPlace`, that stands for the text of a page that is not public. */
export function clearShowMail(
  head: string,
  mark: string,
  shown: ShownPage,
  { address, inPlace }: { address?: string; inPlace?: string },
): Buffer {
  const words = `${inPlace ?? howToCorrect(shown, address)}\n\n${markLine(mark)}\n`;
  return buildClearMail(head, inPlace === undefined ? `${words}\n${draftOf(shown)}` : words);
}

/** The link has no heading in it, since that is private text too. */
export function inPlaceOfPage(settings: Parameters<typeof linkInPlaceOf>[1], page: PageName): string {
  return linkInPlaceOf(`the text of the private page "${page}"`, settings, page);
}
