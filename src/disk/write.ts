// Every write goes through the default export of node:fs, so that tests can stop it at any call.
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { codeOf } from '../errors/failures.js';

/** Runs `action`, and gives undefined if the file that it needs is not there. */
export function ifPresent<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

export function withFile<T>(file: string, flags: string | number, use: (fd: number) => T, mode?: number): T {
  const fd = fs.openSync(file, flags, mode);
  try {
    return use(fd);
  } catch (error) {
    // Errors of calls on a descriptor do not say which file they are about.
    if (error instanceof Error && 'syscall' in error && !('path' in error)) error.message += ` '${file}'`;
    throw error;
  } finally {
    fs.closeSync(fd);
  }
}

export function writeAll(fd: number, data: Uint8Array): void {
  for (let done = 0; done < data.length;) done += fs.writeSync(fd, data, done);
}

/** Makes a file's data, or a folder's entries, survive a power cut. */
export function sync(fileOrFolder: string): void {
  withFile(fileOrFolder, 'r', fs.fsyncSync);
}

/** The same for many. Syncs that wait together share one commit of the file system's own journal. */
export async function syncEach(filesOrFolders: Iterable<string>): Promise<void> {
  const queue = [...filesOrFolders];
  const drain = async (): Promise<void> => {
    for (let file = queue.pop(); file !== undefined; file = queue.pop()) {
      const fd = fs.openSync(file, 'r');
      try {
        await promisify(fs.fsync)(fd);
      } finally {
        fs.closeSync(fd);
      }
    }
  };
  // Nothing may still be under way when the caller starts to clean up after a failure.
  for (const result of await Promise.allSettled(Array.from({ length: 4 }, drain))) {
    if (result.status === 'rejected') throw result.reason;
  }
}

export function sizeOf(file: string): number {
  return fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
}

export function readIfPresent(file: string): Buffer | undefined {
  return ifPresent(() => fs.readFileSync(file));
}

export function listFolder(folder: string): string[] {
  return ifPresent(() => fs.readdirSync(folder)) ?? [];
}

export function removeIfPresent(file: string): void {
  ifPresent(() => fs.unlinkSync(file));
}

/** Up to `length` bytes from `offset`; fewer where the file ends. */
export function readRange(fd: number, offset: number, length: number): Buffer {
  const data = Buffer.allocUnsafe(length);
  let done = 0;
  while (done < length) {
    const count = fs.readSync(fd, data, done, length - done, offset + done);
    if (count === 0) break;
    done += count;
  }
  return data.subarray(0, done);
}

/** A string that changes whenever the file does. */
export function stampOf(file: string): string {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat) return 'missing';
  // File times move in steps, so a file that has only just changed may change again without a trace.
  const unsettled = Math.abs(Date.now() - stat.ctimeMs) < 15 ? `:${Math.random()}` : '';
  return `${stat.ino}:${stat.size}:${stat.mtimeMs}:${stat.ctimeMs}${unsettled}`;
}

/** The folders that `folder` needs and lacks, outermost first. */
export function missingFolders(folder: string): string[] {
  return fs.existsSync(folder) ? [] : [...missingFolders(path.dirname(folder)), folder];
}

export function makeFolder(folder: string, mode?: number): void {
  for (const missing of missingFolders(folder)) {
    fs.mkdirSync(missing, { recursive: true, mode: missing === folder ? mode : undefined });
    sync(path.dirname(missing));
  }
}

/** A hidden name beside `file` that no other writer uses. */
function temporaryBeside(file: string): string {
  return path.join(path.dirname(file), `.moinspool-${process.pid}-${Math.random().toString(36).slice(2)}`);
}

/**
 * Replaces a file in one step that survives a power cut. An existing file keeps its mode and, when
 * root edits it, its owner. A symbolic link to it stays a link.
 */
export function replaceFile(file: string, data: Uint8Array | string, mode?: number): void {
  const target = ifPresent(() => fs.realpathSync(file)) ?? file;
  const old = fs.statSync(target, { throwIfNoEntry: false });
  const temporary = temporaryBeside(target);
  const write = (fd: number): void => {
    if (old) fs.fchmodSync(fd, mode ?? old.mode);
    if (process.getuid?.() === 0) {
      const owner = old ?? fs.statSync(path.dirname(target));
      fs.fchownSync(fd, owner.uid, owner.gid);
    }
    writeAll(fd, typeof data === 'string' ? Buffer.from(data) : data);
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
