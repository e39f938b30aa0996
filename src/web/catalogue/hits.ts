// Where a term stands among a page's letters. No index spans pages, so there is none to keep up or to keep private.
import {
  fieldAt,
  gapAt,
  hasDotAt,
  inParentName,
  type Letters,
  mayHave,
  noGap,
  seam,
  sign,
  space,
  tripleAt,
} from './letters.js';
import { slightEndings, type Term } from './terms.js';

/** A hit is another form or spelling of the term, or has the term within a longer word, or is the word. */
export const [close, fragment, whole] = [1, 2, 3];

export interface Hit {
  start: number;
  end: number;
  grade: number;
  /** 1 for the very word, and less for all else. */
  weight: number;
}

/** The next gap from here on, or with a `step` of -1 the last. No word has more letters than it looks at. */
function gapFrom(page: Letters, at: number, step = 1): number {
  for (let left = 40; left > 0 && gapAt(page, at) === noGap; left--) at += step;
  return at;
}

/** How well the gaps fit, where the letters do: "e-mail" is "email", "set up" is close to "setup", and "is a" has no "sa". */
function gradeOfGaps(page: Letters, at: number, term: Term, isWord: boolean): number {
  const { letters } = term;
  let grade = hasDotAt(term, 0) && !hasDotAt(page, at) ? close : whole;
  for (let index = 1; index < letters.length; index++) {
    const typed = gapAt(term, index);
    const found = gapAt(page, at + index);
    if (typed === noGap ? found <= seam : found > noGap || typed === seam) continue;
    const isSpaced = typed === space || found === space;
    if (!isWord || (isSpaced && Buffer.byteLength(letters) < 5)) return 0;
    if (isSpaced || /\d\d/.test(letters.slice(index - 1, index + 1))) grade = close;
  }
  const isAcross = fieldAt(page, at) >= inParentName && fieldAt(page, at + letters.length - 1) < inParentName;
  return isAcross || (grade === close && (term.isPhrase || !isWord)) ? 0 : grade;
}

/** Whether one letter is missing, added, wrong or swapped with the next. */
function isSlip(word: string, typed: string): boolean {
  let same = 0;
  while (same < word.length && word[same] === typed[same]) same++;
  const goesOn = (inWord: number, inTyped: number): boolean =>
    word.slice(same + inWord) === typed.slice(same + inTyped);
  const isSwap = word[same] === typed[same + 1] && word[same + 1] === typed[same];
  return goesOn(0, 1) || goesOn(1, 0) || goesOn(1, 1) || (isSwap && goesOn(2, 2));
}

function otherFormAt(page: Letters, start: number, { letters, forms, stem, maySlip }: Term): Hit | undefined {
  if (gapAt(page, start) === noGap) return undefined;
  const end = gapFrom(page, start + 1);
  const word = page.letters.slice(start, end);
  if (word.startsWith(letters)) return undefined;
  if (word.length >= stem && forms.test(word)) return { start, end, grade: close, weight: 0.7 };
  const isLike = maySlip && Math.abs(word.length - letters.length) <= 1 && isSlip(word, letters);
  return isLike ? { start, end, grade: close, weight: 0.5 } : undefined;
}

/** Where the term's very letters stand. */
function hitAt(page: Letters, start: number, term: Term): Hit | undefined {
  const { letters, forms } = term;
  const before = gapAt(page, start);
  const end = start + letters.length;
  const edge = Math.min(before, gapAt(page, end));
  const grade = gradeOfGaps(page, start, term, edge > noGap);
  if (grade !== whole) return grade === close ? { start, end, grade, weight: 0.6 } : undefined;
  if (edge > noGap) return { start, end, grade, weight: edge >= sign ? 1 : 0.7 };
  if (before === noGap || (letters.length < 3 && letters < '\x80'))
    return { start, end, grade: fragment, weight: gapAt(page, end) > noGap ? 0.2 : 0.1 };
  const ending = page.letters.slice(end, gapFrom(page, end));
  if (slightEndings.has(ending)) return { start, end, grade, weight: 0.9 };
  return { start, end, grade: fragment, weight: forms.test(letters + ending) ? 0.7 : 0.3 };
}

/** In one page. Only a text of the same few letters over and over has so many places that do not fit. */
const mostTries = 10_000;

/** What it gives finds a page's hits, in order. It stops at about `enough` whole words, once it has the term itself. */
export function finderOf(term: Term, enough: number): (page: Letters) => Hit[] {
  const { letters, stem, maySlip } = term;
  // A slip leaves one half of a word as it is, unless it swaps the two letters in the middle.
  const half = letters.length >> 1;
  const [front, back] = [letters.slice(0, half), letters.slice(half)];
  const swapped = front.slice(0, -1) + back.charAt(0) + front.slice(-1) + back.slice(1);
  const others = maySlip ? [front.slice(0, stem), back, swapped] : [letters.slice(0, stem)];
  const needles = [...new Set([letters, ...others])].map((needle) => ({
    needle,
    isEnd: maySlip && needle === back,
    triples: Array.from(needle.slice(2).split(''), (_, at) => tripleAt(needle, at)),
  }));
  return (page) => {
    const hits: Hit[] = [];
    let count = 0;
    let best = 0;
    for (const { needle, isEnd, triples } of needles) {
      const isExact = needle === letters;
      if (!mayHave(page, triples)) continue;
      for (let at = -1, tries = 0; tries++ < mostTries && (count < enough || (isExact && best <= close));) {
        if ((at = page.letters.indexOf(needle, at + 1)) < 0) break;
        const hit = isExact
          ? hitAt(page, at, term)
          : otherFormAt(page, isEnd ? gapFrom(page, at, -1) : at, term);
        if (!hit) continue;
        if (count < enough || hit.grade > best) hits.push(hit);
        count += hit.weight >= 0.5 ? 1 : 0.25;
        best = Math.max(best, hit.grade);
      }
    }
    return needles.length > 1 && hits.length > 1 ? hits.sort((a, b) => a.start - b.start) : hits;
  };
}
