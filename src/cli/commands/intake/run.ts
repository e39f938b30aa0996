import { listPending } from '../../../spool/incoming.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { scanAndReport } from '../../reports/outcomes.js';
import { unlockedSite } from '../../terminal/site-passphrase.js';

export const runCommand = defineCommand({
  options: {
    json: { help: 'Print a line of JSON per message' },
    verbose: { short: 'v', help: 'Print a line per message, as on a terminal' },
  },
  example: 'moinspool --site /srv/wiki run --verbose',
  async run(call) {
    const { json, verbose = process.stdout.isTTY } = call.options;
    const site = siteOf(call);
    // An empty spool is not worth a passphrase.
    const mayAsk = process.stderr.isTTY && listPending(site.root).length > 0;
    return scanAndReport(mayAsk ? await unlockedSite(call) : site, { json, verbose });
  },
});
