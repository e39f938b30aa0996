import fs from 'node:fs';
import path from 'node:path';
import { codeOf, isSystemError } from '../errors/failures.js';
import { inheritOwner, folderOwnerOf } from './owner.js';
import { sealOf } from './read.js';

/** For a write that the site can do without, as on a full or read-only disk. */
export function ifWritable(write: () => void): void {
  try {
    write();
  } catch (error) {
    if (!isSystemError(error)) throw error;
  }
}

function save(file: string, text: string): void {
  // Root must not write through a link that the folder's owner may have put there.
  if (!folderOwnerOf(file)) {
    try {
      fs.writeFileSync(file, text, { mode: 0o600 });
      return;
    } catch (error) {
      // Another user's file can still be replaced.
      if (codeOf(error) !== 'EACCES') throw error;
    }
  }
  fs.rmSync(file, { force: true });
  fs.writeFileSync(file, text, { mode: 0o600, flag: 'wx' });
  inheritOwner(file);
}

/**
 * Saves a cache, without a sync. A full or read-only disk only costs the next reader time. `origin` says what
 * it was made from and by, and `readCache` must be given the same. Without a value, the file is removed.
 */
export function writeCache(file: string, value: unknown, origin?: string): void {
  const json = JSON.stringify(value);
  if (value === undefined) dropCache(file);
  else ifWritable(() => save(file, sealOf(json, origin) + json));
}

/** The same for a file in a folder of such files, which may not exist yet. */
export function writeCacheInFolder(file: string, value: unknown, origin: string): void {
  ifWritable(() => {
    fs.mkdirSync(path.dirname(file), { mode: 0o700 });
    inheritOwner(path.dirname(file));
  });
  writeCache(file, value, origin);
}

export function dropCache(file: string): void {
  if (fs.existsSync(file)) ifWritable(() => fs.unlinkSync(file));
}

/** Sets the time of such a file, which is all that it says. */
export function touchCache(file: string, time: number): void {
  try {
    fs.lutimesSync(file, time / 1000, time / 1000);
  } catch {
    writeCache(file, null);
  }
}
