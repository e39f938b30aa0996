import { withSiteLock } from '../../../admin/hold.js';
import { layout } from '../../../config/layout.js';
import { purgeRejected } from '../../../spool/rejected.js';
import { defineCommand } from '../../command.js';
import { durationOption, siteOf } from '../../input.js';
import { report } from '../../output.js';
import { selectionOptions, selectRejected } from './rejected-retry.js';

export default defineCommand({
  summary: 'Delete refused mail',
  args: '[NAME]...',
  options: {
    ...selectionOptions,
    'older-than': { value: 'TIME', help: 'Only mail that was refused longer ago' },
  },
  example: 'moinspool rejected purge --older-than 7d',
  async run(call) {
    const site = siteOf(call);
    const age = durationOption('older-than', call.options['older-than']) ?? -Infinity;
    const purged = await withSiteLock(site, layout.lock, () => {
      const entries = selectRejected(site, call.args, call.options.reason).filter(
        ({ time }) => site.now() - Date.parse(time) > age,
      );
      purgeRejected(site, entries);
      return entries.map(({ file }) => file);
    });
    report(call.options.json, { purged }, () => [
      `Deleted ${purged.length} refused message${purged.length === 1 ? '' : 's'}.`,
    ]);
  },
});
