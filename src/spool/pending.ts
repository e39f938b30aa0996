import fs from 'node:fs';
import { readRange, withFile } from '../disk/read.js';
import { identityOf } from './state/journal.js';

/** A file that waits in the spool. */
export interface Pending {
  name: string;
  /** Relative to the site. */
  file: string;
  identity: string;
  size: number;
  modified: number;
}

/** The file's bytes, with so much `room` behind them; undefined if it has vanished or changed since it was listed. */
export function readPending(root: string, pending: Pending, room = 0): Buffer | undefined {
  // Whoever may drop mail may also swap a file for a pipe, or for a link to a secret.
  const flags = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOFOLLOW;
  const file = `${root}/${pending.file}`;
  const isSame = (stat: fs.Stats | undefined): boolean =>
    stat !== undefined && identityOf(stat) === pending.identity;
  try {
    return withFile(file, flags, (fd) =>
      isSame(fs.fstatSync(fd))
        ? readRange(fd, 0, pending.size, Buffer.allocUnsafe(pending.size + room))
        : undefined,
    );
  } catch (error) {
    if (isSame(fs.lstatSync(file, { throwIfNoEntry: false }))) throw error;
    return undefined;
  }
}

/** Ends the random part of the name of a message whose sender waits. */
export const awaitedMark = '_awaited';

export function isAwaited(name: string): boolean {
  return name.endsWith(`${awaitedMark}.moinspool`);
}
