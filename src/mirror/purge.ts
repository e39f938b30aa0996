// After a redaction, the mirror is emptied and made anew. `openRepository` does that when it finds the mark.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { withLock } from '../disk/lock.js';
import { listFolder, readIfPresent } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { branch } from './branch.js';
import { gitFor, isPurgeDue, type Mirror } from './repository.js';
import { updateMirror } from './update.js';

/** What the repository knows of other places with its commits. An address may hold a password, so remotes go by name. */
export async function copiesOfMirror(mirror: Mirror): Promise<{ clones: string[]; branches: string[] }> {
  const { folder } = mirror;
  if (!['HEAD', 'objects', 'refs'].every((name) => fs.existsSync(`${folder}/${name}`)))
    return { clones: [], branches: [] };
  const linesOf = async (command: string, ...args: string[]): Promise<string[]> =>
    (await gitFor(mirror).run(command, ...args)).join('').match(/.+/g) ?? [];
  const trees = listFolder(`${folder}/worktrees`).map((name) =>
    String(readIfPresent(`${folder}/worktrees/${name}/gitdir`) ?? name).replace(/\/\.git\s*$/, ''),
  );
  return {
    clones: [...(await linesOf('remote')), ...trees],
    branches: (await linesOf('for-each-ref', '--format=%(refname)')).filter((name) => name !== branch),
  };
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
