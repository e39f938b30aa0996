// Lists of pages: all of them, those below a page, and those that link to it.
import { dateOf, entryOf } from '../../../history/provenance.js';
import { type PageName, pageOrNothing } from '../../../protocol/page-name.js';
import type { Part } from '../../catalogue/contents.js';
import { type Content, html, type Html } from '../../html.js';
import { Refusal, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { pageView, siteView } from '../layout.js';
import { partOf } from '../paging.js';
import { counted, listTable, pageLink, signerOf, timeOf } from '../phrases.js';

const mostShown = 30;

/** `all` leads to the whole of a list that is too long. `start` is left off the names that have it. */
export function pageList(visit: Visit, title: string, pages: PageName[], all: string, start = ''): Content {
  const links = pages
    .slice(0, mostShown)
    .map((page) => pageLink(visit, page, page.slice(page.startsWith(start) ? start.length : 0)));
  if (pages.length > mostShown) links.push(html`<a href="${all}">All ${counted(pages.length, 'page')} …</a>`);
  return linkSection(title, links);
}

/** Nothing if there are no links. */
export function linkSection(title: string, links: readonly Html[]): Content {
  const items = links.map((link) => html`<li>${link}</li>`);
  return items.length > 0 && html`<section class="neighbours"><h2>${title}</h2><ul>${items}</ul></section>`;
}

export async function neighboursOf(visit: Visit, page: PageName): Promise<Content> {
  const { catalogue, viewer, href } = visit;
  const below = catalogue.subpagesOf(page, viewer).map((entry) => entry.page);
  const backlinks = await catalogue.backlinksOf(page, viewer);
  return [
    pageList(visit, 'Subpages', below, href(undefined, { action: 'index', below: page }), `${page}/`),
    pageList(visit, 'Linked from', backlinks ?? [], href(page, { action: 'backlinks' })),
  ];
}

const stillReading = new Refusal(
  503,
  'The wiki is reading its pages',
  'It does that once after it starts, and after many changes. Try again in a few seconds.',
);

export async function backlinksView(visit: Visit, page: PageName): Promise<WebResponse> {
  visit.catalogue.refresh(visit.settings);
  const pages = await visit.catalogue.backlinksOf(page, visit.viewer);
  if (!pages) throw stillReading;
  const { from, to, paged } = partOf(visit, 500, pages.length, page, { action: 'backlinks' });
  const items = pages.slice(from, to).map((other) => html`<li>${pageLink(visit, other)}</li>`);
  const content = html`<p>Linked from ${counted(pages.length, 'page')}.</p>${items.length > 0 && paged(html`<ul>${items}</ul>`)}`;
  return pageView(visit, page, { title: 'links to it' }, content);
}

/** For the views that need every page read. */
export async function readCatalogue({ catalogue, settings }: Visit, part: Part = 'head'): Promise<void> {
  catalogue.refresh(settings);
  // The more pages there are, the more of the time the view itself needs.
  if (!(await catalogue.contents.readAll(part, 0.7 - catalogue.size / 200_000))) throw stillReading;
}

export async function indexView(visit: Visit): Promise<WebResponse> {
  await readCatalogue(visit);
  const below = pageOrNothing(visit.query.get('below') ?? '');
  const { catalogue, viewer } = visit;
  const pages = below ? catalogue.subpagesOf(below, viewer) : catalogue.pagesFor(viewer);
  const { from, to, paged } = partOf(visit, 200, pages.length, undefined, { action: 'index', below });
  const rows = pages.slice(from, to).map(({ page, head }) => {
    const last = head?.edit ?? (head?.history.last && entryOf(head.history.last));
    return [pageLink(visit, page), last && signerOf(last), last && timeOf(dateOf(last))];
  });
  const content = html`<p class="hint">${counted(pages.length, 'page')}${below && html` below ${pageLink(visit, below)}`}.</p>
${paged(listTable(['Page', 'Last changed by', 'When'], rows))}`;
  return siteView(visit, { title: 'All pages', isListed: true }, content);
}
