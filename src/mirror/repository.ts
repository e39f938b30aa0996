// Making the mirror's repository, or making sure that one which exists is the site's to write to.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import type { Settings } from '../config/settings.js';
import { makeFolder } from '../disk/write.js';
import { LocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { branch } from './branch.js';
import type { Position } from './caches.js';
import { Git } from './git.js';
import { clearLeftovers } from './leftovers.js';
import { examinePlace, gitUserOf, otherPathRemedy, realPathOf, unfinishedMark } from './place.js';
import { ForeignCommit, readPosition, tipOf } from './position.js';

/** In the repository's config: the folder of the site that last wrote to it. */
const siteKey = 'moinspool.site';

async function make(git: Git): Promise<void> {
  const mark = path.join(git.folder, unfinishedMark);
  // It will hold the private pages too.
  makeFolder(git.folder, 0o700);
  makeFolder(mark);
  await clearLeftovers(git);
  await git.run('init', '--quiet', '--bare', '--template=');
  fs.rmdirSync(mark);
}

/** A copy of a site names the same absolute path as the original. A site that was moved has left nothing behind. */
async function isStillUsedBy(root: string, folder: string): Promise<boolean> {
  if (!fs.existsSync(path.join(root, layout.settings))) return false;
  try {
    const setting = (await import('../config/load.js')).loadSettings(root).git_mirror;
    return setting !== undefined && realPathOf(path.resolve(root, setting)) === realPathOf(folder);
  } catch {
    return true;
  }
}

/** Nothing is written to a repository that exists until it is known to be empty or a mirror. */
export async function openRepository(
  site: Site,
  settings: Settings,
  folder: string,
  signal?: AbortSignal,
): Promise<{ git: Git; position: Position; claim: () => Promise<void> }> {
  const place = examinePlace(site, settings, folder);
  const git = new Git(folder, gitUserOf(site, folder), signal);
  if (place === 'free') await make(git);
  const entries = await git.run('config', '--local', '--list', '-z');
  const valueOf = (key: string): string | undefined =>
    entries.findLast((entry) => entry.startsWith(`${key}\n`))?.slice(key.length + 1);
  const [root, owner] = [fs.realpathSync(site.root), valueOf(siteKey)];
  const foreign = new LocalFault(`${folder} is some other git repository. ${otherPathRemedy}`);
  if (valueOf('core.bare') !== 'true') throw foreign;
  if (owner !== undefined && realPathOf(owner) !== root && (await isStillUsedBy(owner, folder)))
    throw new LocalFault(
      `${folder} is the mirror of the site in ${owner}. Remove git_mirror from the site.yaml there, or choose another path here.`,
    );
  const tip = await tipOf(git);
  if (owner === undefined && !tip && (await git.run('for-each-ref', '--count=1')).length > 0) throw foreign;
  const position = await readPosition(site, git, tip).catch((error: unknown) => {
    throw owner === undefined && error instanceof ForeignCommit ? foreign : error;
  });
  const claim = async (): Promise<void> => {
    await clearLeftovers(git);
    if (owner !== root) await git.run('config', '--local', siteKey, root);
    // Setting the branch aside takes HEAD along.
    if (!tip) await git.run('symbolic-ref', 'HEAD', branch);
  };
  return { git, position, claim };
}
