import fs from 'node:fs';
import path from 'node:path';
import { freshName, maildirFolders } from './maildir.js';
import { giveDescriptor, folderOwnerOf } from './owner.js';
import { makeFolder, removeIfPresent, sync, writeAll } from './write.js';

export function makeMaildir(maildir: string, mode?: number): void {
  makeFolder(maildir, mode);
  for (const folder of maildirFolders) makeFolder(path.join(maildir, folder));
}

/**
 * Adds a message durably and returns its name. It uses rename, not link: the name is unique, and
 * some file systems and security policies forbid hard links. `finish` gives the message another name once it is
 * written, and its time of arrival.
 */
export async function addToMaildir(
  maildir: string,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  mode = 0o600,
  name = freshName(),
  finish?: () => { name: string; arrival: number },
): Promise<string> {
  const temporary = path.join(maildir, 'tmp', name);
  const fd = fs.openSync(temporary, 'wx', mode);
  try {
    // Delivery agents set a umask of 077, which would hide the file from the site's user.
    fs.fchmodSync(fd, mode);
    const owner = folderOwnerOf(temporary);
    if (owner) giveDescriptor(fd, owner);
    for await (const chunk of chunks) writeAll(fd, chunk);
    const finished = finish?.();
    if (finished) fs.futimesSync(fd, new Date(), new Date(finished.arrival));
    name = finished?.name ?? name;
    fs.fsyncSync(fd);
    fs.renameSync(temporary, path.join(maildir, 'new', name));
  } catch (error) {
    removeIfPresent(temporary);
    throw error;
  } finally {
    fs.closeSync(fd);
  }
  sync(path.join(maildir, 'new'));
  return name;
}
