import { defineCommand } from '../command.js';
import { siteOf } from '../input.js';
import { scanAndReport } from '../log.js';

export default defineCommand({
  summary: 'Apply the mail that waits in the spool',
  options: {
    json: { help: 'Print a line of JSON per message' },
    verbose: { short: 'v', help: 'Print a line per message, as on a terminal' },
  },
  example: 'moinspool --site /srv/wiki run --verbose',
  run(call) {
    const { json, verbose = process.stdout.isTTY } = call.options;
    return scanAndReport(siteOf(call), { json, verbose });
  },
});
