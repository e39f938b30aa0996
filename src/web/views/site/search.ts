// Finding pages by their words, and showing where those stand.
import { hasPublicName } from '../../../config/permissions.js';
import { pageOrNothing } from '../../../protocol/page-name.js';
import type { Entry } from '../../catalogue/contents.js';
import { close, finderOf, type Hit as TermHit } from '../../catalogue/hits.js';
import { fieldAt, inParentName, placeOf } from '../../catalogue/letters.js';
import { ranked } from '../../catalogue/ranking.js';
import { seenOf, type SeenText } from '../../catalogue/seen-text.js';
import { mostTerms, type Term, termsIn } from '../../catalogue/terms.js';
import { type Content, html } from '../../html.js';
import { limits } from '../../limits.js';
import { linkToAdd, toSend } from '../../mailto.js';
import { Refusal, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { siteView } from '../layout.js';
import { partOf } from '../paging.js';
import { counted, pageLink } from '../phrases.js';
import { readCatalogue } from './page-lists.js';

const longestQuery = 500;

type Reader = (entry: Entry) => SeenText | Promise<SeenText>;

type Hit = TermHit & { term: number };

/** The first hits of each term, in order. One that the page has as a word is not also marked within other words. */
function hitsIn(seen: SeenText, terms: Term[]): Hit[] {
  const hasWords = terms.some(({ isFiller }) => !isFiller);
  const hits = terms.flatMap((term, index) => {
    if (term.isFiller && hasWords) return [];
    const all = finderOf(term, 60 / terms.length)(seen).map((hit) => ({ ...hit, term: index }));
    const words = all.filter(({ weight }) => weight >= 0.5);
    return words.length > 0 ? words : all;
  });
  return hits.sort((a, b) => a.start - b.start);
}

/** The text between two places, with these hits marked. */
function marked(seen: SeenText, text: string, hits: Hit[], from: number, to: number): Content {
  const pieces = hits.map((hit) => {
    const [start, end] = [
      Math.max(from, placeOf(seen, text, hit.start)),
      placeOf(seen, text, hit.end - 1, true),
    ];
    return (
      start < end &&
      end <= to &&
      html`${text.slice(from, start)}<mark>${text.slice(start, (from = end))}</mark>`
    );
  });
  return [pieces, text.slice(from, to)];
}

/** Up to three short pieces of the text, which between them show as many of the terms as they can. */
function passagesOf(seen: SeenText, text: string, hits: Hit[]): Content[] {
  const passages: [number, Content][] = [];
  const unseen = new Set(hits.map(({ term }) => term));
  const near = (first: Hit, before = 0, after = 90): Hit[] =>
    hits.filter(({ start }) => start >= first.start - before && start < first.start + after);
  const worthOf = (first: Hit): number =>
    new Set(near(first).flatMap(({ term }) => (unseen.has(term) ? term : []))).size + first.weight / 2;
  while (passages.length < 3 && unseen.size > 0) {
    const candidates = hits.filter(({ term }) => unseen.has(term));
    const worths = candidates.map(worthOf);
    const first = candidates[worths.indexOf(Math.max(...worths))];
    if (!first) break;
    const [start, end] = [placeOf(seen, text, first.start), placeOf(seen, text, first.end - 1, true)];
    const [lead, rest] = [text.slice(Math.max(0, start - 80), start), text.slice(end, end + 160)];
    const before = /[\r\n]([^\r\n]*)$/.exec(lead)?.[1];
    const from = start - (before ?? lead.replace(/^\S{0,20}\s|^\p{Cs}/u, '')).length;
    const to = end + (rest.length < 160 ? rest : rest.replace(/\s\S{0,20}$|\p{Cs}$/u, '')).length;
    for (const { term } of near(first)) unseen.delete(term);
    const content = marked(seen, text, near(first, 80, 160), from, to);
    passages.push([start, [before === undefined && '… ', content, rest.length === 160 && ' …']]);
    hits = hits.filter((hit) => !near(first, 80).includes(hit));
  }
  return passages.sort(([a], [b]) => a - b).map(([, passage]) => passage);
}

async function itemsOf({ href }: Visit, read: Reader, entries: Entry[], terms: Term[]): Promise<Content> {
  const items: Content[] = [];
  for (const entry of entries) {
    const seen = await read(entry);
    const [text, hits] = [seen.text.toString(), hitsIn(seen, terms)];
    const isInName = ({ start }: Hit): boolean => fieldAt(seen, start) >= inParentName;
    const passages = passagesOf(
      seen,
      text,
      hits.filter((hit) => !isInName(hit)),
    );
    const start = text
      .slice(entry.page.length, entry.page.length + 160)
      .replace(/(?<=.{140})\s.*|\p{Cs}$/su, ' …')
      .trim();
    items.push(html`<li><h2><a href="${href(entry.page)}"><bdi>${marked(seen, entry.page, hits.filter(isInName), 0, entry.page.length)}</bdi></a></h2>
${(passages.length > 0 ? passages : [start]).map((passage) => passage && html`<p dir="auto">${passage}</p>`)}</li>\n`);
  }
  return items.length > 0 && html`<ol class="results">${items}</ol>`;
}

function offerOf(visit: Visit, q: string): Content {
  const { catalogue, viewer, href } = visit;
  const page = pageOrNothing(
    q
      .replace(/["“”„«»「」]/g, '')
      .replace(/\s+/g, ' ')
      .trim(),
  );
  if (!page) return undefined;
  // A typed mail would go to the page with the like name.
  const similar = catalogue.resolve(page, viewer);
  if (similar) return html`<p>Did you mean ${pageLink(visit, similar)}?</p>`;
  const create = linkToAdd(visit, page, false);
  return html`${viewer.user === undefined && !hasPublicName(visit.settings, page) && html`<p>Private pages are searched only after you <a href="${href(undefined, { action: 'login' })}">sign in</a>.</p>`}
${
  create &&
  html`<p>There is no page called <q><bdi>${page}</bdi></q>.</p>
<p class="actions"><a class="button" href="${create}">Create this page</a></p>
<p class="hint">That opens a mail. Write below any line that starts with “Update-”, and ${toSend(visit)}.</p>`
}`;
}

export async function searchView(visit: Visit): Promise<WebResponse> {
  const { catalogue, viewer } = visit;
  const q = visit.query.get('q') ?? '';
  const typed = termsIn(q.slice(0, longestQuery));
  if (q.length > longestQuery || typed.length > mostTerms)
    throw new Refusal(
      400,
      'This search is too long',
      `Use up to ${mostTerms} words and ${longestQuery} characters.`,
    );
  const advice = html`<p class="hint">A page must have all of the words, in its name or its text. Case, accents and punctuation do not matter. Put quotation marks around words that must stand together.</p>`;
  if (typed.length === 0)
    return siteView(visit, { title: 'Search' }, html`<p>Type some words into the search field.</p>${advice}`);

  const began = performance.now();
  // Of a page that memory does not hold, it gives only the name after this share of the request's time. To pass the
  // limit would end the thread with all that it has read.
  const readerUntil =
    (share: number, unreached?: Set<Entry>): Reader =>
    (entry) => {
      if (entry.seen) return entry.seen;
      if (performance.now() - began < limits.time * share) return catalogue.contents.seenTextOf(entry);
      unreached?.add(entry);
      return seenOf(entry.page);
    };
  await readCatalogue(visit, 'text');
  const [pages, unreached] = [catalogue.pagesFor(viewer), new Set<Entry>()];
  const read = readerUntil(0.4, unreached);
  const { results, terms } = await ranked(pages.length, (index) => read(pages[index] as Entry), typed);
  const unread = pages.filter((entry) => !entry.hasText || unreached.has(entry)).length;
  const found = results.filter(({ grade }) => grade > close).length;
  const { from, to, paged } = partOf(visit, 20, results.length, undefined, { action: 'search', q });
  const list = (start: number, end: number): Promise<Content> =>
    itemsOf(
      visit,
      readerUntil(0.7),
      results.slice(start, end).map(({ index }) => pages[index] as Entry),
      terms,
    );
  const closeOnes = await list(Math.max(from, found), to);
  const closeNote = html`<p class="note">Close matches: ${counted(results.length - found, 'page')} with other forms or spellings of the words, or without some of them.</p>`;
  const content = html`<p>${found === 0 ? 'No page' : counted(found, 'page')} found for <q><bdi>${q}</bdi></q>.
${unread > 0 && `Of ${counted(unread, 'page')} that could not be read in time or had too much text, only the name was searched.`}</p>
${paged([await list(from, Math.min(to, found)), closeOnes && [closeNote, closeOnes]])}
${results.length === 0 && advice}${found === 0 && offerOf(visit, q)}`;
  return siteView(visit, { title: 'Search' }, content);
}
