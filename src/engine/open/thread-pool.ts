import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { LocalFault, messageOf } from '../../errors/failures.js';
import type { Pending } from '../../spool/pending.js';
import type { Opening } from './spool-file.js';
import type { WorkerSetup, WorkerTask } from './worker.js';

/** Past this, deciding and committing on the main thread sets the pace. */
const mostThreads = 8;

/** Why a task gave no results. */
export type Casualty = 'crashed' | 'timed out';

/** So many tasks wait at each worker, which keeps it busy while the main thread is in a commit. */
const tasksPerThread = 8;

/** Worker threads that open messages. Each has a heap of its own, and can be stopped in mid-step. */
export class OpenPool {
  private readonly threads = Math.min(availableParallelism(), mostThreads);
  /** How many tasks it can take at once. */
  readonly capacity = this.threads * tasksPerThread;
  private pool?: Piscina<WorkerTask, Opening[]>;

  constructor(private readonly setup: WorkerSetup) {}

  private started(): Piscina<WorkerTask, Opening[]> {
    if (this.pool) return this.pool;
    this.pool = new Piscina({
      filename: new URL('./worker.js', import.meta.url).href,
      workerData: this.setup,
      minThreads: 0,
      maxThreads: this.threads,
      concurrentTasksPerWorker: tasksPerThread,
      idleTimeout: 60_000,
      // The largest message is text several times over: armored, decoded, and as the page will have it.
      resourceLimits: {
        maxOldGenerationSizeMb: 256 + Math.ceil((12 * this.setup.limits.messageSize) / 2 ** 20),
      },
    });
    // A worker that dies between tasks is replaced, and one that dies in a task fails that task.
    return this.pool.on('error', () => undefined);
  }

  /** Opens the first of `files`, and perhaps more. A task that passes the time limit takes all others with it. */
  async open(files: readonly Pending[], now: number): Promise<Opening[] | Casualty> {
    let casualty: Casualty = 'crashed';
    const stop = (): void => {
      casualty = 'timed out';
      void this.close();
    };
    const timer = setTimeout(stop, Math.min(this.setup.limits.openTime, 2 ** 31 - 1));
    try {
      return await this.started().run({ files, now });
    } catch {
      return casualty;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Waits until a worker stands ready, so that neither a slow start nor a failed one is blamed on a message. */
  async warmUp(): Promise<void> {
    try {
      await this.started().run({ files: [], now: 0 });
    } catch (error) {
      throw new LocalFault(
        `No worker thread could be started (${messageOf(error)}). Check the limits on memory and tasks.`,
      );
    }
  }

  /** Stops the workers. The next task starts new ones. */
  async close(): Promise<void> {
    const { pool } = this;
    this.pool = undefined;
    await pool?.destroy();
  }
}
