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
 * some file systems and security policies forbid hard links.
 */
export async function addToMaildir(
  maildir: string,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  mode = 0o600,
  name = freshName(),
): Promise<string> {
  const temporary = path.join(maildir, 'tmp', name);
  const fd = fs.openSync(temporary, 'wx', mode);
  try {
    // Delivery agents set a umask of 077, which would hide the file from the site's user.
    fs.fchmodSync(fd, mode);
    const owner = folderOwnerOf(temporary);
    if (owner) giveDescriptor(fd, owner);
    for await (const chunk of chunks) writeAll(fd, chunk);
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
