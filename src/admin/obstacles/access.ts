// Whether the site's user may use a file. Root may use everything, so it has to judge for that user.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { isRoot, type Owner } from '../../disk/owner.js';
import { codeOf } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';

/** The letters of chmod. */
export type Need = 'r' | 'x' | 'rw' | 'rx' | 'rwx';

const bitsOf = { r: 4, x: 1, rw: 6, rx: 5, rwx: 7 } satisfies Record<Need, number>;

function askId(flag: string, uid: number): string | undefined {
  const { status, stdout } = spawnSync('id', [flag, String(uid)], { encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

export class Access {
  /** Set where we judge for someone else. */
  private readonly other?: Owner;
  private readonly uid: number;
  private groups?: number[];
  private userName?: string;

  constructor(site: Site) {
    const user = site.user();
    this.other = isRoot() && user.uid !== 0 ? user : undefined;
    this.uid = user.uid;
  }

  private get name(): string {
    return (this.userName ??= askId('-un', this.uid) ?? String(this.uid));
  }

  private allowsOther({ uid, gid }: Owner, stat: fs.Stats, bits: number): boolean {
    const has = (shift: number): boolean => ((stat.mode >> shift) & bits) === bits;
    if (stat.uid === uid) return has(6);
    if (has(3) === has(0)) return has(0);
    this.groups ??= askId('-G', uid)?.split(' ').map(Number) ?? [gid];
    return has(this.groups.includes(stat.gid) ? 3 : 0);
  }

  /** The cause and the remedy, if the need is not met. It throws for any fault but one of permission. */
  lackOf(file: string, need: Need): string | undefined {
    try {
      fs.accessSync(file, bitsOf[need]);
      if (!this.other || this.allowsOther(this.other, fs.statSync(file), bitsOf[need])) return undefined;
    } catch (error) {
      if (codeOf(error) !== 'EACCES') throw error;
    }
    const { uid } = fs.statSync(file);
    const verb = need.includes('w') ? 'change' : need === 'x' ? 'enter' : 'read';
    if (!isRoot() && process.geteuid?.() !== this.uid)
      return `This user cannot ${verb} ${file}. Run moinspool as the site's user, ${this.name}.`;
    const cause = `The site's user, ${this.name}, cannot ${verb} ${file}`;
    if (uid === this.uid) return `${cause}, because of its mode. Run "chmod u+${need}" on it.`;
    const owner = uid === 0 ? 'root' : `the user ${uid}`;
    return need === 'x'
      ? `${cause}, which belongs to ${owner}. Run "chmod o+x" on it.`
      : `${cause}, which belongs to ${owner}. As root, run "chown -R ${this.name}" on it.`;
  }
}
