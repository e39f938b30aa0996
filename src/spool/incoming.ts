import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import { freshName } from '../disk/maildir.js';
import { ifPresent, listFolder, readRange, withFile } from '../disk/write.js';
import { identityOf } from './journal.js';

/** A file that waits in the spool. */
export interface Pending {
  name: string;
  /** Relative to the site. */
  file: string;
  identity: string;
  size: number;
  modified: number;
}

/** A name that is not UTF-8 cannot be given back to Node as a string, so such a file gets another. */
function namesIn(folder: string): string[] {
  const names = listFolder(folder);
  if (!names.some((name) => name.includes('\uFFFD'))) return names;
  for (const name of fs.readdirSync(folder, { encoding: 'buffer' })) {
    if (name[0] === 0x2e || Buffer.from(name.toString()).equals(name)) continue;
    ifPresent(() =>
      fs.renameSync(Buffer.concat([Buffer.from(`${folder}/`), name]), `${folder}/renamed.${freshName()}`),
    );
  }
  return listFolder(folder);
}

/** The plain files in new/ and cur/ of a maildir of the site, in arrival order. */
export function listPending(root: string, maildir: string = layout.incoming): Pending[] {
  const pending: Pending[] = [];
  for (const folder of [`${maildir}/new`, `${maildir}/cur`]) {
    for (const name of namesIn(path.join(root, folder))) {
      const file = `${folder}/${name}`;
      const stat = name.startsWith('.')
        ? undefined
        : fs.lstatSync(`${root}/${file}`, { throwIfNoEntry: false });
      if (stat?.isFile())
        pending.push({ name, file, identity: identityOf(stat), size: stat.size, modified: stat.mtimeMs });
    }
  }
  return pending.sort((a, b) => a.modified - b.modified || (a.name < b.name ? -1 : 1));
}

/** The file's bytes; undefined if it has vanished or changed since it was listed. */
export function readPending(root: string, pending: Pending): Buffer | undefined {
  // Whoever may drop mail may also swap a file for a pipe, or for a link to a secret.
  const flags = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOFOLLOW;
  const file = `${root}/${pending.file}`;
  const isSame = (stat: fs.Stats | undefined): boolean =>
    stat !== undefined && identityOf(stat) === pending.identity;
  try {
    return withFile(file, flags, (fd) =>
      isSame(fs.fstatSync(fd)) ? readRange(fd, 0, pending.size) : undefined,
    );
  } catch (error) {
    if (isSame(fs.lstatSync(file, { throwIfNoEntry: false }))) throw error;
    return undefined;
  }
}
