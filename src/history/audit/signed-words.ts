// Whether the words of a text stand in signed content, in their order. It knows mail and HTML, and no reader.
import type { Entity } from '../../mime/entity.js';
import { joint, type SignedText, textsOf } from './signed-texts.js';

/** In these scripts no space parts the words, so a whole clause counts as one. */
const unspaced = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}ー]`;
/** A raised digit and a currency sign are words by themselves. */
const word = new RegExp(
  String.raw`${unspaced}+|[[\p{Alphabetic}\p{M}\p{Nd}]--${unspaced}]+|[\p{No}\p{Sc}]`,
  'gv',
);

/** What Markdown writes for a letter and for a line break is no word. */
export const unescaped = (text: string): string =>
  text
    .replace(/\\?&#x([\dA-F]{1,5});/g, (_, hex: string) => String.fromCodePoint(parseInt(hex, 16)))
    .replaceAll('<br>', '\n');

const bare = (text: string): string => unescaped(text).replace(/\p{Cf}/gu, '');

const plainDigit = (found: string): string => (/\p{No}/u.test(found) ? found.normalize('NFKC') : found);

export const wordsIn = (text: string): string[] => (bare(text).match(word) ?? []).map(plainDigit);

/** The font Symbol shows these Latin letters as those Greek ones. */
const [latin, greek] = ['abcdefghijklmnopqrstuvwxyzDFGLPQSWXY', 'αβχδεφγηιϕκλμνοπθρστυϖωξψζΔΦΓΛΠΘΣΩΞΨ'];
const asLatin = (text: string): string =>
  text.replace(/\p{sc=Greek}/gu, (letter) => latin[greek.indexOf(letter)] ?? letter);

const roman = '(?=[mdclxvi])m{0,3}(?:c[md]|d?c{0,3})(?:x[cl]|l?x{0,3})(?:i[xv]|v?i{0,3})';
const listNumber = String.raw`(?:-?\d+|[a-z]{1,2}|${roman})\\?[.)](?!\S)`;
/** At the start of a line, or of a line in a table's cell. */
const listNumbers = new RegExp(String.raw`((?:^|[|;])(?:[ >*•#-]*${listNumber}){1,200})`, 'gim');

interface Wanted {
  word: string;
  isListNumber: boolean;
}

const wantedIn = (text: string): Wanted[] =>
  bare(text)
    .split(listNumbers)
    .flatMap((piece, index) => wordsIn(piece).map((word) => ({ word, isListNumber: index % 2 === 1 })));

/** The numbers that HTML lists do not write out: of which kinds they are, and how many a text can have at most. */
function listNumbersOf({ text, html = '' }: SignedText): { kinds: RegExp; most: number } {
  const has = (type: string): boolean => new RegExp(String.raw`\stype\s*=\s*["']?${type}\b`, 'i').test(html);
  const kinds = new RegExp(`^(?:\\d+|${has('a') ? '[a-z]{1,2}' : ''}|${has('i') ? roman : ''})$`, 'i');
  if (!/<ol\b/i.test(html)) return { kinds, most: 0 };
  // Nothing tells them from those that were typed.
  const typed = wantedIn(text.replaceAll(joint, '')).filter((it) => it.isListNumber && kinds.test(it.word));
  return { kinds, most: typed.length + (html.match(/<li\b/gi)?.length ?? 0) };
}

/** How many of the wanted words have been found after this text, if `from` were found before it. */
function advance(wanted: Wanted[], from: number, signed: SignedText): number {
  const { text, html = '' } = signed;
  const numbers = listNumbersOf(signed);
  const fold = /symbol/i.test(html) ? asLatin : (same: string): string => same;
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
    if (sought.isListNumber && numbers.kinds.test(sought.word) && numbers.most-- > 0) continue;
    const spelling = fold(sought.word);
    let at = end;
    while (!(isEdge[at] && isEdge[at + spelling.length] && letters.startsWith(spelling, at)))
      if (++at >= letters.length) return next;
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
  const wanted = wantedIn(text);
  const { found, text: signed } = search(wanted, { found: 0, text: '' }, entity, hint);
  return found === wanted.length ? signed.replaceAll(joint, '').replace(/\r\n?/g, '\n') : undefined;
}
