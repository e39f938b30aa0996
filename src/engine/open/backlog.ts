// Opens a list of files in order: on worker threads, or right here if they are few and small.
import { formatDuration } from '../../config/quantities.js';
import { Rejection } from '../../errors/reasons.js';
import type { Keyring } from '../../keys/keyring.js';
import type { Limits } from '../../mime/limits.js';
import type { Site } from '../../site/site.js';
import type { Pending } from '../../spool/pending.js';
import { refused } from './message.js';
import { openIfSmall, type Opening } from './spool-file.js';
import type { OpenPool } from './thread-pool.js';
import type { WorkerSetup } from './worker.js';
import type { Settings } from '../../config/settings.js';
import { readingUnder } from '../../reader/options.js';

/** Starting the workers costs about as much as opening this many messages without them. */
const backlogForWorkers = 300;

const largestGroup = { files: 50, bytes: 2 ** 20 };
const lookAheadBytes = 16 * 2 ** 20;

interface Group {
  files: Pending[];
  bytes: number;
  /** Where one is missing, that file is opened by itself. */
  results: Promise<Opening[]>;
}

function nextGroup(files: readonly Pending[], start: number): Pending[] {
  let end = start + 1;
  for (let bytes = files[start]?.size ?? 0; end < files.length && end - start < largestGroup.files; end++) {
    if ((bytes += files[end]?.size ?? 0) > largestGroup.bytes) break;
  }
  return files.slice(start, end);
}

function poison(failure: string, { openTime }: Limits): Opening {
  const what = failure === 'crashed' ? 'crashed its worker' : `took more than ${formatDuration(openTime)}`;
  return refused(new Rejection('poison', `Opening this message by itself ${what}, twice.`));
}

/** It lives for one scan and one state of the keys and limits. */
export class Opener {
  private readonly setup: WorkerSetup;
  private pool?: OpenPool;
  /** The tasks that were handed out. The time limit of any would stop all others. */
  private allDone = Promise.resolve();

  constructor(
    private readonly site: Site,
    readonly keyring: Keyring,
    settings: Settings,
  ) {
    this.setup = {
      root: site.root,
      keys: keyring.plan,
      limits: settings.limits,
      reading: readingUnder(settings),
    };
  }

  /** What is opened on this thread cannot be interrupted, so it must be too small to take long. */
  async openOne(pending: Pending): Promise<Opening> {
    const { root, limits, reading } = this.setup;
    const context = { ...this.keyring.openingContext(limits, this.site.now()), reading };
    return (await openIfSmall(root, pending, context)) ?? this.openAlone(pending);
  }

  private handOut(pool: OpenPool, files: Pending[]): Group {
    const results = pool
      .open({ files, now: this.site.now() })
      .then((opened) => (typeof opened === 'string' ? [] : opened));
    this.allDone = this.allDone.then(() => results).then(() => undefined);
    return { files, bytes: files.reduce((sum, { size }) => sum + size, 0), results };
  }

  async *open(files: readonly Pending[]): AsyncGenerator<{ pending: Pending; result: Opening }> {
    if (files.length < backlogForWorkers) {
      for (const pending of files) yield { pending, result: await this.openOne(pending) };
      return;
    }
    const pool = await this.startPool();
    const groups: Group[] = [];
    for (let [next, ahead] = [0, 0]; next < files.length || groups.length > 0;) {
      while (next < files.length && groups.length < pool.capacity && ahead < lookAheadBytes) {
        const group = this.handOut(pool, nextGroup(files, next));
        groups.push(group);
        [next, ahead] = [next + group.files.length, ahead + group.bytes];
      }
      const group = groups.shift() as Group;
      const results = await group.results;
      ahead -= group.bytes;
      for (const [index, pending] of group.files.entries())
        yield { pending, result: results[index] ?? (await this.openOne(pending)) };
    }
  }

  /**
   * Only this can call a message poison: it failed twice while nothing else ran. Nothing is written
   * down about a try, so a process that is killed, however often, has learned nothing against it.
   */
  private async openAlone(pending: Pending): Promise<Opening> {
    const pool = await this.startPool();
    await this.allDone;
    for (let attempt = 1; ; attempt++) {
      await pool.warmUp();
      const results = await pool.open({ files: [pending], now: this.site.now() });
      if (typeof results !== 'string') return results[0] as Opening;
      if (attempt === 2) return poison(results, this.setup.limits);
    }
  }

  private async startPool(): Promise<OpenPool> {
    return (this.pool ??= new (await import('./thread-pool.js')).OpenPool(this.setup));
  }

  async close(): Promise<void> {
    await this.pool?.close();
  }
}
