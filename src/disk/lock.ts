import fs from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout } from 'node:timers/promises';
import { codeOf, LocalFault, orUndefined } from '../errors/failures.js';
import { folderOwnerOf, inheritOwner } from './owner.js';
import { readIfPresent } from './read.js';

type TryLock = (fd: number) => boolean;

const require = createRequire(import.meta.url);

/**
 * The package's own way to its binary takes longer than a mail does. And on Alpine it looks only for a build that
 * it does not ship, though the one for Linux needs nothing of the C library that musl lacks.
 */
function linuxBinary(): TryLock {
  if (process.platform !== 'linux') throw new Error('Not Linux');
  const folder = require.resolve('fs-native-extensions').replace(/index\.js$/, 'prebuilds');
  const binary = require(`${folder}/${process.platform}-${process.arch}/fs-native-extensions.node`) as {
    tryLock(fd: number, offset: number, length: number, exclusive: boolean): void;
  };
  return (fd) => {
    try {
      binary.tryLock(fd, 0, 0, true);
      return true;
    } catch (error) {
      if (codeOf(error) === 'EAGAIN') return false;
      throw error;
    }
  };
}

function loadNative(): TryLock | undefined {
  return (
    orUndefined(linuxBinary) ??
    orUndefined(() => (require('fs-native-extensions') as { tryLock: TryLock }).tryLock)
  );
}

let native: { tryLock?: TryLock } | undefined;

/** The lock belongs to the open file, so it outlasts the program that took it. Undefined without that program. */
function tryFlock(fd: number, file: string): boolean | undefined {
  // Loaded only here, since most runs under cron start no program.
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const { status, error, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', fd],
  });
  if (codeOf(error) === 'ENOENT') return undefined;
  if (error) throw error;
  // BusyBox exits with 1 after any error, but is silent only if the lock is taken.
  const said = stderr.toString().trim();
  if (status === 0 || (status === 1 && said === '')) return status === 0;
  throw new LocalFault(
    `${file} cannot be locked (${said || 'flock was stopped'}). Use a file system with working locks.`,
  );
}

/** For the holder of the native lock, on a file that bears the mark. Elsewhere than on Linux the two are one. */
function alsoFlock(fd: number, file: string): boolean {
  const locked = process.platform === 'linux' ? tryFlock(fd, file) : true;
  if (locked !== undefined) return locked;
  throw new LocalFault(
    `${file} cannot be locked: another system has locked it with the program flock, which is not in PATH here. Install flock, which util-linux and BusyBox have. If no other system uses the site any more, you can empty that file instead.`,
  );
}

/**
 * On Linux the native lock and that of flock do not see each other, and a site may be shared by a container
 * that has only the second. So whoever uses flock marks the file, and then looks for a native lock. Whoever
 * has the native lock looks for the mark, and then takes both. One of the two always notices the other.
 */
function lock(fd: number, file: string): boolean {
  native ??= { tryLock: loadNative() };
  if (native.tryLock) return native.tryLock(fd) && (fs.fstatSync(fd).size === 0 || alsoFlock(fd, file));
  const locked = tryFlock(fd, file);
  if (locked === undefined) {
    throw new LocalFault(
      `${file} cannot be locked: fs-native-extensions does not load on this system, and the program flock is not in PATH. Install flock, which util-linux and BusyBox have.`,
    );
  }
  if (!locked) return false;
  const { size, ino } = fs.fstatSync(fd, { bigint: true });
  if (size === 0n) fs.writeSync(fd, 'flock\n');
  return !new RegExp(`OFDLCK .*:${ino} `).test(readIfPresent('/proc/locks')?.toString() ?? '');
}

/**
 * Takes the kernel's lock on a file and returns the function that releases it, or undefined if
 * someone else has it. The kernel releases it when the process dies, so it can never go stale.
 */
export function tryLock(file: string): (() => void) | undefined {
  const { O_WRONLY, O_APPEND, O_CREAT, O_NOFOLLOW } = fs.constants;
  // Root follows no link here, since the folder's owner could have it make a file anywhere.
  const isGuest = folderOwnerOf(file) !== undefined;
  const isMadeByRoot = isGuest && !fs.existsSync(file);
  const fd = fs.openSync(file, O_WRONLY | O_APPEND | O_CREAT | (isGuest ? O_NOFOLLOW : 0));
  let locked = false;
  try {
    if (isMadeByRoot) inheritOwner(file);
    locked = lock(fd, file);
  } finally {
    if (!locked) fs.closeSync(fd);
  }
  return locked ? () => fs.closeSync(fd) : undefined;
}

/** Waits for the lock and holds it while `action` runs. Polling keeps the thread pool free for the holder. */
export async function withLock<T>(file: string, action: () => T | Promise<T>): Promise<T> {
  let release;
  while (!(release = tryLock(file))) await setTimeout(20);
  try {
    return await action();
  } finally {
    release();
  }
}
