// The threads that open messages.
import { availableParallelism } from 'node:os';
import { LocalFault, messageOf } from '../../errors/failures.js';
import { Thread } from '../../threads/thread.js';
import type { Opening } from './spool-file.js';
import type { WorkerSetup, WorkerTask } from './worker.js';

/** Past this, deciding and committing on the main thread sets the pace. */
const mostThreads = 8;

/** So many tasks wait at each worker, which keeps it busy while the main thread is in a commit. */
const tasksPerThread = 30;

type OpenThread = Thread<WorkerTask, Opening[]>;

function startThread(setup: WorkerSetup): OpenThread {
  return new Thread(new URL('./worker.cjs', import.meta.url), setup, {
    // Little outlives a message, and memory costs most when it is first touched.
    maxYoungGenerationSizeMb: 6,
    // The largest message is text several times over: armored, decoded, and as the page will have it.
    maxOldGenerationSizeMb: 256 + Math.ceil((12 * setup.limits.messageSize) / 2 ** 20),
  });
}

export class OpenPool {
  private readonly size = Math.min(availableParallelism(), mostThreads);
  /** How many tasks it can take at once. */
  readonly capacity = this.size * tasksPerThread;
  private threads: OpenThread[] = [];

  constructor(private readonly setup: WorkerSetup) {}

  /** One is started only when all others have work. */
  private leastBusy(): OpenThread {
    this.threads = this.threads.filter(({ hasEnded }) => !hasEnded);
    const [best] = this.threads.toSorted((a, b) => a.waiting.length - b.waiting.length);
    if (best && (best.waiting.length === 0 || this.threads.length === this.size)) return best;
    const fresh = startThread(this.setup);
    this.threads.push(fresh);
    return fresh;
  }

  /** Opens the first of its files, and perhaps more. A task that passes the time limit takes all others with it. */
  async open(task: WorkerTask): Promise<Opening[] | 'crashed' | 'timed out'> {
    let failure: 'crashed' | 'timed out' = 'crashed';
    const stop = (): void => {
      failure = 'timed out';
      void this.close();
    };
    const timer = setTimeout(stop, Math.min(this.setup.limits.openTime, 2 ** 31 - 1));
    try {
      return await this.leastBusy().run(task);
    } catch {
      return failure;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Waits until a worker stands ready, so that neither a slow start nor a failed one is blamed on a message. */
  async warmUp(): Promise<void> {
    try {
      await this.leastBusy().run({ files: [], now: 0 });
    } catch (error) {
      throw new LocalFault(
        `No worker thread could be started (${messageOf(error)}). Check the limits on memory and tasks.`,
      );
    }
  }

  /** Stops the workers. The next task starts new ones. */
  async close(): Promise<void> {
    await Promise.all(this.threads.splice(0).map((thread) => thread.stop()));
  }
}
