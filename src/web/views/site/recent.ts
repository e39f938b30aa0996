// Recent changes.
import { type Change, changesNewestFirst, type PageHead } from '../../../history/recent-changes.js';
import { html } from '../../html.js';
import type { WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { siteView } from '../layout.js';
import { itemsOf, partOf } from '../paging.js';
import { deedOf, excerptOf, pageLink, revisionLink, signerOf, timeOf, timeText } from '../phrases.js';
import { readCatalogue } from './page-lists.js';

const perPart = 50;

/** Further back, a page's own history is the way. */
const mostChanges = 200 * perPart;

export async function headsOfSite(visit: Visit): Promise<PageHead[]> {
  await readCatalogue(visit);
  return visit.catalogue.headsFor(visit.viewer);
}

/**
 * Newest first. A rename is a revision of both names, and is told under the new one if that is among these. The import
 * of a page is one change, however many versions it brought.
 */
export function* changesIn(heads: readonly PageHead[]): Generator<Change> {
  const names = new Set<string | undefined>(heads.map(({ history }) => history.page));
  const imports = new Set<string>();
  for (const change of changesNewestFirst(heads)) {
    const { entry, history } = change;
    if (entry.imported ? imports.size < imports.add(history.page).size : !names.has(entry.to)) yield change;
  }
}

export async function recentView(visit: Visit): Promise<WebResponse> {
  partOf(visit, perPart, mostChanges, undefined, {});
  const part = partOf(visit, perPart, undefined, undefined, { action: 'recent' });
  const { shown, hasMore } = itemsOf(changesIn(await headsOfSite(visit)), part.from, part.to);
  const dayOf = (change: Change | undefined): string | undefined =>
    change && timeText(change.entry.time, 'day');
  const items = shown.map((change, index) => {
    const { entry, history, revision } = change;
    const excerpt = excerptOf(visit, history.page, revision, 200);
    return html`${dayOf(change) !== dayOf(shown[index - 1]) && html`<h2>${dayOf(change)}</h2>`}
<div class="change">${timeOf(entry.time, 'clock')}<div><strong>${pageLink(visit, history.page)}</strong> ${signerOf(entry)} ${deedOf(visit, entry)} (${revisionLink(visit, history.page, entry)})
${excerpt && html`<p class="excerpt" dir="auto">${excerpt}</p>`}</div></div>\n`;
  });
  const content = html`<p class="hint">Follow them in a feed reader by the <a href="${visit.href(undefined, { action: 'feed' })}">Atom feed</a>.</p>
${items.length > 0 ? part.paged(items, hasMore && part.to < mostChanges) : html`<p>There are none yet.</p>`}`;
  return siteView(visit, { title: 'Recent changes' }, content);
}
