// The pages below a page, and those that link to it.
import type { PageName } from '../../../protocol/page-name.js';
import { Refusal } from '../../responses.js';
import type { WebResponse } from '../../exchange.js';
import { type Content, html } from '../../html.js';
import type { Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { partOf } from '../paging.js';
import { counted, pageLink } from '../phrases.js';

const mostShown = 30;

/** `all` leads to the whole of a list that is too long. `above` is left off the names. */
export function pageList(
  visit: Visit,
  title: string,
  pages: readonly PageName[],
  all: string,
  above = '',
): Content {
  const items = pages
    .slice(0, mostShown)
    .map((page) => html`<li>${pageLink(visit, page, page.slice(above.length))}</li>`);
  const more =
    pages.length > mostShown && html`<li><a href="${all}">All ${counted(pages.length, 'page')} …</a></li>`;
  return (
    items.length > 0 && html`<section class="neighbours"><h2>${title}</h2><ul>${items}${more}</ul></section>`
  );
}

export async function neighboursOf(visit: Visit, page: PageName): Promise<Content> {
  const { catalogue, viewer, href } = visit;
  const below = catalogue.pagesFor(viewer, `${page}/`).map((entry) => entry.page);
  const backlinks = await catalogue.backlinksOf(page, viewer);
  return [
    pageList(visit, 'Subpages', below, href(undefined, { action: 'index', below: page }), `${page}/`),
    pageList(visit, 'Linked from', backlinks ?? [], href(page, { action: 'backlinks' })),
  ];
}

export const stillReading = new Refusal(
  503,
  'The wiki is reading its pages',
  'It does that once after it starts, and after many changes. Try again in a few seconds.',
);

export async function backlinksView(visit: Visit, page: PageName): Promise<WebResponse> {
  visit.catalogue.refresh(visit.settings);
  const pages = await visit.catalogue.backlinksOf(page, visit.viewer);
  if (!pages) throw stillReading;
  const { from, to, links } = partOf(visit, 500, pages.length, page, { action: 'backlinks' });
  const items = pages.slice(from, to).map((other) => html`<li>${pageLink(visit, other)}</li>`);
  const content = html`<p>Linked from ${counted(pages.length, 'page')}.</p>${items.length > 0 && html`<ul>${items}</ul>`}${links()}`;
  return pageView(visit, page, { title: 'links to it' }, content);
}
