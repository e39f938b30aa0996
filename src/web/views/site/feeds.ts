// The Atom feeds (RFC 4287) of the site, and of one page with its subpages.
import { digest } from '../../../disk/digest.js';
import { sizeOf } from '../../../disk/read.js';
import { listSubpages, readPageState } from '../../../history/page-record.js';
import { importedName, unrecordedEdit } from '../../../history/provenance.js';
import { isEmptyAfter } from '../../../history/fates.js';
import { spansOf } from '../../../history/renames.js';
import { unlessDamaged } from '../../../history/revisions.js';
import type { Change, PageHead } from '../../../history/recent-changes.js';
import { isFault } from '../../../errors/failures.js';
import type { PageName } from '../../../protocol/page-name.js';
import { vouching } from '../../../protocol/vouching.js';
import { html } from '../../html.js';
import { limits } from '../../limits.js';
import { prefixOf } from '../../requests.js';
import { dataResponse, notFound, redirect, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { itemsOf } from '../paging.js';
import { changeHref, deedOf, excerptOf } from '../phrases.js';
import { changesIn, headsOfSite } from './recent.js';

const mostEntries = 50;

/** An ID that stays the same when the wiki moves to another address. */
function idOf(...facts: (string | number | undefined)[]): string {
  return digest(JSON.stringify(facts)).replace(
    /(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/,
    'urn:uuid:$1-$2-8$3-8$4-$5',
  );
}

/** An edit by hand has the number that it will be recorded under. Nothing tells when a file was deleted, so that has no time. */
function idOfChange(visit: Visit, { history, entry, revision }: Change): string {
  const { page, count } = history;
  const isDeletion =
    entry.action === 'edit' && (revision ? isEmptyAfter(revision) : sizeOf(visit.fileOf(page)) === 0);
  return idOf(page, entry.revision ?? count + 1, isDeletion ? undefined : entry.time);
}

/** `origin` tells the feed of a page from all others, also after a rename. */
function feedOf(
  visit: Visit,
  heads: readonly PageHead[],
  own?: { page: PageName; origin: (string | number)[] },
): WebResponse {
  const { identity, web, href } = visit;
  const { shown } = itemsOf(changesIn(heads), 0, mostEntries);
  const host = web.url?.slice(0, web.url.length - prefixOf(web).length);
  const entries = shown.map((change) => {
    const { entry, history } = change;
    const { page } = history;
    const author = `${entry.user ?? (entry.imported ? importedName(entry.imported) : 'Unsigned')}${entry.vouchedBy ? ` (${vouching(entry.vouchedBy)})` : ''}`;
    const summary = `${author} ${deedOf(visit, entry)}`;
    const difference = changeHref(visit, page, entry);
    return html`<entry>
<id>${idOfChange(visit, change)}</id>
<title type="text">${page}: ${summary}</title>
<updated>${entry.time}</updated>
<author><name>${author}</name></author>
<link href="${host}${href(page)}"/>${difference && html`\n<link rel="related" href="${host}${difference}"/>`}
<content type="text">${excerptOf(visit, page, change.revision, 2000) || summary}</content>
</entry>\n`;
  });
  const feed = html`<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
<id>${idOf(identity.address ?? identity.key?.fingerprint, ...(own?.origin ?? []))}</id>
<title type="text">${identity.name}: ${own ? `changes of ${own.page}` : 'recent changes'}</title>
<updated>${shown[0]?.entry.time ?? new Date(0).toISOString()}</updated>
<link rel="self" href="${host}${href(own?.page, { action: 'feed' })}"/>
<link href="${host}${own ? href(own.page) : href(undefined, { action: 'recent' })}"/>
${entries}</feed>
`;
  return dataResponse('application/atom+xml; charset=utf-8', feed.source);
}

export async function siteFeedView(visit: Visit): Promise<WebResponse> {
  return feedOf(visit, await headsOfSite(visit));
}

/** What the visitor may see of a page under each of its names, newest first. One that cannot be read must not stop a feed. */
async function headsOfPage(visit: Visit, page: PageName): Promise<(PageHead & { first: number })[]> {
  const { site, settings, viewer } = visit;
  try {
    if (!viewer.mayRead(page) || sizeOf(visit.fileOf(page)) > limits.page) return [];
    const state = await readPageState(site, page, settings.page_extension);
    if (!state.text && viewer.newestListed(page) === 0) return [];
    const { history } = state;
    const [present, ...past] = unlessDamaged(() => [...spansOf(history)]) ?? [];
    const own = viewer.sifted({ history, edit: unrecordedEdit(state) }, state.text !== undefined);
    const earlier = past
      .filter((span) => viewer.mayList(span.history.page, span.history.count))
      .map((span) => ({
        ...span,
        newestUpTo(number: number) {
          const newest = viewer.newestListed(span.history.page, number);
          return newest < span.first ? 0 : newest;
        },
      }));
    return [{ ...own, first: present?.first ?? 1 }, ...earlier];
  } catch (error) {
    if (isFault(error)) return [];
    throw error;
  }
}

/** It does not refresh the catalogue, which would look at every page of the site. */
export async function pageFeedView(visit: Visit, page: PageName): Promise<WebResponse> {
  const { site, settings, viewer, href } = visit;
  const successor = viewer.successorOf(page);
  if (successor) return redirect(302, href(successor, { action: 'feed' }));
  const own = await headsOfPage(visit, page);
  const parents = [page, ...(viewer.mayRead(page) ? viewer.namesLeadingTo(page) : [])];
  const below = new Set(parents.flatMap((parent) => listSubpages(site, settings.page_extension, parent)));
  // Finding those that are gone takes a list of the whole site, and the public may not see a deleted one.
  for (const name of viewer.user === undefined ? [] : visit.catalogue.withHistory())
    if (parents.some((parent) => name.startsWith(`${parent}/`))) below.add(name);
  below.delete(page);
  const all = [own];
  for (const subpage of below) all.push(await headsOfPage(visit, subpage));
  // The head of a name that is in use has all the revisions of that name.
  const inUse = new Set(all.map(([head]) => head?.history.page));
  const heads = all.flatMap((some) =>
    some.filter(({ history }, index) => index === 0 || !inUse.has(history.page)),
  );
  if (heads.length === 0) throw notFound();
  const oldest = own.at(-1);
  // Where a page began among the revisions of its name tells how many came before.
  const first = oldest && viewer.mayList(oldest.history.page, oldest.first) ? oldest.first : 1;
  return feedOf(visit, heads, { page, origin: [oldest?.history.page ?? page, first] });
}
