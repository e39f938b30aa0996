// Writes the entries of an archive into a new folder, durably. No entry is a symbolic link, so none can lead out.
import fs from 'node:fs';
import path from 'node:path';
import { giveDescriptor, type Owner } from '../../disk/owner.js';
import { missingFolders, withFile } from '../../disk/read.js';
import { syncEach, writeAll } from '../../disk/write.js';
import { codeOf, InputError } from '../../errors/failures.js';
import type { Entry } from './tar-stream.js';

/** Syncs that wait together cost little more than one. */
const syncsAtOnce = 500;

export class Unpacker {
  private readonly unsynced = new Set<string>();
  /** The folders that their owner may not write to. They get their modes once they are filled. */
  private readonly closed = new Map<string, number>();

  /** `ownerOf` gives undefined where a file is to stay ours. */
  constructor(
    private readonly top: string,
    private readonly ownerOf: (archived: Owner) => Owner | undefined,
  ) {}

  async add(entry: Entry): Promise<void> {
    const file = path.join(this.top, entry.name);
    try {
      for (const folder of missingFolders(path.dirname(file)))
        this.makeFolder(folder, { ...entry, mode: 0o700 });
      if (entry.kind === 'folder') this.makeFolder(file, entry);
      else await this.makeFile(file, entry);
    } catch (error) {
      if (!['EEXIST', 'ENOTDIR', 'EISDIR', 'ENAMETOOLONG'].includes(codeOf(error) ?? '')) throw error;
      throw new InputError(
        `${JSON.stringify(entry.name)} is in it twice, or cannot be a name in this folder.`,
      );
    }
    if (this.unsynced.size >= syncsAtOnce) await this.sync();
  }

  async finish(): Promise<void> {
    await this.sync();
    for (const [folder, mode] of [...this.closed].reverse()) fs.chmodSync(folder, mode);
  }

  private async sync(): Promise<void> {
    await syncEach(this.unsynced);
    this.unsynced.clear();
  }

  private settle(fd: number, file: string, entry: Entry, mode: number): void {
    const owner = this.ownerOf(entry);
    if (owner) giveDescriptor(fd, owner);
    fs.fchmodSync(fd, mode);
    this.unsynced.add(file).add(path.dirname(file));
  }

  private makeFolder(folder: string, entry: Entry): void {
    // Recursive, since a folder may be listed after what is in it.
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const mode = entry.mode & 0o3777;
    withFile(folder, 'r', (fd) => this.settle(fd, folder, entry, mode | 0o700));
    if ((mode & 0o700) !== 0o700 && path.dirname(folder) !== this.top) this.closed.set(folder, mode);
  }

  private async makeFile(file: string, entry: Entry): Promise<void> {
    if (entry.target !== undefined) {
      const first = path.join(this.top, entry.target);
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
      this.settle(fd, file, entry, (entry.mode & 0o777) | 0o400);
    } finally {
      fs.closeSync(fd);
    }
  }
}
