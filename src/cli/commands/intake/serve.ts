import { layout } from '../../../config/layout.js';
import { UsageError } from '../../../errors/failures.js';
import { runForever } from '../../../service/scheduler.js';
import { serve } from '../../../service/serve.js';
import { isExport } from '../../../site/export-record.js';
import { isLoopback } from '../../../transport/http/confidential.js';
import { defineCommand } from '../../command.js';
import { siteOrExportOf } from '../../input.js';
import { warn } from '../../output.js';
import { untilStopped } from '../../reports/outcomes.js';
import { unattended, unlockedSite } from '../../terminal/site-passphrase.js';

const jsonLines = { json: { help: 'Print a line of JSON per message' } } as const;

export const watchCommand = defineCommand({
  options: jsonLines,
  example: 'moinspool --site /srv/wiki watch',
  async run(call) {
    const site = await unlockedSite(call);
    let isReady = false;
    const onScanned = (): void => {
      if (!isReady) warn(`Watching ${site.path(layout.incoming)}.`);
      isReady = true;
    };
    await unattended(() => runForever(site, { ...untilStopped(call.options.json), onScanned }));
  },
});

function parseListen(text: string): { host: string; port: number } | undefined {
  const [, bracketed, plain, port] = /^(?:(?:\[([^\]]+)\]|([^:]*)):)?(\d{1,5})$/.exec(text) ?? [];
  return Number(port) <= 65_535
    ? { host: bracketed ?? (plain || '127.0.0.1'), port: Number(port) }
    : undefined;
}

const format = { takes: 'HOST:PORT, such as 127.0.0.1:8025 or [::1]:8025', parse: parseListen };

export const serveCommand = defineCommand({
  summary: '"watch" plus HTTP: shows the wiki, and takes mail by PUT /Page/Name',
  options: {
    listen: { value: 'HOST:PORT', format, help: '127.0.0.1:8025 by default; port 0 picks a free one' },
    ...jsonLines,
  },
  example: 'moinspool --site /srv/wiki serve --listen 127.0.0.1:8025',
  async run(call) {
    const { listen = { host: '127.0.0.1', port: 8025 }, json } = call.options;
    const site = isExport(call.root) ? siteOrExportOf(call) : await unlockedSite(call);
    const user = site.exported?.user;
    if (user !== undefined && !isLoopback(listen.host))
      throw new UsageError(
        `This export has the private pages of ${user}, and shows them without signing in. So it is served only on this machine: leave out --listen, or give 127.0.0.1:PORT.`,
      );
    const onListening = (origin: string): void => {
      warn(`Listening on ${origin}/`);
      if (user !== undefined) warn(`Every user of this machine can read the pages of ${user} there.`);
    };
    await unattended(() => serve(site, { ...listen, ...untilStopped(json), onListening }));
  },
});
