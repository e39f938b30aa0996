import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import { freshName } from '../disk/maildir.js';
import { ifPresent, listFolder } from '../disk/read.js';
import { identityOf } from './state/journal.js';
import type { Pending } from './pending.js';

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

/** The plain files in new/ and cur/ of a maildir of the site, in arrival order. Those that are known are left out. */
export function listPending(
  root: string,
  maildir: string = layout.incoming,
  isKnown?: (file: string) => boolean,
): Pending[] {
  const pending: Pending[] = [];
  for (const folder of [`${maildir}/new`, `${maildir}/cur`]) {
    for (const name of namesIn(path.join(root, folder))) {
      const file = `${folder}/${name}`;
      const stat =
        name.startsWith('.') || isKnown?.(file)
          ? undefined
          : fs.lstatSync(`${root}/${file}`, { throwIfNoEntry: false });
      if (stat?.isFile())
        pending.push({ name, file, identity: identityOf(stat), size: stat.size, modified: stat.mtimeMs });
    }
  }
  return pending.sort((a, b) => a.modified - b.modified || (a.name < b.name ? -1 : 1));
}
