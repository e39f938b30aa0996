// From what a visitor types to the terms that are looked for.
import { fold, type Letters, lettersOf } from './letters.js';

export const mostTerms = 12;

export interface Term extends Letters {
  typed: string;
  /** Between quotation marks. Such a term is never loosened. */
  isPhrase: boolean;
  /** A word such as "how" or "the", which a close match may lack. */
  isFiller: boolean;
  /** The other forms of the word, which all start with its first `stem` letters. */
  forms: RegExp;
  stem: number;
  /** Whether a word that differs by one slip of the finger counts. */
  maySlip?: boolean;
}

const listOf = (words: string): string[] => words.split(/\s+/).map(fold);

const fillers = new Set(
  listOf(`a about an and are at be by can do does for from how i if in is it me my of on or our should that the there this to
  we what whats when where which who why with you am auf das dem den der die ein eine einen für ich im ist kann man mit und von
  wann was wer wie wo zu au ce comment dans de des du en est et je la le les ou pour que quel qui un une cómo con cuál del el
  es las los mi para por puedo se una y как в на и что 어떻게 방법 方法 如何 怎么 什么 的`),
);

const particles = '은 는 이 가 을 를 의 에 에서 에는 에서는 에게 로 으로 와 과 도 만 까지 부터 입니다';

/** With one of these after it, a word is still whole. */
export const slightEndings = new Set(listOf(`s es ${particles}`));

const endings = listOf(`e ed ing y ies ied er ers ion ions en n ung ungen ar ir o os a as x
  а я ы и у ю е о ь ой ом ам ах ов ей ами ый ая ые ие ия ии ть ить 하다 하기 하는 합니다`).concat(
  ...slightEndings,
);

function termOf(typed: string, isPhrase = false): Term {
  const letters = lettersOf(typed);
  const word = letters.letters;
  const stems = (isPhrase || /\d$/.test(word) ? [] : endings)
    .flatMap((ending) => (word.endsWith(ending) ? word.slice(0, -ending.length) : []))
    // As in "stopped".
    .flatMap((stem) => [stem, stem.replace(/(.)\1$/, '$1')])
    .filter((stem) => stem.length >= 3 || /\p{sc=Hangul}/u.test(stem))
    .concat(word);
  const anyStem = stems.map((stem) => stem.replace(/[^\p{L}\p{M}\p{N}]/gu, '.')).join('|');
  return {
    ...letters,
    typed,
    isPhrase,
    isFiller: !isPhrase && fillers.has(word),
    forms: new RegExp(`^(?:${anyStem})(?:|${endings.join('|')}|(?<=(.))\\1(?:ed|ing))$`, 'u'),
    stem: Math.min(...stems.map(({ length }) => length)),
  };
}

function distinct(terms: Term[]): Term[] {
  const keyed = terms.map((term): [string, Term] => [`${term.letters} ${term.isPhrase}`, term]);
  return [...new Map(keyed).values()].filter(({ letters }) => letters !== '');
}

/** A single quotation mark within a word is an apostrophe, and a comma within a number is part of it. */
const phraseOrWord =
  /["“”„‟«»‹›「『＂〝]([^"“”„‟«»‹›」』＂〞〟]+)["“”«»‹›」』＂〞〟]|(?<!\S)['‘‚’](\S.*?)['‘’](?![\p{L}\p{N}])|(?:[^\s,;—–…、。，；！？"“”„«»「『]|(?<=\d)[,–](?=\d)|–(?=\d))+/gu;

export function termsIn(query: string): Term[] {
  return distinct(
    Array.from(query.matchAll(phraseOrWord), ([word, double, single]) =>
      termOf(double ?? single ?? word, (double ?? single) !== undefined),
    ),
  );
}

/** For a term that no page has: its words if it has several, or else itself with a slip. A number or a code stays as it is. */
export function loosened(term: Term, withSlips: boolean): Term[] {
  if (term.isPhrase || term.letters.length < 3 || /^[ -~]*\d[ -~]*$/.test(term.typed.normalize('NFKC')))
    return [term];
  const spaced = term.typed.replace(/\p{P}|(?<=\p{Ll})(?=\p{Lu})/gu, ' ');
  const words = new Intl.Segmenter('en', { granularity: 'word' }).segment(spaced);
  const parts = distinct(Array.from(words, ({ segment }) => termOf(segment)));
  if (parts.length === 1 && !withSlips) return [term];
  return parts.map((part, _, { length }) => ({
    ...part,
    // As in "l'eau" and "Bob's", and the endings and particles of Japanese.
    isFiller:
      part.isFiller || (length > 1 && /^(?:[a-z\p{scx=Katakana}]|\p{sc=Hiragana}+)$/iu.test(part.typed)),
    maySlip: withSlips && /^[\p{LC}\p{M}]{4,}$/u.test(part.typed),
  }));
}
