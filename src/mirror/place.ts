// Whether a path can hold the mirror, as far as that shows without git.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import type { Settings } from '../config/settings.js';
import { isRoot, type Owner } from '../disk/owner.js';
import { listFolder, missingFolders } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';

/** It lies in a repository while that is being made, so that what a kill leaves is not taken for someone's files. */
export const unfinishedMark = 'moinspool-unfinished';

export const otherPathRemedy = 'Set git_mirror in site.yaml to a path that does not exist yet.';

const nearestFolder = (folder: string): string => {
  const [outermost] = missingFolders(folder);
  return outermost === undefined ? folder : path.dirname(outermost);
};

export function realPathOf(folder: string): string {
  const nearest = nearestFolder(folder);
  return path.join(fs.realpathSync(nearest), path.relative(nearest, folder));
}

/** Root runs git as the site's user. On a site of its own it still leaves no files in another user's repository. */
export function gitUserOf(site: Site, folder: string): Owner | undefined {
  const owners = isRoot() ? [site.user(), fs.statSync(nearestFolder(folder))] : [];
  return owners.find(({ uid }) => uid !== 0);
}

/** Throws unless the folder holds a repository, or is free for one. */
export function examinePlace(site: Site, settings: Settings, folder: string): 'repository' | 'free' {
  // Parts of the site would take its files for their own. No part has a name such as spool/mirror.git.
  const { key_folder: keys, user_recipients_folder: recipients } = settings;
  const kept = [layout.spool, layout.config, keys, recipients].find((name) =>
    `${realPathOf(folder)}/`.startsWith(`${realPathOf(site.path(name))}/`),
  );
  const hasOwnName =
    folder.endsWith('.git') && path.dirname(realPathOf(folder)) === realPathOf(site.path(layout.spool));
  if (kept !== undefined && !(kept === layout.spool && hasOwnName))
    throw new LocalFault(
      `${folder} lies in the site's folder ${kept}. Set git_mirror in site.yaml to a path outside that, or to spool/mirror.git.`,
    );
  const nearest = nearestFolder(folder);
  const stat = fs.statSync(nearest);
  if (!stat.isDirectory()) throw new LocalFault(`${nearest} is no folder. ${otherPathRemedy}`);
  const names = listFolder(folder);
  if (names.length > 0 && !names.includes(unfinishedMark)) {
    if (['HEAD', 'objects', 'refs'].every((name) => names.includes(name))) return 'repository';
    throw new LocalFault(`${folder} is not empty, and is no bare git repository. ${otherPathRemedy}`);
  }
  const { uid } = site.user();
  if (isRoot() && uid !== 0 && stat.uid !== uid)
    throw new LocalFault(
      `${nearest} does not belong to the site's user, so root makes no repository there. Make the empty folder ${folder}, and give it to that user.`,
    );
  return 'free';
}
