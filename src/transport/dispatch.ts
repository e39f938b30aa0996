// Sends what the commit has queued. It has its own lock, so a slow peer never holds up incoming mail.
import { layout } from '../config/layout.js';
import type { Config } from '../config/load.js';
import { formatDuration } from '../config/quantities.js';
import { tryLock } from '../disk/lock.js';
import { asLocalFault, InputError } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import * as outbox from '../spool/outbox.js';
import type { Attempts, Queued } from '../spool/outbox.js';
import { Mailer } from './mail/mailer.js';
import { routeOf } from './routes.js';
import { AskedToWait, MessageHeld } from './send-failures.js';

const firstDelay = 2000;
const longestDelay = 3_600_000;
/** A slip in a peer's Retry-After must not stop its mail for good. */
const longestAskedDelay = 86_400_000;
const mostSenders = 8;

function afterFailure(earlier: Attempts | undefined, error: unknown, now: number): Required<Attempts> {
  const count = (earlier?.count ?? 0) + 1;
  const delay = Math.max(
    Math.min(firstDelay * 2 ** (count - 1), longestDelay),
    error instanceof AskedToWait ? Math.min(error.wait, longestAskedDelay) : 0,
  );
  const letsPass = error instanceof MessageHeld;
  return { count, next: now + delay, delay, letsPass, error: asLocalFault(error).message };
}

/** A time far ahead means that the clock was set back. */
function mustWait({ next, delay = 0 }: Attempts, now: number, dueBy = now): boolean {
  return next > dueBy && next <= now + delay + longestDelay;
}

/** Changes when mail joins or leaves a queue, after which some may be due at once. */
function outlineOf(queue: readonly Queued[]): string {
  return [queue.length, queue[0]?.name, queue.at(-1)?.name].join('/');
}

/** Each destination has a sender of its own, so that one that hangs holds up no other. */
export class Dispatcher {
  private readonly senders = new Map<string, Promise<void>>();
  private readonly due = new Map<string, { time: number; outline: string }>();
  private listed: Queued[] = [];
  /** The queues that are due and have no sender yet, the next one last. */
  private ready: Parameters<Dispatcher['runSender']>[] = [];
  private release?: () => void;
  private removal?: Promise<unknown>;
  private readonly mailer: Mailer;

  constructor(
    private readonly site: Site,
    /** A retry that falls due after `dueBy` is left to another dispatcher. */
    private readonly options: { signal?: AbortSignal; onNotice?: (message: string) => void; dueBy?: number },
    /** Is called when a sender has ended, and no queue waits for its place. */
    private readonly onSenderEnd?: () => void,
  ) {
    this.mailer = new Mailer(site.root);
  }

  /** Starts sending all that is due. `next` is when to call again; Infinity if nothing waits for a time. */
  async start(): Promise<{ next: number; isSending: boolean }> {
    const { site } = this;
    const config = await site.config();
    const { dueBy = site.now() } = this.options;
    const queues = new Map<string, Queued[]>();
    this.listed = outbox.listQueued(site, config.settings, this.listed);
    for (const queued of this.listed) {
      const { name } = routeOf(queued.destination, config);
      if (!queues.get(name)?.push(queued)) queues.set(name, [queued]);
    }
    // Those that have not failed go first, or a few that hang again and again would keep all the senders.
    const turnOf = (name: string): number => this.due.get(name)?.time ?? 0;
    let next = Infinity;
    this.ready = [];
    for (const [name, queue] of [...queues].sort(([a], [b]) => turnOf(a) - turnOf(b)).reverse()) {
      if (this.senders.has(name)) continue;
      const due = this.due.get(name);
      if (due && due.time > dueBy && due.outline === outlineOf(queue)) next = Math.min(next, due.time);
      else this.ready.push([name, config, queue]);
    }
    if (this.ready.length > 0 && !(this.release ??= tryLock(site.path(layout.outboxLock))))
      return { next: site.now() + firstDelay, isSending: false };
    this.startSenders();
    return { next, isSending: this.senders.size > 0 };
  }

  /** Gives the free places to queues that are ready. With no sender left, it lets go of the connection and the lock. */
  private startSenders(): void {
    while (this.senders.size < mostSenders && !this.options.signal?.aborted) {
      const turn = this.ready.pop();
      if (!turn) break;
      this.senders.set(turn[0], this.runSender(...turn));
    }
    if (this.senders.size > 0) return;
    this.mailer.close();
    this.release?.();
    this.release = undefined;
  }

  /** Sends a message if it is due. Returns its attempts if it stays in the queue. */
  private async sendOne(config: Config, queued: Queued): Promise<Attempts | undefined> {
    const { site } = this;
    const { signal, onNotice, dueBy } = this.options;
    const earlier = outbox.readAttempts(site, queued);
    if (earlier && mustWait(earlier, site.now(), dueBy)) return earlier;
    const route = routeOf(queued.destination, config);
    try {
      const message = outbox.readQueued(queued);
      if (message) await route.send(message, this.mailer, signal);
    } catch (error) {
      if (signal?.aborted) return undefined;
      const attempts = afterFailure(earlier, error, site.now());
      outbox.writeAttempts(site, queued, attempts);
      if (!(error instanceof InputError) && site.now() - queued.since < config.settings.give_up_after) {
        onNotice?.(
          `Mail for ${route.name} waits, and is tried again in ${formatDuration(attempts.delay)}: ${attempts.error}`,
        );
        return attempts;
      }
      outbox.setAside(site, queued);
      onNotice?.(
        `Mail for ${route.name} cannot be sent, and is kept in ${layout.unsendable}: ${attempts.error} "moinspool outbox retry" queues it again.`,
      );
      return undefined;
    }
    const earlierRemoval = this.removal;
    this.removal = outbox.removeSent(site, queued);
    await earlierRemoval;
    return undefined;
  }

  /** Sends one destination's messages in order, and notes when to try again if one must wait. */
  private async runSender(name: string, config: Config, queue: readonly Queued[]): Promise<void> {
    let next = Infinity;
    try {
      for (const queued of queue) {
        const waiting = await this.sendOne(config, queued);
        next = Math.min(next, waiting?.next ?? Infinity);
        if (this.options.signal?.aborted || (waiting && !waiting.letsPass)) break;
      }
    } catch (error) {
      this.options.onNotice?.(`Mail for ${name} waits: ${asLocalFault(error).message}`);
      next = this.site.now() + 60_000;
    }
    if (next === Infinity) this.due.delete(name);
    else this.due.set(name, { time: next, outline: outlineOf(queue) });
    this.senders.delete(name);
    const isLast = this.ready.length === 0;
    this.startSenders();
    if (isLast) this.onSenderEnd?.();
  }

  /** Waits until no sender is running. Returns whether there were any. */
  async settle(): Promise<boolean> {
    const wasSending = this.senders.size > 0;
    while (this.senders.size > 0) await Promise.all(this.senders.values());
    return wasSending;
  }
}
