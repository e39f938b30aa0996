// Which pages answer a search, and in what order. All figures come from the pages that it is given, and from no others.
import { close, finderOf, fragment, type Hit } from './hits.js';
import { fieldAt, inHeading, inOwnName, inParentName, inText, type Letters } from './letters.js';
import { loosened, mostTerms, type Term } from './terms.js';

/** The hits that one search looks at, shared out among pages and terms. More mentions would say little, and take long. */
const mostHits = 100_000;

/** Of the terms that no page has in any form, so many are looked for again in a looser form. */
const mostLoosened = 2;

/** Among more words than this, a mistyped one is left out, since the others say enough. It is slow to find, and counts twice. */
const mostWithSlips = 5;

/** In letters. That one page of a line or two is shorter than another says nothing. */
const shortest = 100;

/** What one term has in each page, by the page's index. */
interface Column {
  term: Term;
  grades: Uint8Array;
  /** For each page, four weights: of its hits in the text, in headings, in the parent's name and in its own. */
  weights: Float32Array;
  /** The start and end of each hit that is a word, and where each page's begin among them. */
  spans: number[];
  firstSpans: Uint32Array;
}

export interface Result {
  index: number;
  /** That of its worst term. */
  grade: number;
  score: number;
}

type Reader = (index: number) => Letters | Promise<Letters>;

function enter(column: Column, index: number, page: Letters, hits: Hit[]): void {
  const { grades, weights, spans, firstSpans } = column;
  for (const { start, end, grade, weight } of hits) {
    const field = fieldAt(page, start);
    const sum = weights[4 * index + field] as number;
    weights[4 * index + field] = field >= inParentName ? Math.max(sum, weight) : sum + weight;
    grades[index] = Math.max(grades[index] as number, grade);
    if (weight >= 0.5) spans.push(start, end);
  }
  firstSpans[index + 1] = spans.length;
}

/** 1 if the second term follows the first at once, and less the further they are apart. */
function nearness(first: Column, second: Column, index: number): number {
  let best = 0;
  let one = first.firstSpans[index] as number;
  let other = second.firstSpans[index] as number;
  while (one < (first.firstSpans[index + 1] as number) && other < (second.firstSpans[index + 1] as number)) {
    const after = (second.spans[other] as number) - (first.spans[one + 1] as number);
    const gap = Math.max(after, (first.spans[one] as number) - (second.spans[other + 1] as number));
    if (gap >= 0) best = Math.max(best, (after >= 0 ? 1 : 0.7) / (1 + gap / 10));
    if (after >= 0) one += 2;
    else other += 2;
  }
  return best;
}

/** BM25, in which no number of mentions is worth a heading, nor any number of headings a name. */
function resultsOf(sizes: { length: number; name: number }[], columns: Column[], mayLack: number): Result[] {
  const usualLength = sizes.reduce((sum, { length }) => sum + length, 0) / sizes.length;
  const counts = columns.map(({ grades }) => grades.reduce((count, grade) => count + Math.sign(grade), 0));
  const worths = counts.map(
    (count, at) =>
      (columns[at]?.term.isFiller ? 0.1 : 1) * Math.log(2 + (sizes.length - count) / (count + 1)),
  );
  const needed = columns.filter(({ term }) => !term.isFiller);
  return sizes.flatMap(({ length, name }, index) => {
    const lacking = needed.filter(({ grades }) => grades[index] === 0);
    if (lacking.length > mayLack || lacking.some(({ term }) => term.isPhrase)) return [];
    const grade = columns.reduce((least, { grades }) => Math.min(least, grades[index] as number), Infinity);
    const inName = columns.reduce(
      (sum, { term, weights }) => sum + (weights[4 * index + inOwnName] as number) ** 2 * term.letters.length,
      0,
    );
    // One word of two says too little, unless it names the page or the other is on no page.
    const least = lacking.some((column) => counts[columns.indexOf(column)]) && inName < name / 4 ? 2 : 1;
    if (grade === 0 && needed.length - lacking.length < least) return [];
    const damping = 1.2 * (0.25 + (0.75 * length) / usualLength);
    let [score, previous]: [number, number?] = [0];
    columns.forEach((column, at) => {
      const { term, weights, grades } = column;
      const worth = worths[at] as number;
      const headings = weights[4 * index + inHeading] as number;
      const mentions = (weights[4 * index + inText] as number) + headings;
      const place = Math.max(
        (4 + 2 * Math.min(1, inName / (name || 1))) * (weights[4 * index + inOwnName] as number),
        2.6 * (weights[4 * index + inParentName] as number),
        0.75 * Math.min(1, headings) * (1 + headings / (headings + damping)),
      );
      score += worth * (place + mentions / (mentions + damping));
      if (term.isFiller || grades[index] === 0) return;
      if (previous !== undefined)
        score +=
          1.25 *
          (worth + (worths[previous] as number)) *
          nearness(columns[previous] as Column, column, index);
      previous = at;
    });
    return { index, grade: Math.max(grade, close), score: score / (1 + lacking.length) };
  });
}

/** Whole words come first, then fragments, then close matches. It also gives the terms that it looked for in the end. */
export async function ranked(
  count: number,
  read: Reader,
  typed: Term[],
): Promise<{ results: Result[]; terms: Term[] }> {
  const sizes: { length: number; name: number }[] = [];
  const columns = new Map<Term, Column>();
  const columnsOf = async (terms: Term[]): Promise<Column[]> => {
    const fresh = terms
      .filter((term) => !columns.has(term))
      .sort((a, b) => Number(a.isFiller) - Number(b.isFiller))
      .map((term) => {
        const column = {
          term,
          grades: new Uint8Array(count),
          weights: new Float32Array(4 * count),
          spans: [],
          firstSpans: new Uint32Array(count + 1),
        };
        columns.set(term, column);
        return {
          column,
          find: finderOf(term, term.isFiller && terms.length > 1 ? 1 : mostHits / count / terms.length),
        };
      });
    for (let index = 0; index < count && fresh.length > 0; index++) {
      const held = read(index);
      const page = held instanceof Promise ? await held : held;
      sizes[index] = { length: Math.max(page.letters.length, shortest), name: page.nameLength };
      let hasAll = true;
      for (const { column, find } of fresh) {
        // A filler matters only where it can make a match exact.
        const hits: Hit[] = hasAll || !column.term.isFiller ? find(page) : [];
        hasAll &&= hits.length > 0;
        enter(column, index, page, hits);
      }
    }
    return terms.map((term) => columns.get(term) as Column);
  };
  let terms = typed;
  let results = resultsOf(sizes, await columnsOf(terms), 0);
  if (!results.some(({ grade }) => grade >= fragment)) {
    const absent = typed
      .filter((term) => !term.isFiller && !columns.get(term)?.grades.some(Boolean))
      .slice(0, mostLoosened);
    const withSlips = typed.filter(({ isFiller }) => !isFiller).length + absent.length <= mostWithSlips;
    terms = typed
      .flatMap((term) => (absent.includes(term) ? loosened(term, withSlips) : term))
      .slice(0, 2 * mostTerms);
    const mayLack = Math.ceil(terms.filter(({ isFiller }) => !isFiller).length / 3);
    results = resultsOf(sizes, await columnsOf(terms), mayLack).map((result) => ({
      ...result,
      grade: close,
    }));
  }
  return { results: results.sort((a, b) => b.grade - a.grade || b.score - a.score), terms };
}
