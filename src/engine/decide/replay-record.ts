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

function readShard(site: Site, signedAt: number): Shard {
  const time = new Date(signedAt).toISOString();
  const file = `${layout.replay}/${time.slice(0, 7)}/${time.slice(8, 13)}`;
  const lines = readIfPresent(site.path(file))?.toString().split('\n') ?? [];
  return {
    file,
    lines: new Map(lines.map((line) => [line.slice(0, idLength), line.slice(idLength).trim()])),
  };
}

/**
 * The messages that have taken effect, a line each: the replay ID and, for a fetch request, its response. Receipts and
 * hints that were sent have lines here too. Nothing is ever dropped, so raising max_age cannot revive a message. One
 * instance serves one scan; it is only valid under the lock.
 */
export class ReplayRecord {
  private readonly shards = new Map<number, Shard>();

  private shardOf({ site }: Plan, signedAt: number): Shard {
    const hour = Math.floor(signedAt / 3_600_000);
    const shard = this.shards.get(hour) ?? readShard(site, signedAt);
    this.shards.set(hour, shard);
    return shard;
  }

  /** Undefined for a new message; else the path of its response, or '' if it had none. */
  find(plan: Plan, id: string, signedAt: number): string | undefined {
    return this.shardOf(plan, signedAt).lines.get(id);
  }

  add(plan: Plan, id: string, signedAt: number, response = ''): void {
    const { file, lines } = this.shardOf(plan, signedAt);
    plan.append(file, Buffer.from(response ? `${id} ${response}\n` : `${id}\n`));
    lines.set(id, response);
  }

  /** For a plan that will never be on disk. What earlier ones added is read from there again. */
  forget(): void {
    this.shards.clear();
  }
}
