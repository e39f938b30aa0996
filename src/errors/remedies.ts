// What to do about an error of the system.
import fs from 'node:fs';
import path from 'node:path';

const remedies: Partial<Record<string, string>> = {
  ENOSPC: 'Free some space on that disk; "df" and "df -i" show what it lacks.',
  EDQUOT: 'Free some space or raise the quota.',
  EFBIG: 'Raise the limit on file size.',
  EACCES: 'Give this user access to it and to the folders above it.',
  EPERM: 'Make this user its owner, and see with "lsattr" that neither it nor its folder is immutable.',
  EROFS: 'Mount the file system read-write, or under systemd add the folder to ReadWritePaths.',
  ENOENT: 'Check the path.',
  EISDIR: 'A file is needed there. Correct the path, or move that folder out of the way.',
  ENOTDIR: 'Correct the path, or move the file that stands in place of a folder.',
  EEXIST: 'Move what has that name out of the way.',
  ELOOP: 'Correct or remove the link in that path.',
  ENAMETOOLONG: 'Use a shorter path, or a file system that takes names of 255 bytes.',
  EXDEV: 'Put both on one file system.',
  EMFILE: 'Raise the limit on open files.',
  ENFILE: "Raise the system's limit on open files.",
  ENOMEM: 'Free some memory, or raise the limit on it.',
  ENOLCK: 'Put the site on a file system with working locks.',
  ESTALE: 'Mount the network file system again.',
  EIO: "Check the disk; the kernel's log tells more.",
};

/** The remedy if `file` is missing because a link on the way to it leads nowhere, as when a disk is not mounted. */
export function brokenLinkRemedy(file: string): string | undefined {
  for (let at = path.resolve(file); at !== path.dirname(at) && !fs.existsSync(at); at = path.dirname(at)) {
    try {
      return `The link ${at} leads to ${fs.readlinkSync(at)}, which is missing. Mount or restore that, or correct the link.`;
    } catch {
      // It is no link, but a folder above it may be.
    }
  }
  return undefined;
}

/** The folders that `init` makes. */
const siteFolder =
  /\/spool\/(?:(?:incoming|rejected|responses|outbox)(?:\/(?:tmp|new|cur))?|pages|stores|attachments|history|state)\/?$/;

export function remedyFor(code: string | undefined, file: string | undefined): string {
  if (file !== undefined && (code === 'ENOENT' || code === 'EEXIST')) {
    const ofLink = brokenLinkRemedy(file);
    if (ofLink) return ofLink;
    if ([file, path.dirname(file)].some((folder) => siteFolder.test(folder) && !fs.existsSync(folder)))
      return 'If that folder held anything, mount or restore it. Otherwise "moinspool init" makes it again.';
  }
  return remedies[code ?? ''] ?? 'Mend that and try again.';
}

/** For damage to what a site has written. A backup unpacked over the site would mix two states of it. */
export const restoreRemedy = 'Restore the site from a backup into an empty folder, with "moinspool restore".';
