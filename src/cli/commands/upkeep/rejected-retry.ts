import { withSiteLock } from '../../../admin/hold.js';
import { layout } from '../../../config/layout.js';
import { UsageError } from '../../../errors/failures.js';
import { allReasons } from '../../../errors/reasons.js';
import type { Site } from '../../../site/site.js';
import { listRejected, type Rejected, requeueRejected } from '../../../spool/rejected.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { scanAndReport } from '../../reports/outcomes.js';
import { unlockedSite } from '../../terminal/site-passphrase.js';

export const selectionOptions = {
  reason: { value: 'REASON', help: 'Only mail that was refused for this reason' },
  all: { help: 'All refused mail, which is also the default' },
  ...jsonOption,
} as const;

export function selectRejected(site: Site, names: readonly string[], reason: string | undefined): Rejected[] {
  if (reason !== undefined && !allReasons.some((known) => known === reason)) {
    throw new UsageError(`"${reason}" is not a reason. Use one of: ${allReasons.join(', ')}.`);
  }
  return listRejected(site, names).filter((entry) => reason === undefined || entry.reason === reason);
}

export default defineCommand({
  summary: 'Put refused mail back into the spool, and run',
  args: '[NAME]...',
  options: { ...selectionOptions, 'no-run': { help: 'Leave it for the next scan' } },
  example: 'moinspool rejected retry --reason unknown-signer',
  async run(call) {
    const site = siteOf(call);
    const { reason, json } = call.options;
    await withSiteLock(site, layout.lock, () =>
      requeueRejected(site, selectRejected(site, call.args, reason)),
    );
    return call.options['no-run'] ? 0 : scanAndReport(await unlockedSite(call), { json, verbose: true });
  },
});
