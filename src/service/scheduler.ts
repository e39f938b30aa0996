// Gives the jobs their turns. None waits for another, so a slow mail server or git holds up nothing else.
import type { ScanResult } from '../engine/scan.js';
import type { Failure } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import type { Job, JobName, JobOptions } from './jobs/job.js';
import { jobs } from './jobs/table.js';

/** NFS sends no events, the kernel drops some under load, and another process may have queued mail and died. */
const pollInterval = 5000;

/** A timer starts no other run while this one lasts, so it looks this often for mail while it waits for a server or git. */
const mailInterval = 1000;

interface Slot {
  job: Job;
  takesMailIn: boolean;
  isWoken: boolean;
  /** When it has a turn without being woken. */
  due: number;
  turn?: Promise<void>;
  isWorking?: boolean;
}

export class Scheduler {
  private readonly slots = new Map<string, Slot>();
  private readonly failed = new AbortController();
  private readonly signal: AbortSignal;
  /** Cuts short the pause after this round of turns. */
  private endPause?: () => void;

  /** With `isLasting` it goes on until the signal, and otherwise only until no job has work. */
  constructor(
    site: Site,
    options: JobOptions,
    private readonly isLasting: boolean,
    without: readonly string[] = [],
  ) {
    this.signal = options.signal ? AbortSignal.any([options.signal, this.failed.signal]) : this.failed.signal;
    const context = { ...options, site, isLasting, signal: this.signal, wake: this.wake };
    for (const [name, { make, takesMailIn }] of Object.entries(jobs)) {
      const isWoken = takesMailIn || isLasting;
      if (!without.includes(name))
        this.slots.set(name, { job: make(context), takesMailIn, isWoken, due: Infinity });
    }
  }

  readonly wake = (name: JobName): void => {
    const slot = this.slots.get(name);
    if (slot) slot.isWoken = true;
    this.endPause?.();
  };

  private async giveTurn(slot: Slot): Promise<void> {
    Object.assign(slot, { isWoken: false, due: Infinity });
    const { wait = Infinity, isWorking } = await slot.job.turn();
    slot.isWorking = isWorking;
    if (this.isLasting) slot.due = performance.now() + Math.min(wait, pollInterval);
    else if (slot.takesMailIn) slot.due = performance.now() + mailInterval;
  }

  /** After the signal, or a job's error, it lets each job finish what it has in hand. */
  async run(): Promise<void> {
    const { signal, failed } = this;
    const slots = [...this.slots.values()];
    const hasWork = (slot: Slot): boolean => Boolean(slot.turn ?? (slot.isWoken || slot.isWorking));
    const endPause = (): void => this.endPause?.();
    signal.addEventListener('abort', endPause);
    while (!signal.aborted && (this.isLasting || slots.some(hasWork))) {
      const pause = new Promise<void>((resolve) => (this.endPause = resolve));
      for (const slot of slots.filter(({ isWoken, due }) => isWoken || due <= performance.now())) {
        slot.turn ??= this.giveTurn(slot)
          .catch((error: unknown) => failed.abort(error))
          .finally(() => {
            slot.turn = undefined;
            endPause();
          });
      }
      const untilDue = Math.min(...slots.map(({ due }) => due - performance.now()), pollInterval);
      const timer = setTimeout(endPause, Math.max(0, untilDue));
      await pause;
      clearTimeout(timer);
    }
    signal.removeEventListener('abort', endPause);
    await Promise.all(slots.map(async (slot) => (await slot.turn, slot.job.close?.())));
    failed.signal.throwIfAborted();
  }
}

/**
 * Collects from the mailbox, drains the spool, sends what is due, and brings the git mirror up to date. Gives what the
 * last scan found, with the faults of the other jobs.
 */
export async function runOnce(site: Site, options: JobOptions, ...without: JobName[]): Promise<ScanResult> {
  let last: ScanResult = { busy: false, deferred: 0, faults: [] };
  const others: Failure[] = [];
  const listeners: JobOptions = {
    onScanned: (result) => (last = result),
    onFault: (fault) => others.push(fault),
  };
  await new Scheduler(site, { ...options, ...listeners }, false, without).run();
  return { ...last, faults: [...last.faults, ...others] };
}

/** The same, again and again until the signal. */
export function runForever(site: Site, options: JobOptions & { signal: AbortSignal }): Promise<void> {
  return new Scheduler(site, options, true).run();
}
