import { UsageError } from '../errors/failures.js';
import { type PageRecord, readPageRecord } from '../history/page-record.js';
import { parsePageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { type SiteCall, siteOf } from './input.js';

/** The page that is the command's first argument. */
export async function pageOf(
  call: SiteCall & { args: string[] },
): Promise<{ site: Site; record: PageRecord }> {
  const site = siteOf(call);
  return { site, record: await readPageRecord(site, parsePageName(call.args[0] ?? '')) };
}

export function revisionNumber(text: string): number {
  if (!/^\d+$/.test(text))
    throw new UsageError(`"${text}" is not a revision. Give a number that "moinspool log" lists.`);
  return Number(text);
}
