import fs from 'node:fs';
import { isSystemError } from '../errors/failures.js';
import { temporaryBeside } from './files.js';

/** The JSON in a file that can be rebuilt at any time; undefined if it is missing, torn or unreadable. */
export function readCache(file: string): unknown {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8'));
  } catch {
    return undefined;
  }
}

/** Saves such a file, without a sync. A full or read-only disk only costs the next reader time. */
export function writeCache(file: string, value: unknown): void {
  const temporary = temporaryBeside(file);
  try {
    fs.writeFileSync(temporary, JSON.stringify(value));
    fs.renameSync(temporary, file);
  } catch (error) {
    if (!isSystemError(error)) throw error;
    if (fs.existsSync(temporary)) fs.unlinkSync(temporary);
  }
}
