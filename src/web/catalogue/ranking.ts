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

/** What one term has in one page. */
interface Finding {
  /** That of its best hit, or 0. */
  grade: number;
  /** Of its hits in the text, in headings, in the parent's name and in the page's own. */
  weights: [number, number, number, number];
  /** The hits that are words. */
  words: Hit[];
}

/** What one term has in each page, by the page's index. */
interface Column {
  term: Term;
  findings: Finding[];
}

/** A page that is searched, with the number of its letters, and of those in its own name. */
interface Searched<Page> {
  page: Page;
  length: number;
  name: number;
}

interface Result<Page> {
  page: Page;
  /** That of its worst term. */
  grade: number;
  score: number;
}

const nothing: Finding = { grade: 0, weights: [0, 0, 0, 0], words: [] };

function findingOf(page: Letters, hits: Hit[]): Finding {
  if (hits.length === 0) return nothing;
  const finding: Finding = {
    grade: 0,
    weights: [0, 0, 0, 0],
    words: hits.filter(({ weight }) => weight >= 0.5),
  };
  for (const { start, grade, weight } of hits) {
    const field = fieldAt(page, start);
    const sum = finding.weights[field] as number;
    finding.weights[field] = field >= inParentName ? Math.max(sum, weight) : sum + weight;
    finding.grade = Math.max(finding.grade, grade);
  }
  return finding;
}

/** 1 if the second term follows the first at once, and less the further they are apart. */
function nearness(first: Hit[], second: Hit[]): number {
  let [best, inFirst, inSecond] = [0, 0, 0];
  for (let one, other; (one = first[inFirst]) && (other = second[inSecond]);) {
    const after = other.start - one.end;
    const gap = Math.max(after, one.start - other.end);
    if (gap >= 0) best = Math.max(best, (after >= 0 ? 1 : 0.7) / (1 + gap / 10));
    if (after >= 0) inFirst++;
    else inSecond++;
  }
  return best;
}

/** BM25, in which no number of mentions is worth a heading, nor any number of headings a name. */
function resultsOf<Page>(pages: Searched<Page>[], columns: Column[], mayLack: number): Result<Page>[] {
  const usualLength = pages.reduce((sum, { length }) => sum + length, 0) / pages.length;
  const rated = columns.map(({ term, findings }) => {
    const count = findings.filter(({ grade }) => grade > 0).length;
    const worth = (term.isFiller ? 0.1 : 1) * Math.log(2 + (pages.length - count) / (count + 1));
    return { term, findings, count, worth };
  });
  const needed = rated.filter(({ term }) => !term.isFiller);
  return pages.flatMap(({ page, length, name }, index) => {
    const lacking = needed.filter(({ findings }) => findings[index] === nothing);
    if (lacking.length > mayLack || lacking.some(({ term }) => term.isPhrase)) return [];
    const found = rated.map(({ term, worth, findings }) => ({
      term,
      worth,
      finding: findings[index] ?? nothing,
    }));
    const grade = Math.min(...found.map(({ finding }) => finding.grade));
    let inName = 0;
    for (const { term, finding } of found) inName += finding.weights[inOwnName] ** 2 * term.letters.length;
    // One word of two says too little, unless it names the page or the other is on no page.
    const least = lacking.some(({ count }) => count > 0) && inName < name / 4 ? 2 : 1;
    if (grade === 0 && needed.length - lacking.length < least) return [];
    const damping = 1.2 * (0.25 + (0.75 * length) / usualLength);
    let score = 0;
    let previous: { worth: number; words: Hit[] } | undefined;
    for (const { term, worth, finding } of found) {
      const { weights, words } = finding;
      const [headings, mentions] = [weights[inHeading], weights[inText] + weights[inHeading]];
      const place = Math.max(
        (4 + 2 * Math.min(1, inName / (name || 1))) * weights[inOwnName],
        2.6 * weights[inParentName],
        0.75 * Math.min(1, headings) * (1 + headings / (headings + damping)),
      );
      score += worth * (place + mentions / (mentions + damping));
      if (term.isFiller || finding === nothing) continue;
      if (previous) score += 1.25 * (worth + previous.worth) * nearness(previous.words, words);
      previous = { worth, words };
    }
    return { page, grade: Math.max(grade, close), score: score / (1 + lacking.length) };
  });
}

/** Whole words come first, then fragments, then close matches. It also gives the terms that it looked for in the end. */
export async function ranked<Page>(
  pages: readonly Page[],
  read: (page: Page) => Letters | Promise<Letters>,
  typed: Term[],
): Promise<{ results: Result<Page>[]; terms: Term[] }> {
  const searched: Searched<Page>[] = [];
  const known = new Map<Term, Finding[]>();
  async function resultsFor(terms: Term[], mayLack: number): Promise<Result<Page>[]> {
    const fresh = terms
      .filter((term) => !known.has(term))
      .sort((a, b) => Number(a.isFiller) - Number(b.isFiller))
      .map((term) => {
        const enough = term.isFiller && terms.length > 1 ? 1 : mostHits / pages.length / terms.length;
        return { term, findings: [] as Finding[], find: finderOf(term, enough) };
      });
    for (const [index, page] of fresh.length > 0 ? pages.entries() : []) {
      const held = read(page);
      const seen = held instanceof Promise ? await held : held;
      searched[index] = { page, length: Math.max(seen.letters.length, shortest), name: seen.nameLength };
      let hasAll = true;
      for (const { term, findings, find } of fresh) {
        // A filler matters only where it can make a match exact.
        const hits: Hit[] = hasAll || !term.isFiller ? find(seen) : [];
        hasAll &&= hits.length > 0;
        findings.push(findingOf(seen, hits));
      }
    }
    for (const { term, findings } of fresh) known.set(term, findings);
    const columns = terms.map((term) => ({ term, findings: known.get(term) ?? [] }));
    return resultsOf(searched, columns, mayLack);
  }

  let terms = typed;
  let results = await resultsFor(terms, 0);
  if (!results.some(({ grade }) => grade >= fragment)) {
    const absent = typed
      .filter((term) => !term.isFiller && known.get(term)?.every((finding) => finding === nothing))
      .slice(0, mostLoosened);
    const withSlips = typed.filter(({ isFiller }) => !isFiller).length + absent.length <= mostWithSlips;
    terms = typed
      .flatMap((term) => (absent.includes(term) ? loosened(term, withSlips) : term))
      .slice(0, 2 * mostTerms);
    const mayLack = Math.ceil(terms.filter(({ isFiller }) => !isFiller).length / 3);
    results = (await resultsFor(terms, mayLack)).map((result) => ({ ...result, grade: close }));
  }
  return { results: results.sort((a, b) => b.grade - a.grade || b.score - a.score), terms };
}
