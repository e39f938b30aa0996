import { type ExportReport, exportSite } from '../../../admin/export/export.js';
import { isHeldForUs } from '../../../admin/hold.js';
import { withSettledSite } from '../../../engine/scan.js';
import { UsageError } from '../../../errors/failures.js';
import { defineCommand } from '../../command.js';
import { figures, report, warn } from '../../output.js';
import { withProgress } from '../../terminal/progress.js';
import { unlockedSite } from '../../terminal/site-passphrase.js';

export const exportCommand = defineCommand({
  summary:
    'Write or update a copy of what the public, or one user, may read, with its proofs and nothing secret',
  args: 'DIR',
  options: {
    for: { value: 'USER', help: 'What this user may read, and not only the public' },
  },
  example: 'moinspool --site /srv/wiki export /media/stick/wiki --for alice',
  async run(call) {
    const [[folder = ''], { for: user, json }] = [call.args, call.options];
    if (folder === '') throw new UsageError('DIR is empty. Name a folder.');
    const site = await unlockedSite(call);
    const done = await withProgress((progress) => {
      const write = (): Promise<ExportReport> =>
        exportSite(site, folder, user?.normalize('NFC'), (count) =>
          progress.show(`${count} revisions exported`),
        );
      progress.show('Waiting for other work on the site to end');
      return isHeldForUs(site) ? write() : withSettledSite(site, { onNotice: warn }, write);
    });
    const { pages, revisions, attachments, notes } = done;
    report(json, done, () => [
      ...notes,
      `Exported what ${user ?? 'the public'} may read to ${done.folder}: ${figures({ pages, revisions, attachments })}`,
    ]);
  },
});
