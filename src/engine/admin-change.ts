// What the administrator does to a page by a command. It goes through the journal as mail does, and nobody signs it.
import { LocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { moveMark } from '../spool/mixed-state.js';
import { commit } from './commit/transaction.js';
import type { Deed } from './decide/context.js';
import type { Changing, Doer } from './decide/page-changes.js';
import { draftsIn } from '../plan/page-draft.js';
import { Plan } from '../plan/plan.js';
import { type ScanOptions, withSettledSite } from './scan.js';

export function changePage(
  site: Site,
  change: (changing: Changing, doer: Doer) => Deed,
  options: ScanOptions,
): Promise<Deed> {
  return withSettledSite(site, options, async () => {
    const [config, plan, time] = [await site.config(), new Plan(site), site.now()];
    const deed = change(
      { plan, config, draftOf: draftsIn(plan, config.settings.page_extension, time) },
      { time },
    );
    const { obstacles } = await commit(site, { ...plan.effects(), inputs: [], outcomes: [] });
    if (obstacles) throw new LocalFault(`Nothing was changed. ${[...obstacles.values()].join(' ')}`);
    moveMark(site);
    return deed;
  });
}
