// Notices an earlier copy of the site that was put over a later state. Such a copy takes back the files that it
// has and leaves the others, so the replay record no longer agrees with the pages and stores.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { ifWritable, writeCache } from '../../disk/cache-file.js';
import { isOwnName } from '../../disk/maildir.js';
import { ifPresent, listFolder, readCache } from '../../disk/read.js';
import { removeIfPresent } from '../../disk/write.js';
import { LocalFault } from '../../errors/failures.js';
import { requireSite } from '../../site/format.js';
import type { Site } from '../../site/site.js';

/** A site has one mark, whose name changes with every batch. So a copy brings a second one back. */
const markPattern = /^mark-(\d+)-[\w-]+\.cache$/;

export function isMark(name: string): boolean {
  return markPattern.test(name);
}

function marksOf(site: Site): string[] {
  return listFolder(site.path(layout.state)).filter(isMark);
}

export const markOf = (site: Site): string | undefined => marksOf(site)[0];

/** Call it under the lock, after mail has been dealt with. A failure must not stop the mail. */
export function moveMark(site: Site): void {
  ifWritable(() => {
    const next = site.path(layout.state, `mark-${requireSite(site.root)}-${randomUUID()}.cache`);
    const mark = markOf(site);
    // A rename, so that no crash can leave two.
    if (mark) fs.renameSync(site.path(layout.state, mark), next);
    else writeCache(next, null);
  });
}

function signInMarks(site: Site): string | undefined {
  const [mark, second] = marksOf(site);
  // A listing that a scan's rename runs through can show both names of one mark.
  const isThere = (name = ''): boolean => fs.existsSync(site.path(layout.state, name));
  if (second && isThere(mark) && isThere(second)) return `${layout.state} has the marks of two states`;
  // A copy from the first release has no mark, but it has the first format.
  return mark && Number(markPattern.exec(mark)?.[1]) > requireSite(site.root)
    ? `${layout.format} has gone back to an earlier version`
    : undefined;
}

/**
 * When the files that every copy has were unpacked, if they were: unpacking makes a new file with an old time of
 * change. One such file alone may have been mended by hand. Locks alone tell nothing either: the overlay file system
 * of a container makes each anew when it is first taken.
 */
function unpackedAt(site: Site): number | undefined {
  const birthOf = (file: string): number => {
    const stat = fs.statSync(site.path(file), { throwIfNoEntry: false });
    return stat && stat.birthtimeMs > stat.mtimeMs ? stat.birthtimeMs : 0;
  };
  const locks = [layout.lock, layout.configLock, layout.outboxLock].map(birthOf);
  return Math.min(birthOf(layout.format), Math.max(...locks)) || undefined;
}

function* filesBelow(site: Site, folder: string): Generator<string> {
  for (const entry of ifPresent(() => fs.readdirSync(site.path(folder), { withFileTypes: true })) ?? []) {
    if (entry.isDirectory()) yield* filesBelow(site, `${folder}/${entry.name}`);
    else if (!entry.name.startsWith('.')) yield `${folder}/${entry.name}`;
  }
}

/** A file that mail wrote in this very place between the two times, and that the unpacking did not replace. */
function survivorOf(site: Site, founded: number, unpacked: number): string | undefined {
  for (const folder of [layout.replay, layout.history, layout.stores, layout.responses]) {
    const isMaildir = folder === layout.stores || folder === layout.responses;
    for (const file of filesBelow(site, folder)) {
      if (isMaildir && !isOwnName(file.slice(file.lastIndexOf('/') + 1))) continue;
      const stat = fs.lstatSync(site.path(file), { throwIfNoEntry: false });
      if (stat && Math.max(founded, stat.birthtimeMs) <= stat.mtimeMs && stat.mtimeMs < unpacked) return file;
    }
  }
  return undefined;
}

/** It needs nothing that we wrote, so it also serves sites and archives of the first release. */
function signInTimes(site: Site): string | undefined {
  const unpacked = unpackedAt(site);
  if (unpacked === undefined || readCache(site.path(layout.unmixed)) === unpacked) return undefined;
  const { birthtimeMs: founded, ctimeMs } = fs.statSync(site.path(layout.state));
  // Where the system keeps no time of birth, Node gives 0 or the time of the last change.
  if (founded === 0 || founded === ctimeMs) return undefined;
  const survivor = survivorOf(site, founded, unpacked);
  if (survivor) return `${survivor} is left from before the unpacking`;
  writeCache(site.path(layout.unmixed), unpacked);
  return undefined;
}

/** It needs no lock, and looks at a handful of files, except once after the site was unpacked. */
export function mixedStateOf(site: Site): LocalFault | undefined {
  const sign = fs.existsSync(site.path(layout.mixed))
    ? 'it comes from a backup of such a site'
    : (signInMarks(site) ?? signInTimes(site));
  if (sign === undefined) return undefined;
  return new LocalFault(
    `The site is an inconsistent mix of two states, as when a backup is unpacked over a later state: ${sign}. ` +
      'Lost mail could pass for a duplicate, and other mail could count twice, so all mail waits. ' +
      `Restore the backup into an empty folder with "moinspool --site FOLDER restore FILE", and move the mail in ${layout.incoming}/new there. ` +
      'Or go on with the site as it is, by "moinspool check --accept-mixed".',
  );
}

/** Takes the site as it is for one state. The caller holds the lock. */
export function acceptMixedState(site: Site): void {
  for (const mark of marksOf(site)) removeIfPresent(site.path(layout.state, mark));
  removeIfPresent(site.path(layout.mixed));
  writeCache(site.path(layout.unmixed), unpackedAt(site) ?? null);
  moveMark(site);
}
