import { codeOf } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';
import { Thread } from '../../threads/thread.js';
import { limits } from '../limits.js';
import { Refusal, type WebResponse } from '../responses.js';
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
  private thread?: Thread<Job, WebResponse | undefined>;
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private isClosed = false;

  constructor(private readonly site: Site) {}

  private async perform(job: Job): Promise<WebResponse | undefined> {
    if (!this.thread || this.thread.hasEnded) {
      const heap = { maxOldGenerationSizeMb: limits.heap };
      this.thread = new Thread(new URL('../worker.js', import.meta.url), this.site.opening(), heap);
      // A slow start is not the fault of the first request.
      await this.thread.run({ start: 'thread' });
    }
    const { thread } = this;
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise((resolve, reject) => {
        timer = setTimeout(reject, limits.time, tooCostly);
        thread.run(job).then(resolve, reject);
      });
    } catch (error) {
      if (error !== tooCostly && codeOf(error) !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
      void thread.stop();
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

  async close(): Promise<void> {
    this.isClosed = true;
    await this.thread?.stop();
  }
}
