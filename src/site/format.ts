import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import { ConfigError } from '../errors/failures.js';
import { brokenLinkRemedy } from '../errors/remedies.js';
import { isExport, takesNoMail } from './export-record.js';

/** That of a new site. One of an earlier format opens as it is, and gets this one with its next batch. */
export const formatVersion = 8;

/** What to say of a folder without a site, if a restore into it has begun. */
export function unfinishedRestoreIn(root: string): string | undefined {
  return fs.existsSync(path.join(root, layout.restoring))
    ? 'A restore into it has not finished. Wait for it, or run "moinspool restore" again.'
    : undefined;
}

/** Throws unless `root` is a site that this release can read and write. Gives its format version. */
export function requireSite(root: string, takesExport = false): number {
  if (!takesExport && isExport(root)) throw new ConfigError(takesNoMail(root));
  const file = path.join(root, layout.format);
  if (!fs.statSync(file, { throwIfNoEntry: false })) {
    const remedy =
      unfinishedRestoreIn(root) ??
      (isExport(root) ? 'An export into it has not finished. Wait for it, or export again.' : undefined) ??
      brokenLinkRemedy(file) ??
      'Run "moinspool init" there, or name the site with --site or MOINSPOOL_SITE.';
    throw new ConfigError(`${root} is not a site. ${remedy}`);
  }
  const found = fs.readFileSync(file, 'utf8').trim();
  if (/^[1-9]\d*$/.test(found) && Number(found) <= formatVersion) return Number(found);
  throw new ConfigError(
    Number(found) > formatVersion
      ? `The site has format ${found}, and this release reads formats up to ${formatVersion}. Install a newer moinspool.`
      : `${file} does not hold a format version. Write ${formatVersion} into it, unless a newer moinspool has used the site.`,
  );
}
