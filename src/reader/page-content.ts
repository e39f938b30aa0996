// What of an update's text and files goes onto the page, and the words for all that does not.
import { Rejection } from '../errors/reasons.js';
import type { Entity } from '../mime/entity.js';
import type { Attachment, Copy } from '../protocol/request.js';
import { attachmentOf, pageText, wikiText } from './page-parts.js';
import { saysMore } from './alignment.js';
import { isFormatted, linesAsMarkdown, type NameOf } from './html/to-markdown.js';
import { linesAsText, runsOf } from './html/to-text.js';
import { hasText, isBlank, type Line, picturesIn, withTypedSpaces } from './line.js';
import { withTypedLines } from './line-breaks.js';
import type { MailText, Version } from './mail-text.js';
import { asCopy } from './trimming/copy.js';
import { type Manner, sift, type Sifted } from './trimming/sifting.js';

/** A larger picture in a footer is no logo, but one that the author pasted at the end. This is its size as sent. */
const largestLogo = 128 * 1024;

export interface SiftedVersion extends Version, Sifted {}

export interface SiftedMail {
  /** The version that the page gets. */
  shown: SiftedVersion;
  other?: SiftedVersion;
  files: Entity[];
  isMarkdown: boolean;
  /** Whether the HTML beside the plain text could not be read. */
  lacksHtml: boolean;
  /** For a page's own text that comes back. */
  copy?: Copy;
}

/** A footer's formatting is the program's, and so is the bold type in the head of a forwarded mail. */
function carriesFormatting({ kept }: Sifted): boolean {
  return kept.some(
    ({ line, role }) =>
      role !== 'footer' &&
      !isBlank(line) &&
      isFormatted(line) &&
      !(role === 'enclosed' && /^[^:]{1,25}:/.test(line.text)),
  );
}

function formOf({ parts, kept }: SiftedVersion): Copy['form'] {
  const lines = kept.map(({ line }) => line).filter(hasText);
  if (lines.every(({ look, marks }) => look && marks?.code !== undefined)) return 'preformatted';
  if (lines.some(({ look }) => look)) return 'html';
  return parts.some(({ params }) => params.format?.toLowerCase() === 'flowed') ? 'flowed' : 'plain';
}

export function siftMail(
  { plain, rich, files }: MailText,
  manner: Manner,
  wantsMarkdown: boolean,
): SiftedMail {
  const isWikiText = plain.parts.some(({ type }) => wikiText.test(type));
  const mayConvert = wantsMarkdown && !isWikiText;
  if (rich instanceof Rejection && mayConvert) throw rich;
  const sifted = (version: Version): SiftedVersion => ({ ...version, ...sift(version.lines, manner) });
  const [text, html] = [sifted(plain), rich && !(rich instanceof Rejection) ? sifted(rich) : undefined];
  const lacksHtml = rich instanceof Rejection;
  // The HTML has the lines as they were typed, and the plain version was made from it.
  const [source, second] = html && !isWikiText ? [html, text] : [text, html];
  const found = asCopy(source.lines, source, manner);
  if (found) {
    const shown = { ...source, ...found, notes: [...source.notes, ...found.remarks] };
    const other = second && { ...second, opening: second.opening.slice(0, found.opening.length), idle: [] };
    const form = manner.isStrict && !found.isClosed ? 'exact' : formOf(shown);
    return { shown, other, files, isMarkdown: false, lacksHtml, copy: { ...found.copy, form } };
  }
  const isMarkdown = mayConvert && carriesFormatting(html ?? text);
  if (mayConvert && html && !isMarkdown && !manner.isStrict) text.kept = withTypedLines(text.kept, html.kept);
  const [shown, other] = isMarkdown && html ? [html, text] : [text, html];
  return { shown, other, files, isMarkdown, lacksHtml };
}

function asMarkdown(lines: readonly Line[], nameOf: NameOf): string {
  const blocks = runsOf(lines, (line) => (line.picture ? line : line.look === undefined)).map((run) => {
    const [{ look, picture }] = run;
    if (picture) return `![](attachment:${nameOf(picture)})`;
    return look ? linesAsMarkdown(run, nameOf) : linesAsText(run);
  });
  return pageText(blocks, []);
}

