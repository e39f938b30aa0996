import fs from 'node:fs';
import { ifPresent } from '../../../disk/read.js';
import { InputError, UsageError } from '../../../errors/failures.js';
import { importSource } from '../../../import/import.js';
import type { ImportReport } from '../../../import/report.js';
import { openSource } from '../../../import/sources/table.js';
import { updateMirror } from '../../../mirror/update.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { report, warn } from '../../output.js';
import { withProgress } from '../../terminal/progress.js';

/** Each heading once, with its items below it. The folder itself needs no naming. */
function grouped(pairs: [heading: string, item: string][]): string[] {
  const groups = new Map<string, string[]>();
  for (const [heading, item] of pairs)
    if (!groups.get(heading)?.push(`  ${item}`)) groups.set(heading, [`  ${item}`]);
  return [...groups].flat(2).filter((line) => line !== '  .');
}

const aboutClosed =
  'Closed: these are not public, whatever web.public says. Every user with Read on them can read them, whomever an #acl names. "moinspool page release" opens one.';

function linesOf(done: ImportReport): string[] {
  const { source, dryRun, pages, deleted, already, revisions, attachments, failed, skipped, deadLinks } =
    done;
  const counts = {
    pages,
    public: done.public,
    closed: done.closed.length,
    deleted,
    revisions,
    attachments,
    already,
    failed: failed.length,
  };
  const figures = Object.entries(counts).map(([name, count]) => `${name}=${count}`);
  return [
    ...grouped(skipped.map(({ why, path }) => [`Skipped: ${why}`, path])),
    ...grouped(deadLinks.map(({ page, target }) => ['These links lead nowhere:', `${page}: ${target}`])),
    ...grouped(done.closed.map((page) => [aboutClosed, page])),
    ...grouped(done.notes.map(({ why, path }) => [`Note: ${why}`, path])),
    ...grouped(failed.map(({ why, path }) => [`Failed: ${why}`, path])),
    `${dryRun ? 'Nothing was written. It would import' : 'Imported'} ${source}: ${figures.join(' ')}`,
  ];
}

export const importCommand = defineCommand({
  summary:
    'Bring in a folder of Markdown, a git repository of such, or the data folder of MoinMoin 1.9, with earlier versions; exit 65 if a part fails',
  args: 'DIR',
  options: {
    under: { value: 'PAGE', help: 'Put the pages below this one' },
    'dry-run': { help: 'Only report, also how many pages would be public' },
    ...jsonOption,
  },
  example: 'moinspool import ~/old-wiki --under Old --dry-run',
  async run(call) {
    const [[folder = ''], { under, 'dry-run': dryRun, json }] = [call.args, call.options];
    if (folder === '') throw new UsageError('DIR is empty. Name a folder.');
    const site = siteOf(call);
    if (ifPresent(() => fs.realpathSync(folder)) === fs.realpathSync(site.root))
      throw new InputError(`${folder} is this site. Name the folder of the other wiki.`);
    const options = {
      under: under === undefined ? under : parsePageName(under.replace(/\/$/, '')),
      dryRun,
      onNotice: warn,
    };
    const done = await withProgress((progress) => {
      progress.show('Reading the folder');
      return importSource(site, (omit) => openSource(folder, omit), {
        ...options,
        onProgress: progress.counting('pages'),
      });
    });
    report(json, done, () => linesOf(done));
    if (!dryRun)
      await withProgress((progress) =>
        updateMirror(site, { onNotice: warn, onProgress: progress.counting('revisions in the git mirror') }),
      );
    return done.failed.length > 0 ? 65 : 0;
  },
});
