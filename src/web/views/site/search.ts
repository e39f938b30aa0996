import { decodeCharset } from '../../../mime/charset.js';
import { Refusal } from '../../responses.js';
import { rangesOf } from '../../catalogue/folding.js';
import { mostTerms, passagesWith, search, termsIn } from '../../catalogue/search.js';
import type { WebResponse } from '../../exchange.js';
import { type Content, html } from '../../html.js';
import { limits } from '../../limits.js';
import { bareText } from '../../page-text.js';
import type { Visit } from '../../visit.js';
import { readCatalogue } from './all-pages.js';
import { siteView } from '../layout.js';
import { partOf } from '../paging.js';
import { counted } from '../phrases.js';

const longestQuery = 500;

function highlighted(terms: readonly string[], text: string): Content {
  let done = 0;
  const pieces = rangesOf(terms, text).map(
    ([start, end]) => html`${text.slice(done, start)}<mark>${text.slice(start, (done = end))}</mark>`,
  );
  return [pieces, text.slice(done)];
}

export async function searchView(visit: Visit): Promise<WebResponse> {
  const { catalogue, viewer, href } = visit;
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
  const { found, unread } = await search(catalogue, viewer, terms);
  const { from, to, links } = partOf(visit, 20, found.length, undefined, { action: 'search', q });
  const items: Content[] = [];
  for (const entry of found.slice(from, to)) {
    const text = (await catalogue.stateOf(entry, limits.searched))?.text;
    const inText = terms.filter((term) => entry.words?.includes(term) ?? true);
    const passages =
      text && inText.length > 0
        ? passagesWith(inText, decodeCharset(text), (line) => bareText(visit, entry.page, line))
        : [];
    // A phrase may run over the end of a line.
    if (text && inText.length > 0 && passages.length === 0)
      passages.push(...passagesWith(inText, decodeCharset(text).replace(/\s+/g, ' '), (line) => line));
    items.push(html`<li><h2><a href="${href(entry.page)}"><bdi>${highlighted(terms, entry.page)}</bdi></a></h2>
${passages.map((passage) => html`<p dir="auto">${highlighted(terms, passage)}</p>`)}</li>\n`);
  }
  const content = html`<p>${found.length === 0 ? 'No page' : counted(found.length, 'page')} found for <q><bdi>${q}</bdi></q>.
${unread > 0 && `Of ${counted(unread, 'page')} that could not be read or had too much text, only the name was searched.`}</p>
${items.length > 0 ? html`<ol class="results">${items}</ol>` : advice}${links()}`;
  return siteView(visit, { title: 'Search' }, content);
}
