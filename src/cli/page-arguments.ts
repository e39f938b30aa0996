import { UsageError } from '../errors/failures.js';
import { noSuchPage, type PageState, readPageState } from '../history/page-record.js';
import { parsePageName } from '../protocol/page-name.js';
import { type SiteCall, siteOrExportOf } from './input.js';

/** The page that is the command's first argument. It must exist, or have a history. */
export async function pageOf(call: SiteCall & { args: string[] }): Promise<PageState> {
  const [site, page] = [siteOrExportOf(call), parsePageName(call.args[0] ?? '')];
  const state = await readPageState(site, page, (await site.config()).settings.page_extension);
  if (!state.text && !state.history.last) throw noSuchPage(page);
  return state;
}

export const revisionFormat = {
  takes: 'a number that "moinspool log" lists',
  parse: (text: string) => (/^\d+$/.test(text) ? Number(text) : undefined),
};

export function revisionNumber(text: string): number {
  const number = revisionFormat.parse(text);
  if (number === undefined)
    throw new UsageError(`"${text}" is not a revision. Give ${revisionFormat.takes}.`);
  return number;
}
