import { Piscina } from 'piscina';
import { codeOf } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';
import { Refusal } from '../responses.js';
import type { WebResponse } from '../exchange.js';
import { limits } from '../limits.js';
import type { Job } from '../worker.js';

export const busy = new Refusal(
  503,
  'The wiki is busy',
  'Too many people are asking at once. Try again in a few seconds.',
);

export const tooCostly = new Refusal(
  503,
  'This takes too long to show',
  'The wiki gives each request a few seconds, and this one needs more. The administrator can look it up on the server.',
);

/** One thread, and the line of jobs that wait for it. */
export class JobQueue {
  private pool?: Piscina<Job, WebResponse | undefined>;
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private isClosed = false;

  constructor(private readonly site: Site) {}

  private async started(): Promise<Piscina<Job, WebResponse | undefined>> {
    if (this.pool) return this.pool;
    const pool = new Piscina<Job, WebResponse | undefined>({
      filename: new URL('../worker.js', import.meta.url).href,
      workerData: this.site.opening(),
      minThreads: 1,
      maxThreads: 1,
      // The thread goes on reading pages between jobs, so it must not sleep on its port.
      atomics: 'disabled',
      resourceLimits: { maxOldGenerationSizeMb: limits.heap },
    });
    this.pool = pool.on('error', () => void (this.pool === pool && this.stop()));
    // A slow start is not the fault of the first request.
    await pool.run({ isWarmUp: true });
    return pool;
  }

  private async perform(job: Job): Promise<WebResponse | undefined> {
    const pool = await this.started();
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), limits.time);
    try {
      return await pool.run(job, { signal: deadline.signal });
    } catch (error) {
      if (!deadline.signal.aborted && codeOf(error) !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
      // Not awaited: a thread that waits for a stalled disk ends only when that answers.
      void this.stop();
      throw tooCostly;
    } finally {
      clearTimeout(timer);
    }
  }

  /** `isWanted` is asked when the job's turn has come. */
  async run(job: Job, isWanted = (): boolean => true): Promise<WebResponse | undefined> {
    if (this.waiting >= limits.waiting) throw busy;
    const since = performance.now();
    const result = this.last.then(() => {
      if (this.isClosed || !isWanted() || performance.now() - since > 2 * limits.time) throw busy;
      return this.perform(job);
    });
    this.last = result.catch(() => undefined);
    this.waiting++;
    return result.finally(() => this.waiting--);
  }

  private async stop(): Promise<void> {
    const { pool } = this;
    this.pool = undefined;
    await pool?.destroy();
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.stop();
  }
}
