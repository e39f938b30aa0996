import type { ArchiveProgress, ArchiveStep } from '../../admin/backup/steps.js';
import type { Progress } from './progress.js';

const labels: Record<ArchiveStep, string> = {
  waiting: 'Waiting for other work on the site to end',
  writing: 'Writing the backup',
  verifying: 'Verifying the backup',
  unpacking: 'Unpacking the backup',
};

/** Shows the steps of `backup` and `restore`. */
export function archiveProgress(progress: Progress): ArchiveProgress {
  return (step, bytes, total) => {
    const amount = total ? `${Math.floor((100 * bytes) / total)}%` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
    progress.show(step === 'waiting' ? labels[step] : `${labels[step]}: ${amount}`);
  };
}
