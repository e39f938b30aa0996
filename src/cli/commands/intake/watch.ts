import { layout } from '../../../config/layout.js';
import { runForever } from '../../../service/scheduler.js';
import { defineCommand } from '../../command.js';
import { printOutcomes, stopSignal } from '../../reports/outcomes.js';
import { warn } from '../../output.js';
import { unattended, unlockedSite } from '../../terminal/site-passphrase.js';

export default defineCommand({
  summary: 'Apply mail as it arrives, until SIGTERM',
  options: { json: { help: 'Print a line of JSON per message' } },
  example: 'moinspool --site /srv/wiki watch',
  async run(call) {
    const site = await unlockedSite(call);
    let isReady = false;
    await unattended(() =>
      runForever(site, {
        signal: stopSignal(),
        onOutcomes: (outcomes) => printOutcomes(outcomes, call.options.json),
        onNotice: warn,
        onScanned() {
          if (!isReady) warn(`Watching ${site.path(layout.incoming)}.`);
          isReady = true;
        },
      }),
    );
  },
});
