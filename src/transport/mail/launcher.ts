// Runs programs from a small process of its own. Node starts a program by a fork, whose cost grows with the
// memory in use. After a backlog, that is twice what sendmail itself takes.
import { type ChildProcess, fork } from 'node:child_process';
import { environmentWithoutSecrets, type runProgram } from '../../disk/program.js';
import { LocalFault } from '../../errors/failures.js';

type Result = Awaited<ReturnType<typeof runProgram>>;
export type Order = [id: number, ...Parameters<typeof runProgram>];
export type Report = [id: number, Result];

export class Launcher {
  private child?: ChildProcess;
  private readonly running = new Map<number, { resolve(result: Result): void; reject(error: Error): void }>();
  private count = 0;

  private start(): ChildProcess {
    const child = fork(new URL('./launcher-process.js', import.meta.url), {
      execArgv: ['--max-semi-space-size=1'],
      env: environmentWithoutSecrets(),
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      serialization: 'advanced',
    });
    const onEnd = (cause: string): void => {
      if (this.child !== child) return;
      this.close();
      const fault = `The process that starts sendmail has ended (${cause}). If that lasts, restart moinspool.`;
      for (const waiter of this.running.values()) waiter.reject(new LocalFault(fault));
      this.running.clear();
    };
    return child
      .on('message', ([id, result]: Report) => {
        this.running.get(id)?.resolve(result);
        this.running.delete(id);
      })
      .on('error', ({ message }) => onEnd(message))
      .on('close', (code, signal) => onEnd(signal ?? `exit code ${code}`));
  }

  /** As `runProgram`, but it throws a LocalFault if the process in between is lost. */
  readonly run: typeof runProgram = (...what) =>
    new Promise((resolve, reject) => {
      const order: Order = [++this.count, ...what];
      (this.child ??= this.start()).send(order);
      this.running.set(this.count, { resolve, reject });
    });

  close(): void {
    if (this.child?.connected) this.child.disconnect();
    this.child = undefined;
  }
}
