import { dateOf, entryOf, type LogEntry, unrecordedEdit } from '../../../history/provenance.js';
import { lengthOf, revisionsIn, wholeHistory } from '../../../history/renames.js';
import type { PageName } from '../../../protocol/page-name.js';
import { type Content, html, type Html } from '../../html.js';
import type { WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { pageView } from '../layout.js';
import { partOf } from '../paging.js';
import { changeHref, deedOf, excerptOf, listTable, signerOf, timeOf } from '../phrases.js';
import { pageWithHistory, revisionFor } from './page-access.js';
import { revisionNote } from './revision.js';

export async function historyView(visit: Visit, page: PageName): Promise<WebResponse> {
  const { href, viewer } = visit;
  const state = await pageWithHistory(visit, page);
  const { count } = state.history;
  const rev = visit.query.get('rev') ? (await revisionFor(visit, page)).number : undefined;
  const all = wholeHistory(state.history);
  // Not even the length of a private name's history is told.
  const spans = all.filter(
    ({ history }) => history.page === page || viewer.mayList(history.page, history.count),
  );
  const total = spans.reduce((sum, span) => sum + lengthOf(span), 0);
  const { from, to, paged } = partOf(visit, 100, total, page, { action: 'history', rev });
  const row = (entry: LogEntry, name = page, excerpt = ''): Content[] => {
    const label = html`${entry.revision ?? 'now'}${name !== page && html` of <bdi>${name}</bdi>`}`;
    return [
      viewer.maySeeText(name, entry.revision ?? 0)
        ? html`<a href="${href(name, { rev: entry.revision })}">${label}</a>`
        : label,
      html`${signerOf(entry)} <a href="${changeHref(visit, name, entry)}">${deedOf(visit, entry)}</a>${excerpt && html`<p class="excerpt" dir="auto">${excerpt}</p>`}`,
      timeOf(dateOf(entry)),
    ];
  };
  const revisions = Array.from(revisionsIn(spans, from, to));
  const rows = revisions
    .filter(([name, { revision }]) => viewer.mayList(name, revision))
    .map(([name, revision]) => row(entryOf(revision), name, excerptOf(visit, name, revision, 120)));
  const edit = from === 0 && unrecordedEdit(state);
  const field = (name: string, value: number): Html =>
    html`<label>${name} <input type="number" name="${name}" value="${value}" min="0" max="${count}" required></label>`;
  const content = html`${rev && revisionNote(visit, state, rev, 'history')}${paged(listTable(['Revision', 'Change', 'Arrived'], [...(edit ? [row(edit)] : []), ...rows.reverse()]))}
${(rows.length < revisions.length || spans.length < all.length) && html`<p class="hint">Some revisions are private, and are left out.</p>`}
${count > 1 && html`<form class="inline" action="${href(page)}"><input type="hidden" name="action" value="diff">${field('from', count - 1)} ${field('to', count)} <button>Compare</button></form>`}`;
  return pageView(visit, page, { title: 'history', tab: 'History', rev }, content);
}
