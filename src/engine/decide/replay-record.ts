import { layout } from '../../config/layout.js';
import { readIfPresent } from '../../disk/read.js';
import { findLine } from '../../mime/bytes.js';
import type { Site } from '../../site/site.js';
import type { Plan } from '../../plan/plan.js';

const idLength = 64;

/** Searching the bytes is quicker than indexing them for up to about this many look-ups. */
const searchesBeforeIndex = 32;

/** One file per hour of signing time, so that a look-up reads little however old the site is. */
class Shard {
  readonly file: string;
  private readonly data: Buffer;
  private searches = 0;
  private index?: Map<string, number>;

  constructor(site: Site, signedAt: number) {
    const time = new Date(signedAt).toISOString();
    this.file = `${layout.replay}/${time.slice(0, 7)}/${time.slice(8, 13)}`;
    this.data = readIfPresent(site.path(this.file)) ?? Buffer.alloc(0);
  }

  find(id: string): string | undefined {
    if (!this.index && ++this.searches > searchesBeforeIndex) {
      this.index = new Map();
      for (let at = 0; at < this.data.length; at = this.data.indexOf(0x0a, at) + 1 || Infinity) {
        this.index.set(this.data.toString('latin1', at, at + idLength), at);
      }
    }
    // Only at the start of a line: what follows an ID may hold a name that a sender chose.
    const at = this.index ? (this.index.get(id) ?? -1) : findLine(this.data, id);
    return at < 0 ? undefined : this.data.toString('utf8', at + idLength, this.data.indexOf(0x0a, at)).trim();
  }
}

/**
 * The messages that have taken effect, a line each: the replay ID and, for a fetch request, its
 * response. Receipts and hints that were sent have lines here too. Nothing is ever dropped, so raising max_age cannot revive a message. One instance serves
 * one scan; it is only valid under the lock.
 */
export class ReplayRecord {
  private readonly shards = new Map<number, Shard>();
  private readonly committed = new Map<string, string>();
  private planned = new Map<string, string>();

  private shardOf({ site }: Plan, signedAt: number): Shard {
    const hour = Math.floor(signedAt / 3_600_000);
    const shard = this.shards.get(hour) ?? new Shard(site, signedAt);
    this.shards.set(hour, shard);
    return shard;
  }

  /** Undefined for a new message; else the path of its response, or '' if it had none. */
  find(plan: Plan, id: string, signedAt: number): string | undefined {
    const shard = this.shardOf(plan, signedAt);
    return this.planned.get(id) ?? this.committed.get(id) ?? shard.find(id);
  }

  add(plan: Plan, id: string, signedAt: number, response = ''): void {
    plan.append(this.shardOf(plan, signedAt).file, Buffer.from(response ? `${id} ${response}\n` : `${id}\n`));
    this.planned.set(id, response);
  }

  /** Ends a plan: what it added is now on disk, or never will be. */
  settle(wasCommitted: boolean): void {
    if (wasCommitted) for (const [id, response] of this.planned) this.committed.set(id, response);
    this.planned = new Map();
  }
}
