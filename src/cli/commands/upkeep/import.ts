import fs from 'node:fs';
import { ifPresent } from '../../../disk/read.js';
import { InputError, UsageError } from '../../../errors/failures.js';
import { importSource } from '../../../import/import.js';
import type { ImportReport } from '../../../import/report.js';
import { openSource } from '../../../import/sources/table.js';
import { updateMirror } from '../../../mirror/update.js';
import { parsePageName } from '../../../protocol/page-name.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { figures, type Lines, report, warn } from '../../output.js';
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

function linesOf(done: ImportReport): Lines {
  const { source, dryRun, pages, closed, deleted, already, revisions, attachments, failed } = done;
  const counts = {
    pages,
    public: done.public,
    closed: closed.length,
    deleted,
    revisions,
    attachments,
    already,
  };
  return [
    grouped(done.skipped.map(({ why, path }) => [`Skipped: ${why}`, path])),
    grouped(done.deadLinks.map(({ page, target }) => ['These links lead nowhere:', `${page}: ${target}`])),
    grouped(closed.map((page) => [aboutClosed, page])),
    grouped(done.notes.map(({ why, path }) => [`Note: ${why}`, path])),
    grouped(failed.map(({ why, path }) => [`Failed: ${why}`, path])),
    `${dryRun ? 'Nothing was written. It would import' : 'Imported'} ${source}: ${figures(counts)} failed=${failed.length}`,
  ];
}

export const importCommand = defineCommand({
  summary:
    'Bring in a folder of Markdown, a git repository of such, or the data folder of MoinMoin 1.9, with earlier versions; exit 65 if a part fails',
  args: 'DIR',
  options: {
    under: { value: 'PAGE', help: 'Put the pages below this one' },
    'dry-run': { help: 'Only report, also how many pages would be public' },
  },
  example: 'moinspool import ~/old-wiki --under Old --dry-run',
  async run(call) {
    const [[folder = ''], { under: named, 'dry-run': dryRun, json }] = [call.args, call.options];
    if (folder === '') throw new UsageError('DIR is empty. Name a folder.');
    const site = siteOf(call);
    if (ifPresent(() => fs.realpathSync(folder)) === fs.realpathSync(site.root))
      throw new InputError(`${folder} is this site. Name the folder of the other wiki.`);
    const under = named === undefined ? named : parsePageName(named.replace(/\/$/, ''));
    const done = await withProgress((progress) => {
      progress.show('Reading the folder');
      const options = { under, dryRun, onNotice: warn, onProgress: progress.counting('pages') };
      return importSource(site, (omit) => openSource(folder, omit), options);
    });
    report(json, done, () => linesOf(done));
    if (!dryRun)
      await withProgress((progress) =>
        updateMirror(site, { onNotice: warn, onProgress: progress.counting('revisions in the git mirror') }),
      );
    return done.failed.length > 0 ? 65 : 0;
  },
});
