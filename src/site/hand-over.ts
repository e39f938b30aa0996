// A scan that root runs makes files in many ways, on_change among them. They are handed over afterwards.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import { give, type Owner } from '../disk/owner.js';
import { ifPresent, listFolder, stepOf } from '../disk/read.js';
import type { Site } from './site.js';

/** File times lag behind the clock by up to one tick of the kernel, and may be whole seconds. */
const isSince = ({ ctimeMs }: fs.Stats, since: number): boolean => ctimeMs + stepOf(ctimeMs) + 20 >= since;

function handOverBelow(folder: string, user: Owner, since: number): void {
  // A new file changes its folder, so the files of other folders need no look.
  const hasNews = isSince(fs.statSync(folder), since);
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    ifPresent(() => {
      const stat = hasNews && (entry.isFile() || entry.isDirectory()) ? fs.lstatSync(file) : undefined;
      if (stat?.uid === 0 && isSince(stat, since)) give(file, { uid: user.uid, gid: stat.gid || user.gid });
      if (entry.isDirectory()) handOverBelow(file, user, since);
    });
  }
}

/** Gives the site's user what root has made since that time. Mail that waits stays its deliverer's. */
export async function handOver(site: Site, user: Owner, since: number): Promise<void> {
  const settings = (await site.config().catch(() => undefined))?.settings;
  const inSpool = listFolder(site.path(layout.spool))
    .map((name) => site.path(layout.spool, name))
    .filter((folder) => folder !== site.path(layout.incoming));
  for (const folder of [...inSpool, ...(settings ? [site.path(settings.key_folder)] : [])]) {
    const stat = fs.statSync(folder, { throwIfNoEntry: false });
    // A folder that root keeps for itself stays so, with all that is in it.
    if (stat?.isDirectory() && (stat.uid !== 0 || (stat.gid !== 0 && stat.mode & 0o020)))
      handOverBelow(folder, user, since);
  }
  const users = settings && ifPresent(() => fs.realpathSync(site.path(settings.users_file)));
  if (users && fs.statSync(path.dirname(users)).uid === user.uid && isSince(fs.statSync(users), since))
    give(users, user);
}
