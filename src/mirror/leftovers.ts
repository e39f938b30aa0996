// What a killed git leaves in a repository, and would stumble over.
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { listFolder, readIfPresent } from '../disk/read.js';
import { removeIfPresent } from '../disk/write.js';
import { branch } from './branch.js';
import type { Git } from './git.js';

/** Git holds these for an instant. Someone's "git gc" may be doing so now, so each gets this long to go by itself. */
const locks = [`${branch}.lock`, 'HEAD.lock', 'config.lock', 'packed-refs.lock'];
const lockTime = 3000;
const packTime = 60 * 60_000;

const statOf = (file: string): fs.Stats | undefined => fs.lstatSync(file, { throwIfNoEntry: false });
const ageOf = (file: string): number => Date.now() - (statOf(file)?.mtimeMs ?? Infinity);

/** The caller holds the mirror's lock. */
export async function clearLeftovers({ folder, user, signal }: Git): Promise<void> {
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
    if (isKeep || (name.startsWith('tmp_') && ageOf(file) > packTime)) remove(file);
  }
}