/** Markdown would make an answer part of the quote that stands right above it. */
function withQuotesClosed(kept: Sifted['kept']): Line[] {
  return kept.flatMap(({ line, role }, index) => {
    const above = kept[index - 1];
    return above?.role === 'quote' && hasText(above.line) && role === 'own' && hasText(line)
      ? [{ text: '' }, line]
      : line;
  });
}

function describe(what: string, lines: readonly Line[], pictures: number): string[] {
  const amounts = Object.entries({ line: lines.filter(hasText).length, picture: pictures })
    .filter(([, count]) => count > 0)
    .map(([unit, count]) => `${count} ${unit}${count === 1 ? '' : 's'}`);
  return amounts.length > 0 ? [`${what} (${amounts.join(', ')}) was left off.`] : [];
}

const isWinmail = ({ type, filename }: Entity): boolean =>
  type.endsWith('ms-tnef') || filename?.toLowerCase() === 'winmail.dat';

export interface Tidying {
  /** The page is Markdown, and the mail answers its quotes. */
  closesQuotes: boolean;
  /** A person typed it, and their program may have made no-break spaces of their indentation. */
  mendsSpaces: boolean;
}

export interface PageContent {
  text: string;
  attachments: Attachment[];
  notes: string[];
}

export function pageContentOf(
  { shown, other, files, isMarkdown, lacksHtml }: SiftedMail,
  { closesQuotes, mendsSpaces }: Tidying,
): PageContent {
  const versions = other ? [shown, other] : [shown];
  const picturesOf = (linesOf: (version: SiftedVersion) => Line[]): Entity[] =>
    versions.flatMap(linesOf).flatMap(picturesIn);
  const closed =
    closesQuotes && !isMarkdown ? withQuotesClosed(shown.kept) : shown.kept.map(({ line }) => line);
  const lines = mendsSpaces
    ? closed.map((line) => (line.look ? line : { ...line, text: withTypedSpaces(line.text) }))
    : closed;
  const used = new Set(picturesOf(({ kept }) => kept.map(({ line }) => line)));
  const logos = new Set(
    picturesOf(({ leftOff }) => leftOff.footer).filter(
      (part) => !used.has(part) && part.body.length <= largestLogo,
    ),
  );
  const quoted = new Set(picturesOf(({ leftOff }) => leftOff.original).filter((part) => !used.has(part)));
  const saved = [...new Set([...files, ...picturesOf((version) => version.lines)])].filter(
    (part) => !logos.has(part) && !quoted.has(part),
  );

  const attachments = new Map(saved.map((part) => [part, attachmentOf(part)]));
  const placed = new Set<string>();
  const nameOf = (picture: Entity): string => {
    const { name } = attachments.get(picture) as Attachment;
    placed.add(name);
    return name;
  };
  const text = isMarkdown ? asMarkdown(lines, nameOf) : linesAsText(lines.filter(({ picture }) => !picture));
  const distinct = [...new Map([...attachments.values()].map((file) => [file.name, file])).values()];
  const isPlain = !shown.lines.some(({ look }) => look);
  const notes = [
    ...describe('Your footer', shown.leftOff.footer, logos.size),
    ...describe(
      shown.leftOff.isUnquoted ? 'The quoted mail with anything typed into it' : 'The quoted mail',
      shown.leftOff.original,
      quoted.size,
    ),
    ...(shown.leftOff.isUnclear ? ['To include it, type the line "Forwarded message:" above it.'] : []),
    ...(saved.some(isWinmail)
      ? [
          'The attachment winmail.dat was saved unread. It may hold your text, with its footer and quotes. Set Outlook to send HTML or plain text, not Rich Text.',
        ]
      : []),
    ...shown.notes,
    ...(other && saysMore(other.lines, shown.lines)
      ? [
          `The mail has a plain and a formatted version, which differ. The page got the ${isPlain ? 'plain' : 'formatted'} one.`,
        ]
      : []),
    ...(lacksHtml
      ? ['The formatted version of the mail could not be read, so pictures inside it are missing.']
      : []),
  ];
  return {
    text: pageText(
      [text],
      distinct.filter(({ name }) => !placed.has(name)),
    ),
    attachments: distinct,
    notes,
  };
}
