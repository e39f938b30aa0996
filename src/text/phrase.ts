// Exchanging a phrase that someone has copied from the page as a browser shows it, or typed on a phone.
import { greatestLength, sharedEnds } from './compare.js';

/** Counting stops here. */
export const mostPlaces = 100;

/** Places that overlap count. */
function placesOf(phrase: string, text: string): number[] {
  const places: number[] = [];
  for (let at = -1; phrase && places.length < mostPlaces && (at = text.indexOf(phrase, at + 1)) >= 0;)
    places.push(at);
  return places;
}

/** Without the differences that a reader cannot see or type. The end of a paragraph is no space. */
const folded = (text: string): string =>
  text
    .normalize('NFC')
    .replace(/[‘’‚‛]/g, "'")
    .replace(/[“”„‟]/g, '"')
    .replace(/\s{2,}|[^\S ]/g, (run) => (run.indexOf('\n') === run.lastIndexOf('\n') ? ' ' : '\n'));

/** Of a script that has spaces between its words. */
const letter = String.raw`(?![\p{sc=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Thai}])[\p{L}\p{M}\p{N}]`;
const cutWord = new RegExp(`${letter}(?:[-_'’.,:]\0|\0[-_'’.,:]?)${letter}`, 'u');

/** Whether a phrase that stands in the text once starts or ends inside a word or a number. */
export function cutsWord(text: string, old: string): boolean {
  const [within, phrase] = text.includes(old) ? [text, old] : [folded(text), folded(old).trim()];
  const at = within.indexOf(phrase);
  return [at, at + phrase.length].some((end) =>
    cutWord.test(`${within.slice(Math.max(0, end - 3), end)}\0${within.slice(end, end + 3)}`),
  );
}

/** A line that is deleted whole leaves no blank one, which would cut a list or a table in two. */
function spliced(text: string, start: number, end: number, fresh: string): string {
  const isLine = (text[start - 1] ?? '\n') === '\n' && text[end] === '\n' && text[end - 1] !== '\n';
  return text.slice(0, start) + fresh + text.slice(isLine && fresh === '' && end > start ? end + 1 : end);
}

/**
 * The text with `fresh` in the place of `old`, or the number of places if that is not one. Where the spaces in those
 * two are not to be trusted, they choose no place.
 */
export function exchanged(text: string, old: string, fresh: string, trustsSpaces: boolean): string | number {
  const exact = trustsSpaces ? placesOf(old, text) : [];
  if (exact.length > 1) return exact.length;
  if (exact[0] !== undefined) return spliced(text, exact[0], exact[0] + old.length, fresh);

  const tidy = (phrase: string): string =>
    (trustsSpaces ? phrase : phrase.replace(/[ \t]+/g, ' ')).normalize('NFC').trim();
  const [from, to] = [tidy(old), tidy(fresh)];
  const places = placesOf(folded(from), folded(text));
  const [at] = places;
  if (at === undefined || places.length > 1) return places.length;
  // What both have in common stays as the page spells it, with its line breaks.
  const [head, tail] = sharedEnds(from, to);
  const offsetAfter = (count: number): number => {
    const most = at + folded(from.slice(0, count)).length;
    return greatestLength(text.length, (length) => folded(text.slice(0, length)).length <= most);
  };
  return spliced(text, offsetAfter(head), offsetAfter(from.length - tail), to.slice(head, to.length - tail));
}
