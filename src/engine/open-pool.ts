import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { LocalFault, messageOf } from '../errors/failures.js';
import type { Pending } from '../site/incoming.js';
import type { Opening } from './open-file.js';
import type { WorkerSetup, WorkerTask } from './open-worker.js';

/** Past this, deciding and committing on the main thread sets the pace. */
const mostThreads = 8;

/** Why a task gave no results. */
export type Casualty = 'crashed' | 'timed out';

/** Worker threads that open messages. Each has a heap of its own, and can be stopped in mid-step. */
export class OpenPool {
  readonly threads = Math.min(availableParallelism(), mostThreads);
  private readonly pool: Piscina<WorkerTask, Opening[]>;

  constructor(readonly setup: WorkerSetup) {
    this.pool = new Piscina({
      filename: new URL('./open-worker.js', import.meta.url).href,
      workerData: setup,
      minThreads: 0,
      maxThreads: this.threads,
      idleTimeout: 60_000,
      // The largest message is text several times over: armored, decoded, and as the page will have it.
      resourceLimits: { maxOldGenerationSizeMb: 256 + Math.ceil((12 * setup.limits.messageSize) / 2 ** 20) },
    });
    // A worker that dies between tasks is replaced, and one that dies in a task fails that task.
    this.pool.on('error', () => undefined);
  }

  /** Opens the first of `files`, and perhaps more, within the time limit. */
  async open(files: readonly Pending[], now: number): Promise<Opening[] | Casualty> {
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(), Math.min(this.setup.limits.openTime, 2 ** 31 - 1));
    try {
      return await this.pool.run({ files, now }, { signal: controller.signal });
    } catch {
      return controller.signal.aborted ? 'timed out' : 'crashed';
    } finally {
      clearTimeout(timer);
    }
  }

  /** Waits until a worker stands ready, so that neither a slow start nor a failed one is blamed on a message. */
  async warmUp(): Promise<void> {
    try {
      await this.pool.run({ files: [], now: 0 });
    } catch (error) {
      throw new LocalFault(
        `No worker thread could be started (${messageOf(error)}). Check the limits on memory and tasks.`,
      );
    }
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
