// The mirror's repository: whether a path can hold it, making it, whose it is, and how far its commits have come.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { layout } from '../config/layout.js';
import type { Settings } from '../config/settings.js';
import { isRoot } from '../disk/owner.js';
import { listFolder, readIfPresent } from '../disk/read.js';
import { makeFolder, removeIfPresent, sync } from '../disk/write.js';
import { LocalFault } from '../errors/failures.js';
import type { PageName } from '../protocol/page-name.js';
import { liesIn, nearestFolder, realPathOf } from '../site/real-paths.js';
import type { Site } from '../site/site.js';
import { branch, branchName, setAsideRemedy } from './branch.js';
import { currentPosition, type Position, savedPosition } from './caches.js';
import { committer, parseMessage } from './commit-message.js';
import { Git } from './git.js';

export interface Mirror {
  site: Site;
  settings: Settings;
  folder: string;
  signal?: AbortSignal;
}

/** It lies in a repository while that is being made, so that what a kill leaves is not taken for someone's files. */
const unfinishedMark = 'moinspool-unfinished';

const otherPathRemedy = 'Set git_mirror in site.yaml to a path that does not exist yet.';

/** Root runs git as the site's user. On a site of its own it still leaves no files in another user's repository. */
export function gitFor({ site, folder, signal }: Mirror): Git {
  const owners = isRoot() ? [site.user(), fs.statSync(nearestFolder(folder))] : [];
  const user = owners.find(({ uid }) => uid !== 0);
  return new Git(folder, user, signal);
}

export const isRepository = (folder: string): boolean =>
  ['HEAD', 'objects', 'refs'].every((name) => fs.existsSync(`${folder}/${name}`));

/** Throws unless the folder holds a repository, or is free for one. */
function examinePlace({ site, settings, folder }: Mirror): 'repository' | 'free' {
  // Parts of the site would take its files for their own. No part has a name such as spool/mirror.git.
  const { key_folder: keys, user_recipients_folder: recipients } = settings;
  const kept = [layout.spool, layout.config, keys, recipients].find((name) =>
    liesIn(folder, site.path(name)),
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
    if (isRepository(folder)) return 'repository';
    throw new LocalFault(`${folder} is not empty, and is no bare git repository. ${otherPathRemedy}`);
  }
  const { uid } = site.user();
  if (isRoot() && uid !== 0 && stat.uid !== uid)
    throw new LocalFault(
      `${nearest} does not belong to the site's user, so root makes no repository there. Make the empty folder ${folder}, and give it to that user.`,
    );
  return 'free';
}

/** Git holds these for an instant. Someone's "git gc" may be doing so now, so each gets this long to go by itself. */
const locks = [`${branch}.lock`, 'HEAD.lock', 'config.lock', 'packed-refs.lock'];
const lockTime = 3000;
const packTime = 60 * 60_000;

const statOf = (file: string): fs.Stats | undefined => fs.lstatSync(file, { throwIfNoEntry: false });
const ageOf = (file: string): number => Date.now() - (statOf(file)?.mtimeMs ?? Infinity);

/** Removes what a killed git leaves, and would stumble over. The caller holds the mirror's lock. */
async function clearLeftovers({ folder, user, signal }: Git): Promise<void> {
  // The repository's owner could lead root to other people's files by a link.
  const remove = (file: string): void => {
    if (!user || fs.realpathSync(file).startsWith(`${fs.realpathSync(folder)}/`)) removeIfPresent(file);
  };
  for (const file of locks.map((name) => `${folder}/${name}`)) {
    const end = Date.now() + lockTime;
    while (statOf(file) && ageOf(file) < lockTime && Date.now() < end)
      await setTimeout(20, undefined, { signal });
    if (statOf(file)) remove(file);
  }
  for (const name of listFolder(folder))
    if (name.startsWith('fast_import_crash_')) remove(`${folder}/${name}`);
  for (const name of listFolder(`${folder}/objects/pack`)) {
    const file = `${folder}/objects/pack/${name}`;
    // The same revisions give a pack of the same name, which git would refuse to keep twice.
    const isKeep = name.endsWith('.keep') && readIfPresent(file)?.toString() === 'fast-import';
    if (isKeep || (/^(?:tmp_|\.tmp-)/.test(name) && ageOf(file) > packTime)) remove(file);
  }
}

class ForeignCommit extends LocalFault {
  constructor(folder: string, commit: string) {
    super(
      `The branch ${branchName} in ${folder} was changed by someone else, at the commit ${commit.slice(0, 12)}. ${setAsideRemedy(folder)}`,
    );
  }
}

export async function tipOf(git: Git): Promise<string | undefined> {
  const found = await git.run('for-each-ref', '--format=%(objectname) %(refname)%00', branch);
  return found.map((line) => line.trim().split(' ')).find(([, name]) => name === branch)?.[0];
}

