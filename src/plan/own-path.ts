import fs from 'node:fs';
import path from 'node:path';
import { ifPresent, missingFolders } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';

/**
 * Throws unless `name` below `folder` is really called that. A symbolic link, or a file system that
 * ignores case, would let one page's mail change another page or a file outside the site.
 */
export function requireOwnPath(site: Site, folder: string, name: string): void {
  const base = ifPresent(() => fs.realpathSync.native(site.path(folder)));
  if (base === undefined) return;
  const file = path.join(base, name);
  const existing = path.dirname(missingFolders(file)[0] ?? path.join(file, 'itself'));
  if (fs.realpathSync.native(existing).normalize('NFC') === existing.normalize('NFC')) return;
  throw new LocalFault(
    `${existing} is a link, or differs from another name only in case. Remove the link or rename the other.`,
  );
}
