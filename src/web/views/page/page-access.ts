// Getting at a page for a visitor. One that the visitor may not read is never opened, and looks like one that is not there.
import fs from 'node:fs';
import { sizeOf } from '../../../disk/read.js';
import { type PageState, readPageState } from '../../../history/page-record.js';
import { unrecordedEdit } from '../../../history/provenance.js';
import type { PageName } from '../../../protocol/page-name.js';
import { storeOf } from '../../../spool/stores.js';
import { notFound, Refusal } from '../../responses.js';
import { limits } from '../../limits.js';
import { numberIn, type Visit } from '../../visit.js';

/** The names of the page that have a store which the visitor may see. A rename leaves the store, and who may fetch from it, as it is. */
export function storesFor({ site, settings, viewer, catalogue }: Visit, page: PageName): PageName[] {
  if (viewer.user === undefined) return [];
  catalogue.refresh(settings);
  return [page, ...catalogue.namesLeadingTo(page, viewer)].filter(
    (name) => viewer.mayFetch(name) && fs.existsSync(site.path(storeOf(name))),
  );
}

export const tooLarge = new Refusal(
  413,
  'This page is too large to show',
  `It has more than ${limits.page / 2 ** 20} MiB. To download it, add ?action=raw to its address.`,
);

export async function stateFor(visit: Visit, page: PageName): Promise<PageState | undefined> {
  if (!visit.viewer.mayRead(page)) return undefined;
  if (sizeOf(visit.fileOf(page)) > limits.page) throw tooLarge;
  return readPageState(visit.site, page, visit.settings.page_extension);
}

export async function existingPage(visit: Visit, page: PageName): Promise<PageState & { text: Buffer }> {
  const state = await stateFor(visit, page);
  if (!state?.text) throw notFound();
  return { ...state, text: state.text };
}

export async function pageWithHistory(visit: Visit, page: PageName): Promise<PageState> {
  const { viewer } = visit;
  const state = viewer.mayReadHistory(page) ? await stateFor(visit, page) : undefined;
  if (!state || (!state.text && viewer.newestListed(page) === 0)) throw notFound();
  return state;
}

/** The revision that `rev` names, for its whole text or only its update. The page as it stands needs no history. */
export async function revisionFor(
  visit: Visit,
  page: PageName,
  wanted: 'text' | 'update' = 'text',
): Promise<{ state: PageState; number: number }> {
  const { viewer } = visit;
  const [number = 0, state] = [numberIn(visit, 'rev'), await stateFor(visit, page)];
  if (!state || number < 1 || number > state.history.count) throw notFound();
  const isCurrent = number === state.history.count && !!state.text && !unrecordedEdit(state);
  const isShown = (): boolean =>
    wanted === 'text'
      ? viewer.maySeeRevision(page, number)
      : viewer.maySeeUpdate(page, state.history.at(number));
  if (!isCurrent && !isShown()) throw notFound();
  return { state, number };
}
