// Writes the entries of an archive into a new folder, durably. No entry is a symbolic link, so none can lead out.
import fs from 'node:fs';
import path from 'node:path';
import { giveDescriptor, type Owner } from '../../disk/owner.js';
import { missingFolders, withFile } from '../../disk/read.js';
import { syncEach, writeAll } from '../../disk/write.js';
import { codeOf, InputError } from '../../errors/failures.js';
import { type ArchiveProgress, type Contents, readArchive } from './read-archive.js';
import type { Entry } from './tar-stream.js';

/** Syncs that wait together cost little more than one. */
const syncsAtOnce = 500;

/** `ownerOf` gives undefined where a file is to stay ours. */
export async function unpack(
  archive: string,
  top: string,
  ownerOf: (archived: Owner) => Owner | undefined,
  tell?: ArchiveProgress,
): Promise<Contents> {
  const unsynced = new Set<string>();
  /** The folders that their owner may not write to. They get their modes once they are filled. */
  const closed = new Map<string, number>();

  function settle(fd: number, file: string, entry: Entry, mode: number): void {
    const owner = ownerOf(entry);
    if (owner) giveDescriptor(fd, owner);
    fs.fchmodSync(fd, mode);
    unsynced.add(file).add(path.dirname(file));
  }

  function makeFolder(folder: string, entry: Entry, mode = entry.mode & 0o3777): void {
    // Recursive, since a folder may be listed after what is in it.
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    withFile(folder, 'r', (fd) => settle(fd, folder, entry, mode | 0o700));
    if ((mode & 0o700) !== 0o700 && path.dirname(folder) !== top) closed.set(folder, mode);
  }

  async function makeFile(file: string, entry: Entry): Promise<void> {
    if (entry.target !== undefined) {
      const first = path.join(top, entry.target);
      if (!fs.statSync(first, { throwIfNoEntry: false })?.isFile())
        throw new InputError(`${JSON.stringify(entry.name)} in it is a link to a file that it lacks.`);
      fs.copyFileSync(first, file, fs.constants.COPYFILE_EXCL);
    }
    const fd = fs.openSync(file, entry.target === undefined ? 'wx' : 'r', 0o600);
    try {
      for await (const piece of entry.content) writeAll(fd, piece);
      // Node takes a negative time for now.
      const seconds = Math.max(0, entry.modified / 1000);
      fs.futimesSync(fd, seconds, seconds);
      settle(fd, file, entry, (entry.mode & 0o777) | 0o400);
    } finally {
      fs.closeSync(fd);
    }
  }

  const contents = await readArchive(archive, tell, async (entry) => {
    const file = path.join(top, entry.name);
    try {
      for (const folder of missingFolders(path.dirname(file))) makeFolder(folder, entry, 0o700);
      if (entry.kind === 'folder') makeFolder(file, entry);
      else await makeFile(file, entry);
    } catch (error) {
      if (!['EEXIST', 'ENOTDIR', 'EISDIR', 'ENAMETOOLONG'].includes(codeOf(error) ?? '')) throw error;
      throw new InputError(
        `${JSON.stringify(entry.name)} is in it twice, or cannot be a name in this folder.`,
      );
    }
    if (unsynced.size < syncsAtOnce) return;
    await syncEach(unsynced);
    unsynced.clear();
  });
  await syncEach(unsynced);
  for (const [folder, mode] of [...closed].reverse()) fs.chmodSync(folder, mode);
  return contents;
}
