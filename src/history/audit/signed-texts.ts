// Each way in which a signed part can be read as text. It knows mail and HTML, and no reader.
import { isUtf8 } from 'node:buffer';
import { Parser } from 'htmlparser2';
import iconv from 'iconv-lite';
import charsets from 'libmime/lib/charset';
import { decodeCharset, saysNothing } from '../../mime/charset.js';
import { decodeBody } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { charsetInMeta } from '../../reader/charset.js';

/** Stands where a word may end or go on: at a tag, and at a break that format=flowed takes out. */
export const joint = '\uFFFF';

const blocks = /^(?:blockquote|div|h\d|li|p|td|th)$/;
const rareBlocks =
  /^(?:[dou]l|d[dt]|hr|pre|table|(?:fig)?caption|center|address|article|aside|details|summary|figure|footer|form|header|main|nav|section)$/;

interface OpenElement {
  /** Which piece of the text is its first. */
  start: number;
  isSkipped?: boolean;
  isQuoted?: boolean;
  isRaised?: boolean;
  keepsLines?: boolean;
}

/** The text of HTML with the addresses in it: as a browser shows it, or else all of it in the order of its source. */
function textOfHtml(html: string, isAsShown: boolean): string {
  const pieces: string[] = [];
  const open: OpenElement[] = [];
  const inner = (): OpenElement => open.at(-1) ?? { start: 0 };
  let [href, hasNewText, budget] = ['', false, 2 ** 20 + html.length];
  /** Where the address of the last link stands. A link to the same place that follows directly goes on with it. */
  let lastAddress = -1;
  const isBlankFrom = (index: number): boolean => {
    while (pieces[index] === joint || pieces[index] === '') index++;
    return index >= pieces.length;
  };
  // A link that spans several lines has its address after each.
  const address = (): string => (isAsShown && (budget -= href.length) > 0 ? href : '');
  const endLine = (): void => {
    pieces.push(hasNewText ? address() : '', inner().isQuoted ? '\n> ' : '\n');
    hasNewText = false;
  };
  const mark = (name: string): void => {
    const isBlock = blocks.test(name) ? isAsShown || !inner().keepsLines : isAsShown && rareBlocks.test(name);
    if (isBlock || name === 'br') endLine();
    else pieces.push(name === 'img' ? address().slice(0, -2) + joint : joint);
  };
  new Parser({
    onopentag(name, { alt = '', src = '', style = '', hidden, href: target }) {
      const { isSkipped, isQuoted, isRaised, keepsLines } = inner();
      const isHidden = hidden !== undefined || /display\s*:\s*none/i.test(style);
      open.push({
        start: pieces.length,
        isSkipped: /^(?:style|script|title)$/.test(name) || (isAsShown && isHidden) || isSkipped,
        // Without a border, it only indents.
        isQuoted: (name === 'blockquote' && !/border\s*:\s*(?:none|medium)/i.test(style)) || isQuoted,
        isRaised: /^su[bp]$/.test(name) || /vertical-align\s*:\s*su/i.test(style) || isRaised,
        keepsLines: name === 'pre' || /white-space\s*:[^;]{0,9}(?:pre|break)/i.test(style) || keepsLines,
      });
      if (inner().isSkipped) return;
      mark(name);
      if (name === 'img')
        pieces.push(!isAsShown || /^\s*http/i.test(src) ? [alt, src].join(alt && ' ') : alt);
      const [before, after] = isAsShown ? [' <', '> '] : [joint, joint];
      if (name !== 'a') return;
      href = target ? before + target.replace(/\s/g, joint) + after : '';
      if (isAsShown && pieces[lastAddress] === href && isBlankFrom(lastAddress + 1)) pieces[lastAddress] = '';
    },
    onclosetag(name) {
      const closed = open.pop();
      if (!closed || closed.isSkipped) return;
      mark(name);
      if (name === 'a' && !(isAsShown && isBlankFrom(closed.start))) lastAddress = pieces.push(href) - 1;
      if (name === 'a') href = '';
      if (name === 'caption' && isAsShown) {
        const caption = pieces.splice(closed.start).join('');
        pieces[inner().start] = `${pieces[inner().start] ?? ''}${caption}`;
      }
    },
    ontext(piece) {
      const { isSkipped, isRaised, keepsLines } = inner();
      if (isSkipped) return;
      const text = piece.replaceAll('\u200b', joint).replace(/\d/g, isRaised ? `${joint}$&${joint}` : '$&');
      for (const [index, line] of (keepsLines ? text : text.replace(/[\r\n]/g, ' ')).split('\n').entries()) {
        if (index > 0) endLine();
        pieces.push(line);
        hasNewText ||= /[^ \t\r]/.test(line);
      }
    },
  }).end(html);
  return pieces.join('');
}

const commonCharsets = [
  ...[1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874].map((page) => `windows-${page}`),
  ...[2, 5, 6, 7, 8, 9].map((part) => `iso-8859-${part}`),
  ...['koi8-r', 'shift_jis', 'euc-jp', 'euc-kr', 'gb18030', 'big5'],
];

/** The bytes in each character set that the mail names or that they could be in, the likeliest first. */
function* decodingsOf(data: Buffer, labels: string[]): Generator<string> {
  for (const label of labels) {
    yield decodeCharset(data, label);
    // Libraries know different labels, and differ in rare letters.
    yield /utf-?7$/i.test(label) ? iconv.decode(data, 'utf-7') : charsets.decode(data, label);
  }
  yield data.toString();
  if (data.includes('\x1b$')) yield charsets.decode(data, 'iso-2022-jp');
  if (data.includes(0) || !isUtf8(data))
    for (const name of ['utf-16le', 'utf-16be', 'utf-32'] as const) yield iconv.decode(data, name);
  // In a code page, a letter of UTF-8 can become a sign, which would cut its word in two.
  if (isUtf8(data)) return;
  for (const name of commonCharsets) yield charsets.decode(data, name);
  // A program may have put lines in a code page, such as a footer, among lines in UTF-8.
  yield data.toString('latin1').replace(/[^\n]+/g, (line) => {
    const bytes = Buffer.from(line, 'latin1');
    return /[^\0-\x7f\uFFFD]/.test(bytes.toString()) ? bytes.toString() : iconv.decode(bytes, 'cp1252');
  });
}

export interface SignedText {
  text: string;
  /** Its source, if that is HTML. */
  html?: string;
}

/** Each way to read a part that is text. `hint` is a character set that was named outside the signature. */
export function* textsOf(part: Entity, hint: string | undefined): Generator<SignedText> {
  if (!part.type.startsWith('text/') || part.isAttachment) return;
  const data = decodeBody(part);
  const { charset, format, delsp } = part.params;
  // Whoever wrote the history chose the hint, so it cannot turn good text into other words.
  const labels = isUtf8(data)
    ? [saysNothing(charset) ? charsetInMeta(data) : undefined]
    : [charsetInMeta(data), hint];
  for (const text of decodingsOf(
    data,
    [charset, ...labels].flatMap((label) => label ?? []),
  )) {
    if (part.type === 'text/html') {
      for (const isAsShown of [true, false]) yield { text: textOfHtml(text, isAsShown), html: text };
      continue;
    }
    if (format?.toLowerCase() === 'flowed')
      yield { text: text.replace(/ \r?\n>*(?: (?![\r\n]))?/g, delsp?.toLowerCase() === 'yes' ? joint : ' ') };
    yield { text };
  }
}
