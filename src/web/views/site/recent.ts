// Recent changes, as a page and as an Atom feed (RFC 4287).
import { digest } from '../../../disk/digest.js';
import { type Change, changesNewestFirst } from '../../../history/site-log.js';
import { vouching } from '../../../protocol/vouching.js';
import { html } from '../../html.js';
import { prefixOf } from '../../requests.js';
import { dataResponse, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { siteView } from '../layout.js';
import { itemsOf, partOf } from '../paging.js';
import {
  changeHref,
  deedOf,
  excerptOf,
  pageLink,
  revisionLink,
  signerOf,
  timeOf,
  timeText,
} from '../phrases.js';
import { readCatalogue } from './page-lists.js';

const perPart = 50;

/** Further back, a page's own history is the way. */
const mostChanges = 200 * perPart;

async function changesFor(visit: Visit): Promise<Iterable<Change>> {
  await readCatalogue(visit);
  return changesNewestFirst(visit.catalogue.headsFor(visit.viewer));
}

function excerptFor(visit: Visit, { history, revision }: Change, length: number): string {
  return revision ? excerptOf(visit, history.page, revision, length) : '';
}

export async function recentView(visit: Visit): Promise<WebResponse> {
  partOf(visit, perPart, mostChanges, undefined, {});
  const part = partOf(visit, perPart, undefined, undefined, { action: 'recent' });
  const { shown, hasMore } = itemsOf(await changesFor(visit), part.from, part.to);
  const dayOf = (change: Change | undefined): string | undefined =>
    change && timeText(change.entry.time, 'day');
  const items = shown.map((change, index) => {
    const [{ entry, history }, excerpt] = [change, excerptFor(visit, change, 200)];
    return html`${dayOf(change) !== dayOf(shown[index - 1]) && html`<h2>${dayOf(change)}</h2>`}
<div class="change">${timeOf(entry.time, 'clock')}<div><strong>${pageLink(visit, history.page)}</strong> ${signerOf(entry)} ${deedOf(visit, entry)} (${revisionLink(visit, history.page, entry)})
${excerpt && html`<p class="excerpt" dir="auto">${excerpt}</p>`}</div></div>\n`;
  });
  const content = html`<p class="hint">Follow them in a feed reader by the <a href="${visit.href(undefined, { action: 'feed' })}">Atom feed</a>.</p>
${items.length > 0 ? items : html`<p>There are none yet.</p>`}${part.links(hasMore && part.to < mostChanges)}`;
  return siteView(visit, { title: 'Recent changes' }, content);
}

/** An ID that stays the same when the wiki moves to another address. */
function idOf(...facts: (string | number | undefined)[]): string {
  return digest(JSON.stringify(facts)).replace(
    /(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/,
    'urn:uuid:$1-$2-8$3-8$4-$5',
  );
}

export async function feedView(visit: Visit): Promise<WebResponse> {
  const { identity, web, href } = visit;
  const { shown } = itemsOf(await changesFor(visit), 0, perPart);
  const origin = web.url?.slice(0, web.url.length - prefixOf(web).length);
  const entries = shown.map((change) => {
    const { entry, history } = change;
    const { page } = history;
    const author = `${entry.user ?? 'Unsigned'}${entry.vouchedBy ? ` (${vouching(entry.vouchedBy)})` : ''}`;
    const summary = `${author} ${deedOf(visit, entry)}`;
    const difference = changeHref(visit, page, entry);
    return html`<entry>
<id>${idOf(page, entry.revision, entry.time)}</id>
<title type="text">${page}: ${summary}</title>
<updated>${entry.time}</updated>
<author><name>${author}</name></author>
<link href="${origin}${href(page)}"/>${difference && html`\n<link rel="related" href="${origin}${difference}"/>`}
<content type="text">${excerptFor(visit, change, 2000) || summary}</content>
</entry>\n`;
  });
  const feed = html`<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
<id>${idOf(identity.address ?? identity.key?.fingerprint)}</id>
<title type="text">${identity.name}: recent changes</title>
<updated>${shown[0]?.entry.time ?? new Date(0).toISOString()}</updated>
<link rel="self" href="${origin}${href(undefined, { action: 'feed' })}"/>
<link href="${origin}${href(undefined, { action: 'recent' })}"/>
${entries}</feed>
`;
  return dataResponse('application/atom+xml; charset=utf-8', feed.source);
}
