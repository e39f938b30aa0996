// Answers that a person reads in a mail program.
import { buildMultipart, buildText } from '../mime/build.js';
import { concat, toCrlf } from '../mime/bytes.js';
import { textField } from '../mime/fields.js';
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
export function buildClearMail(head: string, text: string, publicPage?: string): Buffer {
  const whole = publicPage === undefined ? text : `${text}\nThe text of the page:\n\n${publicPage}`;
  return buildText(`${head}X-Auto-Response-Suppress: All\r\nMIME-Version: 1.0\r\n`, whole);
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

export interface ShownPage {
  page: string;
  text: string;
  revision: number;
  /** Whether the text was changed by hand after that revision. */
  isEdited: boolean;
  /** The Update-Base for a mail that is made from this text. */
  base: number;
}

/** How to send the page back corrected, and its text as a part of its own, so that a program gets exactly that. */
export function pageToCorrect({ page, text, revision, isEdited, base }: ShownPage): {
  explanation: string;
  part: Buffer;
} {
  const state = isEdited
    ? `, which was edited by hand${revision > 0 ? ` after revision ${revision}` : ''}`
    : `, at revision ${revision}`;
  const lines = [`Update-Page: ${page}`, 'Update-Action: replace', `Update-Base: ${base}`];
  const explanation = [
    `Below is the text of the page "${page}"${state}.`,
    'To correct the page, start a new mail with these lines, and put the whole corrected text below them:',
    lines.join('\n'),
  ];
  return { explanation: explanation.join('\n\n'), part: buildText('Content-Disposition: inline\r\n', text) };
}

export function showMail(head: string, mark: string, shown: ShownPage): Buffer {
  const { page, revision, isEdited, base } = shown;
  const { explanation, part } = pageToCorrect(shown);
  const facts = `${textField('X-Moinspool-Page', page)}X-Moinspool-Revision: ${revision}\r\nX-Moinspool-Base: ${base}\r\n${isEdited ? 'X-Moinspool-Edited: yes\r\n' : ''}`;
  return buildSiteMail(head + facts, `${explanation}\n\n${markLine(mark)}\n`, [part]);
}

/** `inPlace` stands for the text of a page that is not public. */
export function clearShowMail(head: string, mark: string, shown: ShownPage, inPlace?: string): Buffer {
  const text = `${inPlace ?? pageToCorrect(shown).explanation}\n\n${markLine(mark)}\n`;
  return buildClearMail(head, text, inPlace === undefined ? shown.text : undefined);
}

export function inPlaceOfPage(settings: Parameters<typeof linkInPlaceOf>[1], page: PageName): string {
  return linkInPlaceOf(`the text of the private page "${page}"`, settings, page);
}
