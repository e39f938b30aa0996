// Worker threads. Each has a heap of its own, and can be stopped in mid-step, which the main thread cannot.
import { parentPort, type ResourceLimits, Worker } from 'node:worker_threads';
import { messageOf } from '../errors/failures.js';

type Message<Result> = { result: Result } | { error: string };

/** A worker that does its tasks in turn. If it ends, all that it has not done fail. */
export class Thread<Task, Result> {
  readonly waiting: { resolve: (result: Result) => void; reject: (error: unknown) => void }[] = [];
  hasEnded = false;
  private readonly worker: Worker;

  /** `entry` must call `takeTasks`, and finds `workerData` in node:worker_threads. */
  constructor(entry: URL, workerData: unknown, resourceLimits: ResourceLimits) {
    const end = (error: unknown): void => {
      this.hasEnded = true;
      for (const task of this.waiting.splice(0)) task.reject(error);
    };
    this.worker = new Worker(entry, { workerData, resourceLimits })
      .on('message', (message: Message<Result>) => {
        const task = this.waiting.shift();
        if ('error' in message) task?.reject(new Error(message.error));
        else task?.resolve(message.result);
      })
      .on('messageerror', (error) => this.waiting.shift()?.reject(error))
      .on('error', end)
      .on('exit', (code) => end(new Error(`it exited with ${code}`)));
  }

  run(task: Task): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.hasEnded) throw new Error('it has ended');
      this.worker.postMessage(task);
      this.waiting.push({ resolve, reject });
    });
  }

  /** A thread that waits for a stalled disk ends only when that answers. */
  async stop(): Promise<void> {
    this.hasEnded = true;
    await this.worker.terminate();
  }
}

/** The worker's side. `movedOf` names the memory of a result that is handed over and not copied. */
export function takeTasks<Result>(
  work: (task: never) => Promise<Result>,
  movedOf: (result: Result) => ArrayBuffer[] = () => [],
): void {
  async function perform(task: never): Promise<void> {
    try {
      const result = await work(task);
      parentPort?.postMessage({ result }, movedOf(result));
    } catch (error) {
      parentPort?.postMessage({ error: messageOf(error) });
    }
  }
  // Tasks may be handed over ahead of time, but run in turn, so that large ones are not in memory together.
  let queue = Promise.resolve();
  parentPort?.on('message', (task: unknown) => {
    queue = queue.then(() => perform(task as never));
  });
}