/** From the commits, unless `saved` was made for this tip. */
async function readPosition(
  git: Git,
  tip: string | undefined,
  saved: Position | undefined,
): Promise<Position> {
  const pages: Position['pages'] = new Map();
  if (tip === undefined) return { pages };
  if (saved?.tip === tip) return saved;
  const oldest = new Map<PageName, { revision: number; commit: string }>();
  const format = '--format=%P%n%ce%n%B%x00';
  for await (const record of git.records('rev-list', '--encoding=UTF-8', format, tip, '--')) {
    const [, commit = '', parents = '', address, message = ''] =
      /^\n?commit (\w+)\n(.*)\n(.*)\n([^]*)$/.exec(record) ?? [];
    const found = address === committer.address && !parents.includes(' ') ? parseMessage(message) : undefined;
    if (!found) throw new ForeignCommit(git.folder, commit);
    const { page, revision, hash } = found;
    const later = oldest.get(page);
    if (later && later.revision !== revision + 1) throw new ForeignCommit(git.folder, later.commit);
    if (!later) pages.set(page, { revision, hash });
    oldest.set(page, { revision, commit });
  }
  for (const { revision, commit } of oldest.values())
    if (revision !== 1) throw new ForeignCommit(git.folder, commit);
  return { tip, pages };
}

/** It changes nothing, and starts git only where the cache does not tell. */
export async function positionOf(mirror: Mirror): Promise<Position> {
  if (examinePlace(mirror) === 'free') return { pages: new Map() };
  const [{ site, folder }, git] = [mirror, gitFor(mirror)];
  return currentPosition(site, folder) ?? readPosition(git, await tipOf(git), savedPosition(site));
}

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

export const isPurgeDue = (site: Site): boolean => fs.existsSync(site.path(layout.mirrorPurge));

/** Branches, tags and working trees that are not the site's. What tracks a remote is only a copy. */
export async function otherWorkIn(git: Git): Promise<string[]> {
  const refs = (await git.run('for-each-ref', '--format=%(refname)')).join('').match(/.+/g) ?? [];
  const trees = listFolder(`${git.folder}/worktrees`).map((name) =>
    String(readIfPresent(`${git.folder}/worktrees/${name}/gitdir`) ?? name).replace(/\/\.git\s*$/, ''),
  );
  return [...refs.filter((name) => name !== branch && !name.startsWith('refs/remotes/')), ...trees];
}

export async function requireNoOtherWork(git: Git): Promise<void> {
  const names = await otherWorkIn(git);
  if (names.length > 0)
    throw new LocalFault(
      `${git.folder} must be made anew, which would lose ${names.join(', ')}. Save what you need of them, then delete them with "git branch -D", "git tag -d" or "git worktree remove".`,
    );
}

/** All that holds or names a commit. The objects go last, so that a kill leaves no name without its object. */
const contents = [
  'refs',
  'packed-refs',
  'reftable',
  'logs',
  'index',
  'FETCH_HEAD',
  'ORIG_HEAD',
  'info',
  'HEAD',
  'objects',
];

/** Git's own pruning spares whatever a reflog or a kept pack still names. So all of that goes. */
async function empty(git: Git): Promise<void> {
  await requireNoOtherWork(git);
  makeFolder(path.join(git.folder, unfinishedMark));
  for (const name of contents) fs.rmSync(path.join(git.folder, name), { recursive: true, force: true });
  sync(git.folder);
  await make(git);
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
  mirror: Mirror,
  cached: Position | undefined,
): Promise<{ git: Git; position: Position; claim: () => Promise<void> }> {
  const { site, folder } = mirror;
  const [place, git] = [examinePlace(mirror), gitFor(mirror)];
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
  let tip = await tipOf(git);
  if (owner === undefined && !tip && (await git.run('for-each-ref', '--count=1')).length > 0) throw foreign;
  const positionAt = (commit: string | undefined): Promise<Position> =>
    readPosition(git, commit, cached ?? savedPosition(site)).catch((error: unknown) => {
      throw owner === undefined && error instanceof ForeignCommit ? foreign : error;
    });
  if (isPurgeDue(site)) {
    await positionAt(tip);
    await empty(git);
    tip = undefined;
    removeIfPresent(site.path(layout.mirrorPurge));
  }
  const position = await positionAt(tip);
  const claim = async (): Promise<void> => {
    await clearLeftovers(git);
    if (owner !== root) await git.run('config', '--local', siteKey, root);
    // Setting the branch aside takes HEAD along.
    if (!tip) await git.run('symbolic-ref', 'HEAD', branch);
  };
  return { git, position, claim };
}
