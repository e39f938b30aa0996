import fs from 'node:fs';
import { isSystemError } from '../errors/failures.js';

/** Saves such a file, in place and without a sync. A full or read-only disk only costs the next reader time. */
export function writeCache(file: string, value: unknown): void {
  try {
    fs.writeFileSync(file, JSON.stringify(value), { mode: 0o600 });
  } catch (error) {
    if (!isSystemError(error)) throw error;
  }
}

/** Sets the time of such a file, which is all that it says. */
export function touchCache(file: string, time: number): void {
  try {
    fs.utimesSync(file, time / 1000, time / 1000);
  } catch {
    writeCache(file, null);
  }
}
