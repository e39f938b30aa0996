import { listPages } from '../../../history/page-record.js';
import { headsOf } from '../../../history/recent-changes.js';
import { vouching } from '../../../protocol/vouching.js';
import { defineCommand } from '../../command.js';
import { siteOrExportOf } from '../../input.js';
import { report } from '../../output.js';

export const pagesCommand = defineCommand({
  example: 'moinspool pages --json',
  async run(call) {
    const site = siteOrExportOf(call);
    const { page_extension: extension } = (await site.config()).settings;
    const heads = await headsOf(site, listPages(site, extension).sort(), extension);
    const pages = heads.map(({ history: { page, count, last }, edit, modified }) => ({
      page,
      revision: count,
      changed: edit?.time ?? last?.time ?? new Date(modified ?? 0).toISOString(),
      user: edit ? undefined : last?.by?.user,
      vouchedBy: edit ? undefined : last?.by?.vouchedBy,
      imported: !edit && last?.imported ? true : undefined,
    }));
    const width = pages.reduce((widest, { user = '(unsigned)' }) => Math.max(widest, user.length), 0);
    report(call.options.json, pages, () =>
      pages.map(
        ({ page, revision, changed, imported, user = imported ? '(imported)' : '(unsigned)', vouchedBy }) =>
          `${String(revision).padStart(4)}  ${changed.slice(0, 19)}Z  ${user.padEnd(width)}  ${page}${vouchedBy ? `  (${vouching(vouchedBy)})` : ''}`,
      ),
    );
  },
});
