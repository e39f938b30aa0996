import fs from 'node:fs';
import { orUndefined } from '../errors/failures.js';

export const branchName = 'main';
export const branch = `refs/heads/${branchName}`;

function textOf(file: string): string | undefined {
  return orUndefined(() => fs.readFileSync(file, 'utf8'));
}

/**
 * The branch's last commit, without starting git. It only ever confirms a cache: for a repository that cannot be
 * read, or keeps its references in another way, it gives undefined, and git is asked.
 */
export function tipOnDisk(folder: string): string | undefined {
  const loose = textOf(`${folder}/${branch}`)?.trim();
  const packed = new RegExp(`^(\\w+) ${branch}$`, 'm');
  return loose ?? packed.exec(textOf(`${folder}/packed-refs`) ?? '')?.[1];
}

/** The way out whenever the branch and the site disagree. It loses nothing. */
export function setAsideRemedy(folder: string): string {
  const word = /^[\w./-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`;
  return `As the repository's owner, set the branch aside with "git --git-dir=${word} branch -m ${branchName} earlier", and it is made anew.`;
}
