import { layout } from '../../../config/layout.js';
import { UsageError } from '../../../errors/failures.js';
import { runForever } from '../../../service/scheduler.js';
import { serve } from '../../../service/serve.js';
import { defineCommand } from '../../command.js';
import { warn } from '../../output.js';
import { printOutcomes, stopSignal } from '../../reports/outcomes.js';
import { unattended, unlockedSite } from '../../terminal/site-passphrase.js';

export const watchCommand = defineCommand({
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

function parseListen(text: string): { host: string; port: number } {
  const [, bracketed, plain, port] = /^(?:(?:\[([^\]]+)\]|([^:]*)):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new UsageError('--listen takes HOST:PORT, such as 127.0.0.1:8025 or [::1]:8025.');
  return { host: bracketed ?? (plain || '127.0.0.1'), port: Number(port) };
}

export const serveCommand = defineCommand({
  summary: '"watch" plus HTTP: shows the wiki, and takes mail by PUT /Page/Name',
  options: {
    listen: { value: 'HOST:PORT', help: '127.0.0.1:8025 by default; port 0 picks a free one' },
    json: { help: 'Print a line of JSON per message' },
  },
  example: 'moinspool --site /srv/wiki serve --listen 127.0.0.1:8025',
  async run(call) {
    const address = parseListen(call.options.listen ?? '8025');
    const site = await unlockedSite(call);
    await unattended(() =>
      serve(site, {
        ...address,
        signal: stopSignal(),
        onOutcomes: (outcomes) => printOutcomes(outcomes, call.options.json),
        onNotice: warn,
        onListening: (origin) => warn(`Listening on ${origin}/`),
      }),
    );
  },
});
