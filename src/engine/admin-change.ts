// What the administrator does to a page by a command. It goes through the journal as mail does, and nobody signs it.
import type { Changing, Deed } from '../actions/action.js';
import { LocalFault } from '../errors/failures.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { moveMark } from '../spool/state/mixed-state.js';
import { commit } from './commit/transaction.js';
import { draftsIn } from '../plan/page-draft.js';
import { Plan } from '../plan/plan.js';
import { noteForSubscribers } from '../plan/subscribers.js';
import { type ScanOptions, withSettledSite } from './scan.js';

export async function commitChange(plan: Plan): Promise<void> {
  const { obstacles } = await commit(plan.site, { ...plan.effects(), inputs: [], outcomes: [] });
  if (obstacles) throw new LocalFault(`Nothing was changed. ${[...obstacles.values()].join(' ')}`);
  moveMark(plan.site);
}

export function changePage(
  site: Site,
  page: PageName,
  change: (changing: Changing) => Deed,
  options: ScanOptions,
): Promise<Deed> {
  return withSettledSite(site, options, async () => {
    const [config, plan, time] = [await site.config(), new Plan(site), site.now()];
    const draftOf = draftsIn(plan, config.settings.page_extension, time);
    const deed = change({ plan, config, draftOf, page, time });
    noteForSubscribers(plan, config);
    await commitChange(plan);
    return deed;
  });
}
