import { entryOf, type LogEntry, unrecordedEdit } from '../../../history/provenance.js';
import type { PageName } from '../../../protocol/page-name.js';
import { type Content, html, type Html } from '../../html.js';
import type { WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { partOf } from '../paging.js';
import { changeHref, deedOf, excerptOf, listTable, signerOf, timeOf } from '../phrases.js';
import { pageWithHistory } from './page-access.js';

export async function historyView(visit: Visit, page: PageName): Promise<WebResponse> {
  const { href, viewer } = visit;
  const state = await pageWithHistory(visit, page);
  const { count } = state.history;
  const { from, to, links } = partOf(visit, 100, count, page, { action: 'history' });
  const row = (entry: LogEntry, excerpt = ''): Content[] => [
    viewer.maySeeText(page, entry.revision ?? 0)
      ? html`<a href="${href(page, { rev: entry.revision })}">${entry.revision ?? 'now'}</a>`
      : entry.revision,
    html`${signerOf(entry)} <a href="${changeHref(visit, page, entry)}">${deedOf(visit, entry)}</a>${excerpt && html`<p class="excerpt" dir="auto">${excerpt}</p>`}`,
    timeOf(entry.time),
  ];
  const revisions = Array.from(state.history.forward(count - to + 1, count - from));
  const rows = revisions
    .filter(({ revision }) => viewer.mayList(page, revision))
    .map((revision) => row(entryOf(revision), excerptOf(visit, page, revision, 120)));
  const edit = from === 0 && unrecordedEdit(state);
  const field = (name: string, value: number): Html =>
    html`<label>${name} <input type="number" name="${name}" value="${value}" min="0" max="${count}" required></label>`;
  const content = html`${listTable(['Revision', 'Change', 'Arrived'], [...(edit ? [row(edit)] : []), ...rows.reverse()])}
${rows.length < revisions.length && html`<p class="hint">Some revisions are private, and are left out.</p>`}
${links()}
${count > 1 && html`<form class="inline" action="${href(page)}"><input type="hidden" name="action" value="diff">${field('from', count - 1)} ${field('to', count)} <button>Compare</button></form>`}`;
  return pageView(visit, page, { title: 'history', tab: 'History' }, content);
}
