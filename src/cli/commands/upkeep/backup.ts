import { backUp } from '../../../admin/backup/back-up.js';
import { restoreSite } from '../../../admin/backup/restore.js';
import type { ArchiveProgress, ArchiveStep } from '../../../admin/backup/read-archive.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { report, warn } from '../../output.js';
import { withProgress } from '../../terminal/progress.js';

const labels: Record<ArchiveStep, string> = {
  waiting: 'Waiting for other work on the site to end',
  writing: 'Writing the backup',
  verifying: 'Verifying the backup',
  unpacking: 'Unpacking the backup',
};

function showingSteps<T>(job: (onStep: ArchiveProgress) => Promise<T>): Promise<T> {
  return withProgress((progress) =>
    job((step, bytes, total) => {
      const amount = total ? `${Math.floor((100 * bytes) / total)}%` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
      progress.show(step === 'waiting' ? labels[step] : `${labels[step]}: ${amount}`);
    }),
  );
}

export const backupCommand = defineCommand({
  args: 'FILE',
  example: 'moinspool --site /srv/wiki backup /var/backups/wiki.tgz',
  async run(call) {
    const backup = await showingSteps((onStep) => backUp(siteOf(call), call.args[0] ?? '', onStep));
    if (!call.options.json) backup.warnings.forEach(warn);
    report(call.options.json, backup, () => [
      ...backup.notes,
      `Backed up ${backup.files} files to ${backup.file}, and verified it. It holds secret keys and private mail.`,
    ]);
  },
});

export const restoreCommand = defineCommand({
  args: 'FILE',
  example: 'moinspool --site /srv/wiki restore /var/backups/wiki.tgz',
  async run({ root, args: [file = ''], options }) {
    const restored = await showingSteps((onStep) => restoreSite(root, file, onStep));
    if (!options.json) restored.warnings.forEach(warn);
    const age = restored.time ? `, as it was at ${restored.time}` : '';
    report(options.json, restored, () => [
      ...restored.notes,
      `Restored the site ${restored.site}${age}. Now run "moinspool check".`,
      restored.reminder,
    ]);
  },
});
