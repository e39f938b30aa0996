import os from 'node:os';
import path from 'node:path';
import { makeFolder, replaceFile } from '../../disk/write.js';

/** A folder for what the sender's commands must remember between runs. */
export function stateFolder(...parts: string[]): string {
  const state = process.env.XDG_STATE_HOME || path.join(os.homedir(), '.local/state');
  return path.join(state, 'moinspool', ...parts);
}

/** Saves data where only its sender can read it, and gives the file. */
export function savePrivately(file: string, data: Uint8Array | string): string {
  makeFolder(path.dirname(file), 0o700);
  replaceFile(file, data, 0o600);
  return file;
}
