// What an administrator does with refused mail: tell whose it may be, and give it another try.
import fs from 'fs-extra';
import { layout } from '../config/layout.js';
import { freshName } from '../disk/maildir.js';
import { inheritOwner } from '../disk/owner.js';
import { ifPresent, readRange, withFile } from '../disk/read.js';
import { sync } from '../disk/write.js';
import { mboxLineLength } from '../mime/bytes.js';
import { decodeWords } from '../mime/decode.js';
import { readHead } from '../mime/entity.js';
import type { Site } from '../site/site.js';
import { purgeRejected, type Rejected } from '../spool/rejected.js';

/** Long enough for the Received and DKIM lines that come first. */
const headBytes = 64 * 1024;

/** The outer From and Subject. No signature covers them, so anyone may have written them. */
export function claimsOf(file: string): { from?: string; subject?: string } {
  const start = ifPresent(() => withFile(file, 'r', (fd) => readRange(fd, 0, headBytes))) ?? Buffer.alloc(0);
  const { fields } = readHead(start.subarray(mboxLineLength(start)), headBytes);
  const claim = (name: string): string | undefined => {
    const value = fields.find((field) => field.name === name)?.value.slice(0, 2000);
    return value ? Array.from(decodeWords(value)).slice(0, 200).join('') : undefined;
  };
  return { from: claim('from'), subject: claim('subject') };
}

/** Moves messages back into the spool. They keep their time of arrival. */
export function requeueRejected(site: Site, entries: readonly Rejected[]): void {
  const target = site.path(layout.incoming, 'new');
  for (const entry of entries) {
    let from = site.path(entry.path);
    // A move to another disk would show the scan half a file, and remove the original before its copy is synced.
    if (fs.statSync(from).dev !== fs.statSync(target).dev) {
      from = site.path(layout.incoming, 'tmp', freshName());
      fs.copySync(site.path(entry.path), from, { preserveTimestamps: true });
      inheritOwner(from);
      sync(from);
    }
    // Under its old name, an unfinished journal would take the file for an input that it has dealt with.
    fs.renameSync(from, `${target}/${freshName()}`);
  }
  sync(target);
  purgeRejected(site, entries);
}
