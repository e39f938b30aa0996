import fs from 'node:fs';
import path from 'node:path';
import { codeOf, unless } from '../errors/failures.js';
import { digest } from './digest.js';

/** Runs `action`, and gives undefined if the file that it needs is not there. */
export function ifPresent<T>(action: () => T): T | undefined {
  return unless(['ENOENT'], action);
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

export function sizeOf(file: string): number {
  return fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
}

export function readIfPresent(file: string): Buffer | undefined {
  return ifPresent(() => fs.readFileSync(file));
}

export function listFolder(folder: string): string[] {
  return ifPresent(() => fs.readdirSync(folder)) ?? [];
}

/** It costs the same for a folder of any size. */
export function hasEntries(folder: string): boolean {
  const entries = ifPresent(() => fs.opendirSync(folder));
  try {
    return Boolean(entries?.readSync());
  } finally {
    entries?.closeSync();
  }
}

/** Up to `length` bytes from `offset`; fewer where the file ends. `data` is the buffer to read them into. */
export function readRange(
  fd: number,
  offset: number,
  length: number,
  data: Buffer = Buffer.allocUnsafe(length),
): Buffer {
  let done = 0;
  while (done < length) {
    const count = fs.readSync(fd, data, done, length - done, offset + done);
    if (count === 0) break;
    done += count;
  }
  return data.subarray(0, done);
}

/** The same for piece after piece, each of which is good only until the next. New memory costs more than reading does. */
export function pieceReader(): (fd: number, offset: number, length: number) => Buffer {
  let room = Buffer.alloc(0) as Buffer;
  return (fd, offset, length) =>
    readRange(fd, offset, length, (room = room.length < length ? Buffer.allocUnsafe(length) : room));
}

/** File times lag behind the clock, so for this many milliseconds a file may change again without a trace. */
export const settlingTime = 15;

/** A time without a fraction is from a file system that counts in seconds or, as FAT does, in pairs of them. */
export function stepOf(fileTime: number): number {
  return [2000, 1000].find((step) => fileTime % step === 0) ?? 0;
}

/**
 * A string that changes whenever the file does. While the file could change unseen, no two are equal.
 * That lasts for one `step` of its times.
 */
export function stampFrom(stat: fs.Stats, now = Date.now(), step = stepOf(stat.ctimeMs)): string {
  const unsettled = Math.abs(now - stat.ctimeMs) < step + settlingTime ? `:${Math.random()}` : '';
  return `${stat.ino}:${stat.size}:${stat.mtimeMs}:${stat.ctimeMs}${unsettled}`;
}

/** Take it before reading the file. */
export function stampOf(file: string, step?: number): string {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  return stat ? stampFrom(stat, Date.now(), step) : 'missing';
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** The folders that `folder` needs and lacks, outermost first. */
export function missingFolders(folder: string): string[] {
  return fs.existsSync(folder) ? [] : [...missingFolders(path.dirname(folder)), folder];
}

/** The first line of a cache. It shows damage, and is no defence against one who can write the file. */
export function sealOf(json: string, origin = ''): string {
  return `sha256 ${digest(`${origin}\n${json}`)}\n`;
}

/**
 * The JSON in a file that the site can do without; undefined if it is missing, damaged or unreadable. With `origin`,
 * it must be from a `writeCache` with that origin. Without, it may also be plain JSON, which no damaged cache is.
 */
export function readCache(file: string, origin?: string): unknown {
  try {
    const text = fs.readFileSync(file, 'utf8');
    const json = text.slice(text.indexOf('\n') + 1);
    if (text.startsWith(sealOf(json, origin))) return JSON.parse(json);
    return origin === undefined ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}
