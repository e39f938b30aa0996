import type { Viewer } from '../../history/viewer.js';
import type { Catalogue, Entry } from './catalogue.js';
import { fold, rangesOf } from './folding.js';

export const mostTerms = 12;

/** The words of a query, folded. Words between quotation marks make one term. */
export function termsIn(query: string): string[] {
  const terms = Array.from(fold(query).matchAll(/["“„]([^"“”]+)["“”]|[^\s"“”„]+/g), ([word, phrase]) =>
    (phrase ?? word).trim().replace(/\s+/g, ' '),
  );
  return [...new Set(terms.filter(Boolean))];
}

/** More mentions than this say no more about a page, and counting them all would take long. */
const mostCounted = 4;

function mentions(words: Buffer | undefined, term: Buffer): number {
  let count = 0;
  for (let at = 0; words && count < mostCounted && (at = words.indexOf(term, at) + 1) > 0;) count++;
  return count;
}

/** The pages that have every term in their name or text, best first, and how many were searched by name alone. */
export async function search(
  catalogue: Catalogue,
  viewer: Viewer,
  terms: readonly string[],
): Promise<{ found: Entry[]; unread: number }> {
  const sought = terms.map((term) => ({ term, bytes: Buffer.from(term) }));
  const scored: { entry: Entry; score: number }[] = [];
  let unread = 0;
  for (const entry of catalogue.pagesFor(viewer)) {
    const [name, words] = [
      (entry.name ??= fold(entry.page)),
      entry.words ?? (await catalogue.wordsOf(entry)),
    ];
    if (!words) unread++;
    let score = name === terms.join(' ') ? 1000 : 0;
    const hasAll = sought.every(({ term, bytes }) => {
      const weight = (name.includes(term) ? 4 * mostCounted : 0) + mentions(words, bytes);
      score += weight;
      return weight > 0;
    });
    if (hasAll) scored.push({ entry, score });
  }
  return { found: scored.sort((a, b) => b.score - a.score).map(({ entry }) => entry), unread };
}

/** Up to three short pieces of the text, which between them show as many of the terms as they can. */
export function passagesWith(
  terms: readonly string[],
  text: string,
  tidied: (line: string) => string,
): string[] {
  const passages: string[] = [];
  let unseen = terms;
  for (const [source] of text.matchAll(/[^\n]{1,4000}(?=\s|$)|[^\n]{1,4000}/gu)) {
    const folded = fold(source);
    const here = unseen.filter((term) => folded.includes(term));
    if (here.length === 0) continue;
    // A term may stand only in the markup, as in the address of a link.
    const line = [tidied(source)].find((bare) => here.every((term) => fold(bare).includes(term))) ?? source;
    const [first] = rangesOf(here, line);
    if (!first) continue;
    const [from, to] = [Math.max(0, first[0] - 80), first[1] + 140];
    const before = line.slice(from, first[0]).replace(from > 0 ? /^\S{0,20}\s?/ : /^\s+/, '');
    const after =
      to < line.length ? `${line.slice(first[1], to).replace(/\s\S{0,20}$/, '')} …` : line.slice(first[1]);
    const passage = (from > 0 ? '… ' : '') + before + line.slice(...first) + after;
    unseen = unseen.filter((term) => !fold(passage).includes(term));
    if (passages.push(passage) === 3 || unseen.length === 0) break;
  }
  return passages;
}
