// Whether the site's user may use a file. Root may use everything, so it has to judge for that user.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { isRoot } from '../../disk/owner.js';
import { codeOf } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';

/** The letters of chmod. */
export type Need = 'r' | 'x' | 'rw' | 'rx' | 'rwx';

const bitsOf = { r: 4, x: 1, rw: 6, rx: 5, rwx: 7 } satisfies Record<Need, number>;

function askId(flag: string, uid: number): string | undefined {
  const { status, stdout } = spawnSync('id', [flag, String(uid)], { encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

/** Gives the function that tells the cause and the remedy if a need is not met. That throws for any other fault. */
export function accessJudge(site: Site): (file: string, need: Need) => string | undefined {
  const user = site.user();
  let [groups, name]: [number[]?, string?] = [];
  function allowsUser(stat: fs.Stats, bits: number): boolean {
    const has = (shift: number): boolean => ((stat.mode >> shift) & bits) === bits;
    if (stat.uid === user.uid) return has(6);
    if (has(3) === has(0)) return has(0);
    groups ??= askId('-G', user.uid)?.split(' ').map(Number) ?? [user.gid];
    return has(groups.includes(stat.gid) ? 3 : 0);
  }
  return (given, need) => {
    const file = site.path(given);
    try {
      fs.accessSync(file, bitsOf[need]);
      if (!isRoot() || user.uid === 0 || allowsUser(fs.statSync(file), bitsOf[need])) return undefined;
    } catch (error) {
      if (codeOf(error) !== 'EACCES') throw error;
    }
    const { uid } = fs.statSync(file);
    const verb = need.includes('w') ? 'change' : need === 'x' ? 'enter' : 'read';
    name ??= askId('-un', user.uid) ?? String(user.uid);
    if (!isRoot() && process.geteuid?.() !== user.uid)
      return `This user cannot ${verb} ${file}. Run moinspool as the site's user, ${name}.`;
    const cause = `The site's user, ${name}, cannot ${verb} ${file}`;
    if (uid === user.uid) return `${cause}, because of its mode. Run "chmod u+${need}" on it.`;
    const remedy = need === 'x' ? 'Run "chmod o+x"' : `As root, run "chown -R ${name}"`;
    return `${cause}, which belongs to ${uid === 0 ? 'root' : `the user ${uid}`}. ${remedy} on it.`;
  };
}
