import fs from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout } from 'node:timers/promises';

interface NativeLocks {
  tryLock(fd: number): boolean;
}

let native: NativeLocks | undefined;

/**
 * Takes the kernel's lock on a file and returns the function that releases it, or undefined if
 * someone else has it. The kernel releases it when the process dies, so it can never go stale.
 */
export function tryLock(file: string): (() => void) | undefined {
  native ??= createRequire(import.meta.url)('fs-native-extensions') as NativeLocks;
  const fd = fs.openSync(file, 'a');
  let locked = false;
  try {
    locked = native.tryLock(fd);
  } finally {
    if (!locked) fs.closeSync(fd);
  }
  return locked ? () => fs.closeSync(fd) : undefined;
}

/** Waits for the lock and holds it while `action` runs. Polling keeps the thread pool free for the holder. */
export async function withLock<T>(file: string, action: () => T | Promise<T>): Promise<T> {
  let release = tryLock(file);
  while (!release) {
    await setTimeout(20);
    release = tryLock(file);
  }
  try {
    return await action();
  } finally {
    release();
  }
}
