import { entryOf } from '../../../history/provenance.js';
import { pageOrNothing } from '../../../protocol/page-name.js';
import type { WebResponse } from '../../exchange.js';
import { html } from '../../html.js';
import type { Visit } from '../../visit.js';
import { siteView } from '../layout.js';
import { stillReading } from '../page/neighbours.js';
import { partOf } from '../paging.js';
import { counted, pageLink, signerOf, timeOf } from '../phrases.js';

/** For the views that need every page read. */
export async function readCatalogue({ catalogue, settings }: Visit): Promise<void> {
  catalogue.refresh(settings);
  if (!(await catalogue.readAll())) throw stillReading;
}

export async function indexView(visit: Visit): Promise<WebResponse> {
  await readCatalogue(visit);
  const below = pageOrNothing(visit.query.get('below') ?? '');
  const pages = visit.catalogue.pagesFor(visit.viewer, below && `${below}/`);
  const { from, to, links } = partOf(visit, 200, pages.length, undefined, { action: 'index', below });
  const rows = pages.slice(from, to).map(({ page, head }) => {
    const last = head?.edit ?? (head?.history.last && entryOf(head.history.last));
    return html`<tr><td>${pageLink(visit, page)}</td><td>${last && signerOf(last)}</td><td>${last && timeOf(last.time)}</td></tr>\n`;
  });
  const content = html`<p class="hint">${counted(pages.length, 'page')}${below && html` below ${pageLink(visit, below)}`}.</p>
${
  rows.length > 0 &&
  html`<table class="list"><thead><tr><th scope="col">Page</th><th scope="col">Last changed by</th><th scope="col">When</th></tr></thead>
<tbody>${rows}</tbody></table>`
}${links()}`;
  return siteView(visit, { title: 'All pages', isListed: true }, content);
}
