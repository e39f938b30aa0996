// The archive is checked, unpacked into a hidden folder, and moved into place with spool last. Until that last
// rename the folder is no site, and another restore clears away what this one left.
import path from 'node:path';
import fs from 'fs-extra';
import { layout } from '../../config/layout.js';
import { tryLock } from '../../disk/lock.js';
import { give, isRoot, type Owner } from '../../disk/owner.js';
import { listFolder } from '../../disk/read.js';
import { makeFolder, replaceFile, sync } from '../../disk/write.js';
import { ConfigError, InputError, LocalFault, unless } from '../../errors/failures.js';
import { requireSite } from '../../site/format.js';
import type { BackupReport } from './back-up.js';
import { type ArchiveProgress, type Contents, readArchive } from './read-archive.js';
import { unpack } from './unpack.js';

export interface RestoreReport extends Omit<BackupReport, 'file'> {
  site: string;
  /** When the backup was made, unless tar made it. ISO 8601. */
  time?: string;
  /** What every restore takes back, and the remedy. */
  reminder: string;
}

const reminder =
  'People, keys and permissions that were removed since the backup are back, and keys that were revoked since count again. ' +
  'Before you start the site, look at "moinspool key list", actions.yaml and the public pages in site.yaml. ' +
  'Repeat each "moinspool user remove", "moinspool key remove" and "moinspool deny", and import each revocation again.';

/** The files of one restore, in its hidden folder. */
function workplaceIn(root: string): Record<'folder' | 'lock' | 'site' | 'moving', string> {
  const folder = path.join(root, layout.restoring);
  return { folder, lock: `${folder}/lock`, site: `${folder}/site`, moving: `${folder}/moving.json` };
}

const exists = (file: string): boolean => fs.lstatSync(file, { throwIfNoEntry: false }) !== undefined;

function requireNoSite(root: string): void {
  if (!exists(path.join(root, layout.format))) return;
  throw new InputError(
    `${root} holds a site, and nothing was changed. Restore into a new folder with --site, or move this site away first.`,
  );
}

function requireRoomFor(root: string, { names, bytes }: Contents): void {
  for (const file of names.map((name) => path.join(root, name))) {
    const stat = fs.lstatSync(file, { throwIfNoEntry: false });
    // A rename replaces an empty folder, unless something is mounted there.
    if (!stat || (stat.isDirectory() && stat.dev === fs.statSync(root).dev && listFolder(file).length === 0))
      continue;
    throw new InputError(
      `${file} is in the way, and nothing was changed. Move it, or name another folder with --site.`,
    );
  }
  const { blocks, bfree, bsize } = fs.statfsSync(root);
  if (blocks > 0 && bfree * bsize < bytes)
    throw new LocalFault(
      `The site needs ${bytes} bytes, and the disk of ${root} has fewer. Free some space on it.`,
    );
}

function removeTree(folder: string): void {
  const open = (inner: string): void => {
    fs.chmodSync(inner, 0o700);
    for (const entry of fs.readdirSync(inner, { withFileTypes: true }))
      if (entry.isDirectory()) open(path.join(inner, entry.name));
  };
  // Only root can empty a read-only folder.
  if (!isRoot() && fs.pathExistsSync(folder)) open(folder);
  fs.removeSync(folder);
}

/** Takes back what an unfinished restore has moved into place, and removes what it has unpacked. */
function clearAway(root: string): void {
  const { site, moving } = workplaceIn(root);
  const listed: unknown = fs.readJsonSync(moving, { throws: false });
  if (Array.isArray(listed) && exists(path.join(site, layout.spool))) {
    for (const name of listFolder(root).filter((found) => listed.includes(found)))
      if (!exists(path.join(site, name))) fs.renameSync(path.join(root, name), path.join(site, name));
    sync(root);
  }
  fs.removeSync(moving);
  sync(path.dirname(moving));
  removeTree(site);
}

/** Root keeps the archive's owners, as tar does, unless the folder shows that the site has another user here. */
function ownersFor(root: string, { user }: Contents): (archived: Owner) => Owner | undefined {
  if (!isRoot()) return () => undefined;
  const folder = fs.statSync(root);
  return (archived) => (folder.uid === 0 || folder.uid === user.uid ? archived : folder);
}

