import { backUp } from '../../../admin/backup/back-up.js';
import { archiveProgress } from '../../terminal/archive-progress.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { report, warn } from '../../output.js';
import { withProgress } from '../../terminal/progress.js';

export default defineCommand({
  summary: 'Write the whole site to a private tar archive, and verify it',
  args: 'FILE',
  options: jsonOption,
  example: 'moinspool --site /srv/wiki backup /var/backups/wiki.tgz',
  async run(call) {
    const backup = await withProgress((progress) =>
      backUp(siteOf(call), call.args[0] ?? '', archiveProgress(progress)),
    );
    if (!call.options.json) backup.warnings.forEach(warn);
    report(call.options.json, backup, () => [
      ...backup.notes,
      `Backed up ${backup.files} files to ${backup.file}, and verified it. It holds secret keys and private mail.`,
    ]);
  },
});
