// The form in which search holds a text: its letters without case and accents, and what stands before each.

/** Before a letter stands nothing, the seam in `WikiName`, `PX200` or a script without spaces, one sign, or more. */
export const [noGap, seam, sign, space] = [0, 1, 2, 3];
export const [inText, inHeading, inParentName, inOwnName] = [0, 1, 2, 3];

/** Each of these starts a piece of text, a heading, or the last part of a page's name. */
const fieldStarts: Partial<Record<string, number>> = { '\n': inText, '\r': inHeading, '\t': inOwnName };

export interface Letters {
  letters: string;
  /** A Bloom filter of every three letters in a row. */
  triples: Uint8Array;
  /** For each letter: the gap before it, its field, and whether a dot stands before it. */
  marks: Uint8Array;
  /** Every so often, the index of a letter that starts a word, and then that word's index in the text. */
  places: number[];
  /** How many of the letters are of the page's own name. */
  nameLength: number;
}

export const gapAt = ({ marks }: Letters, at: number): number => (marks[at] ?? space) & 3;
export const fieldAt = ({ marks }: Letters, at: number): number => ((marks[at] ?? 0) >> 2) & 3;
export const hasDotAt = ({ marks }: Letters, at: number): boolean => (marks[at] ?? 0) >= 16;

/** Letters that Unicode does not take apart. */
const spelledOut: Partial<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ħ: 'h',
  ı: 'i',
  ς: 'σ',
};

/** Marks that make another letter, as in Japanese or Devanagari, stay. A syllable is put together again, so that no part of it matches. */
export function fold(word: string): string {
  if (/^[ -~]*$/.test(word)) return word.toLowerCase();
  return word
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]+|[\u0591-\u05c7]+|[\u064b-\u065f]+|[\u0640\p{DI} ]+/gu, '')
    .replace(/[ßæœøłđðþħıς]/g, (found) => spelledOut[found] ?? found)
    .normalize('NFC');
}

const joined = String.raw`\p{M}\u00ad\u200c\u200d\u2060`;
const unspaced = [
  String.raw`\p{sc=Han}`,
  String.raw`\p{sc=Katakana}ーｰﾞﾟ`,
  String.raw`\p{sc=Hiragana}`,
  String.raw`\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`,
];
/** A longer run is cut. It would overflow the stack, and normalising sorts a run of marks in quadratic time. */
const runOf = (letters: string): string => `[${letters}][${letters}${joined}]{0,99}`;
/** Its first group needs no folding, and its second is of a script without spaces. */
const word = new RegExp(
  [
    String.raw`([a-z]{1,99}(?![\p{Ll}${joined}])|[0-9]{1,99}(?![\p{N}${joined}]))`,
    String.raw`(?:\p{Lu}[${joined}]{0,9})?${runOf(String.raw`\p{Ll}`)}`,
    String.raw`${runOf(String.raw`\p{Lu}`)}(?![\p{Ll}\p{M}])`,
    `(${unspaced.map((script) => runOf(String.raw`[[${script}]--\p{P}]`)).join('|')})`,
    runOf(String.raw`\p{N}`),
    // Some apostrophes count as letters.
    runOf(String.raw`[\p{L}--[\p{Ll}\p{Lu}ʹ-ʿ${unspaced.join('')}]]`),
    String.raw`(?<=\p{L})[+＋](?:[+＋]|(?![\p{L}\p{N}]))|(?<=(?<![A-Za-z])[A-Za-zＡ-Ｚａ-ｚ])[#＃]|[\p{So}--[©®™°\u2500-\u259f]]`,
  ].join('|'),
  'gv',
);

/** A number for the three letters that start here. */
export const tripleAt = (letters: string, at: number): number =>
  Math.imul(
    (letters.charCodeAt(at) << 16) ^ (letters.charCodeAt(at + 1) << 8) ^ letters.charCodeAt(at + 2),
    0x9e3779b1,
  ) >>> 8;

export function mayHave({ triples }: Letters, sought: readonly number[]): boolean {
  for (const triple of sought)
    if (((triples[(triple >> 3) & (triples.length - 1)] as number) & (1 << (triple & 7))) === 0) return false;
  return true;
}

export function lettersOf(text: string, field = inText): Letters {
  const [words, places]: [string[], number[]] = [[], [0, 0]];
  let marks = new Uint8Array(text.length);
  let [length, nameLength, end] = [0, 0, 0];
  let wasUnspaced = false;
  word.lastIndex = 0;
  for (let match; (match = word.exec(text)); end = word.lastIndex) {
    const folded = match[1] ?? fold(match[0]);
    const isUnspaced = match[2] !== undefined;
    const between = text.slice(end, match.index);
    let mark = space;
    if (between === '') mark = isUnspaced || wasUnspaced ? sign : seam;
    else if (between !== ' ') {
      for (const start of between) field = fieldStarts[start] ?? field;
      mark = (/^\S$/.test(between) ? sign : space) + (/(?<![.．])[.．]$/.test(between) ? 16 : 0);
    }
    if (end === 0) mark |= space;
    if (length > 128 * places.length) places.push(length, match.index);
    if (length + folded.length > marks.length) marks = Buffer.concat([marks], 2 * (length + folded.length));
    for (let at = 0; at < folded.length; at++, mark = isUnspaced ? seam : noGap)
      marks[length++] = mark | (field << 2);
    words.push(folded);
    if (field === inOwnName) nameLength += folded.length;
    wasUnspaced = isUnspaced;
  }
  const letters = words.join('');
  const triples = new Uint8Array(2 ** Math.min(14, Math.ceil(Math.log2(length / 2 + 1))));
  for (let at = 0; at + 2 < length; at++) {
    const triple = tripleAt(letters, at);
    (triples[(triple >> 3) & (triples.length - 1)] as number) |= 1 << (triple & 7);
  }
  return { letters, marks: new Uint8Array(marks.subarray(0, length)), triples, places, nameLength };
}

/** Where a letter starts in the text, or where it ends. A word that folding has changed in length is not divided. */
export function placeOf({ places }: Letters, text: string, at: number, isEnd = false): number {
  const nearest = places.findLastIndex((start, index) => index % 2 === 0 && start <= at);
  let start = places[nearest] ?? 0;
  word.lastIndex = places[nearest + 1] ?? 0;
  for (let match; (match = word.exec(text));) {
    const { length } = fold(match[0]);
    if (at >= (start += length)) continue;
    if (length === match[0].length) return word.lastIndex - (start - at) + Number(isEnd);
    return isEnd ? word.lastIndex : match.index;
  }
  return text.length;
}
