// Opens a list of files in order: on worker threads, and small ones also right here, if they are few or this
// thread would otherwise wait.
import { setImmediate } from 'node:timers/promises';
import { formatDuration } from '../../config/quantities.js';
import { Rejection } from '../../errors/reasons.js';
import type { Keyring } from '../../keys/keyring.js';
import type { Limits } from '../../mime/limits.js';
import type { Site } from '../../site/site.js';
import type { Pending } from '../../spool/pending.js';
import { type Claim, newClaim, takeClaim } from './claim.js';
import { refused } from './message.js';
import { isSmall, openIfSmall, type Opening, openSome } from './spool-file.js';
import type { OpenPool } from './thread-pool.js';
import type { TaskResult, WorkerSetup } from './worker.js';
import type { Settings } from '../../config/settings.js';
import { readingUnder } from '../../reader/options.js';

/** Starting the workers costs about as much as opening this many messages without them. */
const backlogForWorkers = 300;

const largestGroup = { files: 50, bytes: 2 ** 20 };
const lookAheadBytes = 16 * 2 ** 20;

interface Group {
  files: Pending[];
  bytes: number;
  claim: Claim;
  /** Once they are there. Where one is missing, that file is opened alone. */
  results?: (Opening | undefined)[];
  done: Promise<void>;
}

const bytesIn = (files: readonly Pending[]): number => files.reduce((sum, { size }) => sum + size, 0);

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
  private groups: Group[] = [];
  /** A group that was opened here still has its task at a worker, whose time limit would stop all others. */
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
  private openHere(pending: Pending): Promise<Opening | undefined> {
    const { root, limits, reading } = this.setup;
    return openIfSmall(root, pending, { ...this.keyring.openingContext(limits, this.site.now()), reading });
  }

  private handOut(pool: OpenPool, files: Pending[]): Group {
    const claim = newClaim();
    const finish = (results: TaskResult | 'crashed' | 'timed out'): void => {
      if (results !== 'taken') group.results ??= typeof results === 'string' ? [] : results;
    };
    const done = pool.open({ files, now: this.site.now(), claim }).then(finish);
    this.allDone = this.allDone.then(() => done);
    const group: Group = { files, bytes: bytesIn(files), claim, done };
    return group;
  }

  /** Opens the first group that no worker has begun, if there is one of small files. */
  private async help(): Promise<boolean> {
    const group = this.groups.find(({ files, claim }) => files.every(isSmall) && takeClaim(claim));
    if (!group) return false;
    group.results = await openSome(group.files, (pending) => this.openHere(pending));
    // The workers' results arrive only between turns of the event loop.
    await setImmediate();
    return true;
  }

  async *open(files: readonly Pending[]): AsyncGenerator<{ pending: Pending; result: Opening }> {
    this.groups = [];
    if (files.length < backlogForWorkers) {
      for (const pending of files)
        yield { pending, result: (await this.openHere(pending)) ?? (await this.openAlone(pending)) };
      return;
    }
    const pool = await this.startPool(bytesIn(files.filter(isSmall)) > bytesIn(files) / 2);
    for (let [next, ahead] = [0, 0]; next < files.length || this.groups.length > 0;) {
      while (next < files.length && this.groups.length < pool.capacity && ahead < lookAheadBytes) {
        const group = this.handOut(pool, nextGroup(files, next));
        this.groups.push(group);
        [next, ahead] = [next + group.files.length, ahead + group.bytes];
      }
      const group = this.groups[0] as Group;
      if (!group.results) await setImmediate();
      while (!group.results) if (!(await this.help())) await group.done;
      this.groups.shift();
      ahead -= group.bytes;
      for (const [index, pending] of group.files.entries())
        yield { pending, result: group.results[index] ?? (await this.openAlone(pending)) };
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

  private async startPool(isHelped = false): Promise<OpenPool> {
    return (this.pool ??= new (await import('./thread-pool.js')).OpenPool(this.setup, isHelped));
  }

  async close(): Promise<void> {
    this.groups = [];
    await this.pool?.close();
  }
}
