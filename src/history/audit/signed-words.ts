// Whether the words of a text stand in signed content, in their order. It knows mail and HTML, and no reader.
import { isAscii, isUtf8 } from 'node:buffer';
import { Parser } from 'htmlparser2';
import iconv from 'iconv-lite';
import charsets from 'libmime/lib/charset';
import { decodeCharset } from '../../mime/charset.js';
import { decodeBody } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { charsetInMeta } from '../../reader/charset.js';

/** Stands where a word may end or go on: at a tag, and at a break that format=flowed takes out. */
const joint = '\uFFFF';

/** In these scripts no space parts the words, so a whole clause counts as one. */
const unspaced = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}ー]`;
/** A raised digit and a currency sign are words by themselves. */
const word = new RegExp(
  String.raw`${unspaced}+|[[\p{L}\p{M}\p{Nd}\p{Nl}]--${unspaced}]+|[\p{No}\p{Sc}]`,
  'gv',
);

/** What Markdown writes for a letter and for a line break is no word, and neither are invisible characters. */
function bare(text: string): string {
  return text
    .replace(/\\?&#x([\dA-F]{1,5});/g, (_, hex: string) => String.fromCodePoint(parseInt(hex, 16)))
    .replaceAll('<br>', '\n')
    .replace(/\p{Cf}/gu, '');
}

const plainDigit = (found: string): string => (/\p{No}/u.test(found) ? found.normalize('NFKC') : found);

export const wordsIn = (text: string): string[] => (bare(text).match(word) ?? []).map(plainDigit);

/** The font Symbol shows these Latin letters as those Greek ones. */
const [latin, greek] = ['abcdefghijklmnopqrstuvwxyzDFGLPQSWXY', 'αβχδεφγηιϕκλμνοπθρστυϖωξψζΔΦΓΛΠΘΣΩΞΨ'];
const asLatin = (text: string): string =>
  text.replace(/\p{sc=Greek}/gu, (letter) => latin[greek.indexOf(letter)] ?? letter);

/** The text of HTML, with the addresses of its links and of the pictures on the web, or of all pictures. */
function textOfHtml(html: string, withAllAddresses: boolean): string {
  let [text, href, isCode] = ['', '', false];
  // A link that spans several lines has its address after each.
  const markOf = (name: string): string =>
    /^(?:br|div|h\d|li|p|td|th)$/.test(name) ? `${href}\n` : (name === 'img' && href) || joint;
  new Parser({
    onopentag(name, { alt = '', src = '', href: target }) {
      text += markOf(name);
      if (name === 'img')
        text += withAllAddresses || /^\s*http/i.test(src) ? [alt, src].join(alt && ' ') : alt;
      if (name === 'a') href = target ? ` ${target.replace(/\s/g, joint)} ` : '';
      isCode = name === 'style' || name === 'script';
    },
    onclosetag(name) {
      text += markOf(name) + (name === 'a' ? href : '');
      if (name === 'a') href = '';
      isCode = false;
    },
    ontext(piece) {
      if (!isCode) text += piece;
    },
  }).end(html);
  return text;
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
  if (isAscii(data)) return;
  for (const name of commonCharsets) yield charsets.decode(data, name);
  // A program may have put lines in a code page, such as a footer, among lines in UTF-8.
  yield data.toString('latin1').replace(/[^\n]+/g, (line) => {
    const bytes = Buffer.from(line, 'latin1');
    return /[^\0-\x7f\uFFFD]/.test(bytes.toString()) ? bytes.toString() : iconv.decode(bytes, 'cp1252');
  });
}

export interface SignedText {
  text: string;
  /** Whether it has lists whose numbers are not written out. */
  hasLists?: boolean;
  usesSymbolFont?: boolean;
}

/** Each way to read a part that is text. `hint` is a character set that was named outside the signature. */
export function* textsOf(part: Entity, hint: string | undefined): Generator<SignedText> {
  if (!part.type.startsWith('text/') || part.isAttachment) return;
  const data = decodeBody(part);
  // Whoever wrote the history chose the hint, so it cannot turn good text into other words.
  const labels = [part.params.charset, charsetInMeta(data), isUtf8(data) ? undefined : hint];
  for (const text of decodingsOf(
    data,
    labels.flatMap((label) => label ?? []),
  )) {
    if (part.type === 'text/html') {
      const look = { hasLists: /<ol\b/i.test(text), usesSymbolFont: /symbol/i.test(text) };
      for (const withAllAddresses of [false, true])
        yield { text: textOfHtml(text, withAllAddresses), ...look };
    } else yield { text: part.params.delsp ? text.replace(/ \r?\n>* ?/g, joint) : text };
  }
}

const listNumber = String.raw`(?:-?\d+|[a-z]|(?=[ivxl])(?:xl|l?x{0,3})(?:ix|iv|v?i{0,3}))\\?[.)](?!\S)`;
/** At the start of a line, or of a line in a table's cell. */
const listNumbers = new RegExp(String.raw`((?:^|[|;])(?:[ >*•#-]*${listNumber})+)`, 'gim');

interface Wanted {
  word: string;
  isListNumber: boolean;
}

/** How many of the wanted words have been found after this text, if `from` were found before it. */
function advance(wanted: Wanted[], from: number, { text, hasLists, usesSymbolFont }: SignedText): number {
  const fold = usesSymbolFont ? asLatin : (same: string): string => same;
  const pieces = fold(bare(text))
    .split(joint)
    .map((piece) => piece.replace(/[\p{No}\p{Sc}]/gu, (sign) => ` ${plainDigit(sign)} `));
  const letters = pieces.join('');
  const isEdge = new Uint8Array(letters.length + 1);
  let length = 0;
  for (const piece of pieces) {
    for (const { index, 0: found } of piece.matchAll(word))
      isEdge[length + index] = isEdge[length + index + found.length] = 1;
    length += piece.length;
  }
  for (let [next, end] = [from, 0]; ; next++) {
    const sought = wanted[next];
    if (!sought) return next;
    if (sought.isListNumber && hasLists) continue;
    const spelling = fold(sought.word);
    let at = letters.indexOf(spelling, end);
    while (at >= 0 && !(isEdge[at] && isEdge[at + spelling.length])) at = letters.indexOf(spelling, at + 1);
    if (at < 0) return next;
    end = at + spelling.length;
  }
}

interface Progress {
  found: number;
  /** The signed text that was searched. */
  text: string;
}

/** Only one version of a text counts, in one character set. Otherwise its words could be taken in any order. */
function search(wanted: Wanted[], from: Progress, entity: Entity, hint: string | undefined): Progress {
  if (entity.isMultipart && entity.type !== 'multipart/alternative')
    return entity.parts.reduce((progress, part) => search(wanted, progress, part, hint), from);
  let best = from;
  const keep = (progress: Progress): void => {
    if (best === from || progress.found > best.found) best = progress;
  };
  for (const version of entity.parts) keep(search(wanted, from, version, hint));
  for (const signed of textsOf(entity, hint)) {
    keep({ found: advance(wanted, from.found, signed), text: `${from.text}${signed.text}\n` });
    if (best.found === wanted.length) break;
  }
  return best;
}

/** The signed text in which the words of `text` stand in their order; undefined if there is none. */
export function signedTextWith(text: string, entity: Entity, hint: string | undefined): string | undefined {
  const wanted = bare(text)
    .split(listNumbers)
    .flatMap((piece, index) => wordsIn(piece).map((word) => ({ word, isListNumber: index % 2 === 1 })));
  const { found, text: signed } = search(wanted, { found: 0, text: '' }, entity, hint);
  return found === wanted.length ? signed.replaceAll(joint, '').replace(/\r\n?/g, '\n') : undefined;
}
