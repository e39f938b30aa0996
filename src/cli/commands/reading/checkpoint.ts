import { replaceLostLog } from '../../../admin/begin-log.js';
import { currentCheckpoint } from '../../../engine/checkpoint.js';
import { withSettledSite } from '../../../engine/scan.js';
import { isExport } from '../../../site/export-record.js';
import { defineCommand } from '../../command.js';
import { siteOrExportOf } from '../../input.js';
import { report, warn } from '../../output.js';
import { unlockedSite } from '../../terminal/site-passphrase.js';

export const checkpointCommand = defineCommand({
  summary: 'Print the origin, size and root hash of the site\'s log, signed, for a later "audit --against"',
  options: {
    'new-log': {
      help: 'First start another log in place of one that is lost; no earlier checkpoint fits it',
    },
  },
  example: 'moinspool checkpoint > checkpoint.asc',
  async run(call) {
    const isKept = isExport(call.root) && !call.options['new-log'];
    const [site, options] = [isKept ? siteOrExportOf(call) : await unlockedSite(call), { onNotice: warn }];
    if (call.options['new-log']) await withSettledSite(site, options, () => replaceLostLog(site));
    const current = await currentCheckpoint(site, options);
    report(call.options.json, current, () => current.checkpoint.trimEnd().split('\n'));
  },
});
