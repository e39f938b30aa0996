import type { PageState } from '../../../history/page-record.js';
import type { PageName } from '../../../protocol/page-name.js';
import type { WebResponse } from '../../exchange.js';
import { html } from '../../html.js';
import { linkToAdd } from '../../mailto.js';
import type { Visit } from '../../visit.js';
import { pageView, siteView } from '../layout.js';
import { neighboursOf, pageList } from './neighbours.js';
import { pageLink } from '../phrases.js';

/** Also for a page that the visitor may not read, which has no `state`. */
export async function missingPage(visit: Visit, page: PageName, state?: PageState): Promise<WebResponse> {
  const { viewer, catalogue, href } = visit;
  const [create, similar] = [linkToAdd(visit, page, false), catalogue.resolve(page, viewer)];
  const isGone = state?.history.last !== undefined && viewer.mayList(page, state.history.count);
  const content = html`<p>${isGone ? html`This page was ${state.history.last?.movedTo ? 'renamed' : 'deleted'}. Its <a href="${href(page, { action: 'history' })}">history</a> is still here.` : 'There is no page with this name.'}
${similar && similar !== page && html`Did you mean ${pageLink(visit, similar)}?`}
${viewer.user === undefined && !viewer.mayRead(page) && html`Private pages show only after you <a href="${href(undefined, { action: 'login', page })}">sign in</a>.`}</p>
<p class="actions">${create && html`<a class="button primary" href="${create}">Create this page</a>`}
<a class="button" href="${href(undefined, { action: 'search', q: page.split('/').at(-1) })}">Search for it</a></p>
${create && html`<p class="hint">Creating it opens a mail. Write below any line that starts with “Update-”, and sign it.</p>`}
${await neighboursOf(visit, page)}`;
  return pageView(visit, page, { status: 404, tab: 'Page' }, content);
}

/** The front of a wiki that shows the visitor no home page. */
export function welcome(visit: Visit): WebResponse {
  const { identity, viewer, catalogue, web, href } = visit;
  const create = linkToAdd(visit, web.home, false);
  const pages = catalogue.pagesFor(viewer).map(({ page }) => page);
  const content = html`<p>This wiki is written by signed mail. <a href="${href(undefined, { action: 'help' })}">How to write</a> tells you how.
${viewer.user === undefined && !viewer.mayRead(web.home) && html`Private pages show only after you <a href="${href(undefined, { action: 'login' })}">sign in</a>.`}</p>
${create && viewer.mayRead(web.home) && html`<p class="actions"><a class="button primary" href="${create}">Create the home page</a></p>`}
${pageList(visit, 'Pages', pages, href(undefined, { action: 'index' }))}`;
  return siteView(visit, { title: identity.name, isListed: true }, content);
}
