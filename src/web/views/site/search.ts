// Finding pages by their words, and showing where those stand.
import { decodeCharset } from '../../../mime/charset.js';
import { type Entry, wordsIn } from '../../catalogue/catalogue.js';
import { fold, rangesOf } from '../../catalogue/folding.js';
import { type Content, html } from '../../html.js';
import { limits } from '../../limits.js';
import { bareText } from '../../page-text.js';
import { Refusal, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { siteView } from '../layout.js';
import { partOf } from '../paging.js';
import { counted } from '../phrases.js';
import { readCatalogue } from './page-lists.js';

const mostTerms = 12;

/** The words of a query, folded. Words between quotation marks make one term. */
function termsIn(query: string): string[] {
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
async function search(
  { catalogue, viewer }: Visit,
  terms: string[],
): Promise<{ found: Entry[]; unread: number }> {
  const sought = terms.map((term) => ({ term, bytes: Buffer.from(term) }));
  const scored: { entry: Entry; score: number }[] = [];
  let unread = 0;
  for (const entry of catalogue.pagesFor(viewer)) {
    const name = (entry.name ??= fold(entry.page));
    const words = entry.words ?? wordsIn(await catalogue.stateOf(entry, limits.searched));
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
function passagesWith(terms: string[], text: string, tidied = (line: string): string => line): string[] {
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

const longestQuery = 500;

async function passagesOf(visit: Visit, entry: Entry, terms: string[]): Promise<string[]> {
  const inText = terms.filter((term) => entry.words?.includes(term) ?? true);
  const data = inText.length > 0 && (await visit.catalogue.stateOf(entry, limits.searched))?.text;
  const text = data ? decodeCharset(data) : '';
  const passages = passagesWith(inText, text, (line) => bareText(visit, entry.page, line));
  // A phrase may run over the end of a line.
  return passages.length > 0 ? passages : passagesWith(inText, text.replace(/\s+/g, ' '));
}

function highlighted(terms: readonly string[], text: string): Content {
  let done = 0;
  const pieces = rangesOf(terms, text).map(
    ([start, end]) => html`${text.slice(done, start)}<mark>${text.slice(start, (done = end))}</mark>`,
  );
  return [pieces, text.slice(done)];
}

export async function searchView(visit: Visit): Promise<WebResponse> {
  const { href } = visit;
  const q = visit.query.get('q') ?? '';
  const terms = termsIn(q);
  if (q.length > longestQuery || terms.length > mostTerms)
    throw new Refusal(
      400,
      'This search is too long',
      `Use up to ${mostTerms} words and ${longestQuery} characters.`,
    );
  const advice = html`<p class="hint">A page must have all of the words, in its name or its text. Case and accents do not matter. Put quotation marks around words that must stand together.</p>`;
  if (terms.length === 0)
    return siteView(visit, { title: 'Search' }, html`<p>Type some words into the search field.</p>${advice}`);

  await readCatalogue(visit);
  const { found, unread } = await search(visit, terms);
  const { from, to, links } = partOf(visit, 20, found.length, undefined, { action: 'search', q });
  const items: Content[] = [];
  for (const entry of found.slice(from, to)) {
    const passages = await passagesOf(visit, entry, terms);
    items.push(html`<li><h2><a href="${href(entry.page)}"><bdi>${highlighted(terms, entry.page)}</bdi></a></h2>
${passages.map((passage) => html`<p dir="auto">${highlighted(terms, passage)}</p>`)}</li>\n`);
  }
  const content = html`<p>${found.length === 0 ? 'No page' : counted(found.length, 'page')} found for <q><bdi>${q}</bdi></q>.
${unread > 0 && `Of ${counted(unread, 'page')} that could not be read or had too much text, only the name was searched.`}</p>
${items.length > 0 ? html`<ol class="results">${items}</ol>` : advice}${links()}`;
  return siteView(visit, { title: 'Search' }, content);
}
