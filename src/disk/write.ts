// Every write goes through the default export of node:fs, so that tests can stop it at any call.
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { inheritOwner, giveDescriptor, isRoot } from './owner.js';
import { ifPresent, missingFolders, withFile } from './read.js';

export function writeAll(fd: number, data: Uint8Array): void {
  for (let done = 0; done < data.length;) done += fs.writeSync(fd, data, done);
}

/** Makes a file's data, or a folder's entries, survive a power cut. */
export function sync(fileOrFolder: string): void {
  withFile(fileOrFolder, 'r', fs.fsyncSync);
}

/** Does `step` for each item, a few at a time: calls that wait for the disk together share its work. */
export async function abreast<T>(items: Iterable<T>, step: (item: T) => Promise<void>): Promise<void> {
  const queue = [...items].reverse();
  const drain = async (): Promise<void> => {
    for (let item = queue.pop(); item !== undefined; item = queue.pop()) await step(item);
  };
  // Nothing may still be under way when the caller starts to clean up after a failure.
  for (const result of await Promise.allSettled(Array.from({ length: 16 }, drain))) {
    if (result.status === 'rejected') throw result.reason;
  }
}

/** `sync` for many. */
export function syncEach(filesOrFolders: Iterable<string>): Promise<void> {
  return abreast(filesOrFolders, async (file) => {
    const fd = fs.openSync(file, 'r');
    try {
      await promisify(fs.fsync)(fd);
    } finally {
      fs.closeSync(fd);
    }
  });
}

export function removeIfPresent(file: string): void {
  ifPresent(() => fs.unlinkSync(file));
}

export function makeFolder(folder: string, mode?: number): void {
  for (const missing of missingFolders(folder)) {
    fs.mkdirSync(missing, { recursive: true, mode: missing === folder ? mode : undefined });
    inheritOwner(missing);
    sync(path.dirname(missing));
  }
}

/** A hidden name beside `file` that no other writer uses. */
function temporaryBeside(file: string): string {
  return path.join(path.dirname(file), `.moinspool-${process.pid}-${Math.random().toString(36).slice(2)}`);
}

/**
 * Replaces a file in one step that survives a power cut. An existing file keeps its mode and, when
 * root edits it, its owner. A symbolic link to it stays a link. A writer that holds a lock can name its `draft`,
 * so that the next try removes what a crash has left.
 */
export function replaceFile(
  file: string,
  data: Uint8Array | string | Generator<Uint8Array>,
  mode?: number,
  draft?: string,
): void {
  const target = ifPresent(() => fs.realpathSync(file)) ?? file;
  const old = fs.statSync(target, { throwIfNoEntry: false });
  if (draft) removeIfPresent(draft);
  const temporary = draft ?? temporaryBeside(target);
  const write = (fd: number): void => {
    if (old) fs.fchmodSync(fd, mode ?? old.mode);
    if (isRoot()) giveDescriptor(fd, old ?? fs.statSync(path.dirname(target)));
    const pieces = typeof data === 'string' ? Buffer.from(data) : data;
    for (const piece of pieces instanceof Uint8Array ? [pieces] : pieces) writeAll(fd, piece);
    fs.fsyncSync(fd);
  };
  try {
    withFile(temporary, 'wx', write, mode);
    fs.renameSync(temporary, target);
  } catch (error) {
    removeIfPresent(temporary);
    throw error;
  }
  sync(path.dirname(target));
}