async function prepare(
  root: string,
  file: string,
  contents: Contents,
  tell?: ArchiveProgress,
): Promise<void> {
  const { site } = workplaceIn(root);
  fs.mkdirSync(site, 0o700);
  const { sha256 } = await unpack(file, site, ownersFor(root, contents), tell);
  if (sha256 !== contents.sha256)
    throw new LocalFault(`${file} changed while it was read. Restore it again.`);
  // An archive by tar lacks this mark.
  const mark = path.join(site, layout.restored);
  if (exists(path.join(site, layout.imapLock)) && !exists(mark)) replaceFile(mark, '');
  if (!unless(ConfigError, () => requireSite(site))) {
    throw new InputError('The site in it has no format that this release reads. Try a newer moinspool.');
  }
}

function moveIntoPlace(root: string, contents: Contents): void {
  const { site, moving } = workplaceIn(root);
  requireRoomFor(root, { ...contents, bytes: 0 });
  replaceFile(moving, JSON.stringify(contents.names));
  const move = (name: string): void => fs.renameSync(path.join(site, name), path.join(root, name));
  contents.names.filter((name) => name !== layout.spool).forEach(move);
  sync(root);
  move(layout.spool);
  sync(root);
}

function refusal(archive: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof InputError)) throw error;
    const remedy = /damaged|cut short/.test(error.message) ? ' Copy it again, or use another backup.' : '';
    throw new InputError(`${archive} cannot be restored, and nothing was changed. ${error.message}${remedy}`);
  };
}

function makeRoot(root: string, { manifest, user }: Contents): void {
  if (fs.pathExistsSync(root)) return;
  makeFolder(path.dirname(root));
  // Not by makeFolder, which would give it, and so the whole site, to the owner of the folder above.
  fs.ensureDirSync(root, ((manifest?.mode ?? 0o777) & 0o777) | 0o700);
  if (isRoot()) give(root, user);
  sync(path.dirname(root));
}

/** Root must not work in a folder that another user has prepared, with links that lead anywhere. */
function makeWorkplace(folder: string): void {
  const found = fs.lstatSync(folder, { throwIfNoEntry: false });
  if (found?.isDirectory() === false) throw new InputError(`${folder} is in the way. Remove it.`);
  if (found && isRoot() && found.uid !== 0) {
    throw new InputError(
      `${folder} belongs to another user, and nothing was changed. Restore as that user, or into another folder.`,
    );
  }
  fs.ensureDirSync(folder, 0o700);
}

/** Makes a site in `folder` from a backup, or from an archive that tar made of config and spool. */
export async function restoreSite(
  folder: string,
  archive: string,
  onProgress?: ArchiveProgress,
): Promise<RestoreReport> {
  const root = path.resolve(folder);
  requireNoSite(root);
  if (!fs.statSync(archive, { throwIfNoEntry: false })?.isFile())
    throw new InputError(`${archive} does not exist, or is no plain file. Check the path.`);
  const contents = await readArchive(archive, onProgress).catch(refusal(archive));
  makeRoot(root, contents);
  const workplace = workplaceIn(root);
  makeWorkplace(workplace.folder);
  const release = tryLock(workplace.lock);
  if (!release) throw new LocalFault(`Another restore into ${root} is under way. Let it finish.`);
  try {
    clearAway(root);
    requireNoSite(root);
    requireRoomFor(root, contents);
    await prepare(root, archive, contents, onProgress).catch(refusal(archive));
    moveIntoPlace(root, contents);
  } finally {
    try {
      clearAway(root);
      removeTree(workplace.folder);
    } finally {
      release();
    }
  }
  const { files, bytes, manifest } = contents;
  const byTar = 'tar made this archive, so it lacks any file that site.yaml names outside the site.';
  const { notes, warnings } = manifest ?? { notes: [byTar], warnings: [] };
  if (exists(path.join(root, layout.restored)))
    notes.push(
      'Mail that reached the mailbox between the backup and now will be refused. To apply it after the next run, use "moinspool rejected retry --reason before-restore".',
    );
  return { site: root, files, bytes, time: manifest?.time, notes, warnings, reminder };
}
