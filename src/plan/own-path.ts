import fs from 'node:fs';
import path from 'node:path';
import { ifPresent, missingFolders } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { folderOf, type PageName } from '../protocol/page-name.js';
import { layout } from '../config/layout.js';
import { storeOf } from '../spool/stores.js';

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

/** The maildir of a page, once it is known to be the page's own. */
export function ownStore(site: Site, page: PageName): string {
  requireOwnPath(site, layout.stores, folderOf(page));
  return storeOf(page);
}

/** The same for its folder of attachments. */
export function ownAttachments(site: Site, page: PageName): string {
  requireOwnPath(site, layout.attachments, folderOf(page));
  return `${layout.attachments}/${folderOf(page)}`;
}
