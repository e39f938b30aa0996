// After a redaction, the mirror is emptied and made anew. `openRepository` does that when it finds the mark.
import { layout } from '../config/layout.js';
import { withLock } from '../disk/lock.js';
import { LocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { backlogOf } from './backlog.js';
import {
  gitFor,
  isPurgeDue,
  isRepository,
  type Mirror,
  otherWorkIn,
  positionOf,
  requireNoOtherWork,
} from './repository.js';
import { updateMirror } from './update.js';

/** What the repository knows of other places with its commits. An address may hold a password, so remotes go by name. */
export async function copiesOfMirror(mirror: Mirror): Promise<{ clones: string[]; branches: string[] }> {
  if (!isRepository(mirror.folder)) return { clones: [], branches: [] };
  const git = gitFor(mirror);
  return { clones: (await git.run('remote')).join('').match(/.+/g) ?? [], branches: await otherWorkIn(git) };
}

/** Throws if the mirror holds anything that the site could not make again. */
export async function requireOnlyCopies(mirror: Mirror): Promise<void> {
  if (!isRepository(mirror.folder)) return;
  await requireNoOtherWork(gitFor(mirror));
  // After an earlier redaction that it has yet to follow, it differs from the site.
  if (!isPurgeDue(mirror.site)) await backlogOf(mirror, await positionOf(mirror));
}

/** Throws unless the mirror, if one is marked, has been emptied. It waits for another process that works on it. */
export async function purgeMirror(
  site: Site,
  onProgress: (done: number, total: number) => void,
): Promise<void> {
  if ((await site.config()).settings.git_mirror === undefined) return;
  let { busy, failure } = await updateMirror(site, { onProgress });
  while (busy) {
    await withLock(site.path(layout.mirrorLock), () => undefined);
    ({ busy, failure } = await updateMirror(site, { onProgress }));
  }
  if (failure === undefined && !isPurgeDue(site)) return;
  const standing = isPurgeDue(site) ? 'still has it' : 'is not whole';
  throw new LocalFault(
    `The site is rid of the text, but the git mirror ${standing}: ${failure ?? ''} "moinspool run" tries again.`,
  );
}
