import { restoreSite } from '../../../admin/backup/restore.js';
import { archiveProgress } from '../../terminal/archive-progress.js';
import { defineCommand, jsonOption } from '../../command.js';
import { report, warn } from '../../output.js';
import { withProgress } from '../../terminal/progress.js';

export default defineCommand({
  summary: 'Make a site from a backup, in a folder that has none',
  args: 'FILE',
  options: jsonOption,
  example: 'moinspool --site /srv/wiki restore /var/backups/wiki.tgz',
  async run({ root, args: [file = ''], options }) {
    const restored = await withProgress((progress) => restoreSite(root, file, archiveProgress(progress)));
    if (!options.json) restored.warnings.forEach(warn);
    const age = restored.time ? `, as it was at ${restored.time}` : '';
    report(options.json, restored, () => [
      ...restored.notes,
      `Restored the site ${restored.site}${age}. Now run "moinspool check".`,
      restored.reminder,
    ]);
  },
});
