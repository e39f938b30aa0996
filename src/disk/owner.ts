// What root makes in another user's folder must become that user's, or it would be in their way later.
import fs from 'node:fs';
import path from 'node:path';
import { unless } from '../errors/failures.js';
import { withFile } from './read.js';

export interface Owner {
  uid: number;
  gid: number;
}

export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** Some file systems have no owners, or keep root from changing them. The file then stays as it is. */
export function giveDescriptor(fd: number, { uid, gid }: Owner): void {
  unless(['EPERM', 'EINVAL', 'ENOTSUP'], () => fs.fchownSync(fd, uid, gid));
}

/** Gives away a file or folder of root's. Never through a link, which another user may have put there. */
export function give(file: string, owner: Owner): void {
  withFile(file, fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK, (fd) => {
    const stat = fs.fstatSync(fd);
    if (stat.uid === 0 && (stat.isDirectory() || stat.nlink === 1)) giveDescriptor(fd, owner);
  });
}

/** The owner of the folder that `file` lies in, if we are root and that is someone else. */
export function folderOwnerOf(file: string): Owner | undefined {
  const folder = isRoot() ? fs.statSync(path.dirname(file)) : undefined;
  return folder?.uid ? folder : undefined;
}

/** Gives what root has just made to the owner of its folder. */
export function inheritOwner(file: string): void {
  const owner = folderOwnerOf(file);
  if (owner) give(file, owner);
}
