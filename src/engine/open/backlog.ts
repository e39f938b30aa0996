// Opens a list of files in order: a few small ones right here, anything else on worker threads.
import { formatDuration } from '../../config/quantities.js';
import { Rejection } from '../../errors/reasons.js';
import type { Keyring } from '../../keys/keyring.js';
import type { Limits } from '../../mime/limits.js';
import type { Reading } from '../../reader/options.js';
import type { Site } from '../../site/site.js';
import type { Pending } from '../../spool/pending.js';
import { refused } from './message.js';
import { openIfSmall, type Opening } from './spool-file.js';
import type { Casualty, OpenPool } from './thread-pool.js';

/** Starting the workers costs about as much as opening this many messages without them. */
const backlogForWorkers = 300;

const group = { files: 50, bytes: 2 ** 20 };
const lookAheadBytes = 16 * 2 ** 20;

interface Flight {
  files: Pending[];
  results: Promise<Opening[] | Casualty>;
}

const bytesIn = (files: readonly Pending[]): number => files.reduce((sum, { size }) => sum + size, 0);

function nextGroup(files: readonly Pending[], start: number): Pending[] {
  let end = start + 1;
  for (let bytes = files[start]?.size ?? 0; end < files.length && end - start < group.files; end++) {
    if ((bytes += files[end]?.size ?? 0) > group.bytes) break;
  }
  return files.slice(start, end);
}

function poison(casualty: Casualty, { openTime }: Limits): Opening {
  const what = casualty === 'crashed' ? 'crashed its worker' : `took more than ${formatDuration(openTime)}`;
  return refused(new Rejection('poison', `Opening this message by itself ${what}, twice.`));
}

/** It lives for one scan and one state of the keys and limits. */
export class Opener {
  private pool?: OpenPool;
  private flights: Flight[] = [];

  constructor(
    private readonly site: Site,
    readonly keyring: Keyring,
    private readonly limits: Limits,
    private readonly reading: Reading,
  ) {}

  async *open(files: readonly Pending[]): AsyncGenerator<{ pending: Pending; result: Opening }> {
    if (files.length < backlogForWorkers) {
      for (const pending of files) {
        // What is opened on this thread cannot be interrupted, so it must be too small to take long.
        const context = {
          ...this.keyring.openingContext(this.limits, this.site.now()),
          reading: this.reading,
        };
        yield {
          pending,
          result: (await openIfSmall(this.site.root, pending, context)) ?? (await this.openAlone(pending)),
        };
      }
      return;
    }
    const pool = await this.startPool();
    for (let next = 0; next < files.length || this.flights.length > 0;) {
      const ahead = (): number => bytesIn(this.flights.flatMap((flight) => flight.files));
      while (next < files.length && this.flights.length < pool.capacity && ahead() < lookAheadBytes) {
        const some = nextGroup(files, next);
        next += some.length;
        this.flights.push({ files: some, results: pool.open(some, this.site.now()) });
      }
      const flight = this.flights.shift() as Flight;
      const results = await flight.results;
      for (const [index, pending] of flight.files.entries()) {
        yield {
          pending,
          result:
            (typeof results === 'string' ? undefined : results[index]) ?? (await this.openAlone(pending)),
        };
      }
    }
  }

  /**
   * Only this can call a message poison: it failed twice while nothing else ran. Nothing is written
   * down about a try, so a process that is killed, however often, has learned nothing against it.
   */
  private async openAlone(pending: Pending): Promise<Opening> {
    const pool = await this.startPool();
    await Promise.all(this.flights.map((flight) => flight.results));
    for (let attempt = 1; ; attempt++) {
      await pool.warmUp();
      const results = await pool.open([pending], this.site.now());
      if (typeof results !== 'string') return results[0] as Opening;
      if (attempt === 2) return poison(results, this.limits);
    }
  }

  private async startPool(): Promise<OpenPool> {
    const { root } = this.site;
    return (this.pool ??= new (await import('./thread-pool.js')).OpenPool({
      root,
      keys: this.keyring.plan,
      limits: this.limits,
      reading: this.reading,
    }));
  }

  async close(): Promise<void> {
    this.flights = [];
    await this.pool?.close();
  }
}
