import { layout } from '../../config/layout.js';
import { readIfPresent } from '../../disk/read.js';
import type { Site } from '../../site/site.js';
import type { Plan } from '../../plan/plan.js';

const idLength = 64;

/** One file per hour of signing time, so that a look-up reads little however old the site is. */
interface Shard {
  file: string;
  /** By ID, the rest of its line. */
  lines: Map<string, string>;
}

/**
 * A signing time; 'collected' for mail from the mailbox, which has no time that it must keep, and is filed by its ID; or
 * the time of a stranger's request. Anyone can send those, so they lie apart, where retention removes them.
 */
export type Filing = number | 'collected' | { stranger: number };

function fileOf(id: string, filing: Filing): string {
  if (filing === 'collected') return `${layout.replay}/collected/${id.charAt(0)}`;
  const time = new Date(typeof filing === 'number' ? filing : filing.stranger).toISOString();
  if (typeof filing !== 'number') return `${layout.strangers}/${time.slice(0, 13)}`;
  return `${layout.replay}/${time.slice(0, 7)}/${time.slice(8, 13)}`;
}

function readShard(site: Site, file: string): Shard {
  const lines = readIfPresent(site.path(file))?.toString().split('\n') ?? [];
  return {
    file,
    lines: new Map(lines.map((line) => [line.slice(0, idLength), line.slice(idLength).trim()])),
  };
}

/**
 * The messages that have taken effect, a line each: the replay ID and, for a fetch request, its response. Receipts and
 * hints that were sent have lines here too, and so has all mail from the mailbox that was judged. Only strangers' lines are
 * ever dropped, so raising max_age cannot revive a message. One instance serves one scan; it is only valid under the lock.
 */
export class ReplayRecord {
  private readonly shards = new Map<number | string, Shard>();

  private shardOf({ site }: Plan, id: string, filing: Filing): Shard {
    const key = typeof filing === 'number' ? Math.floor(filing / 3_600_000) : fileOf(id, filing);
    const shard = this.shards.get(key) ?? readShard(site, fileOf(id, filing));
    this.shards.set(key, shard);
    return shard;
  }

  /** Undefined for a new message; else the path of its response, or '' if it had none. */
  find(plan: Plan, id: string, filing: Filing): string | undefined {
    return this.shardOf(plan, id, filing).lines.get(id);
  }

  add(plan: Plan, id: string, filing: Filing, response = ''): void {
    const { file, lines } = this.shardOf(plan, id, filing);
    plan.append(file, Buffer.from(response ? `${id} ${response}\n` : `${id}\n`));
    lines.set(id, response);
  }

  /** For a plan that will never be on disk. What earlier ones added is read from there again. */
  forget(): void {
    this.shards.clear();
  }
}
