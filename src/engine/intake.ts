// Takes listed files through open, decide and commit, a batch at a time.
import { layout } from '../config/layout.js';
import type { Config } from '../config/load.js';
import { isFault, type LocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import type { Outcome } from '../spool/outcome.js';
import type { Pending } from '../spool/pending.js';
import { Abandoned, commit, type Committed } from './commit/transaction.js';
import { batchBytes, decide, startDeciding } from './decide/batch.js';
import type { Blocked, Circumstances } from './decide/context.js';
import type { Effects } from '../plan/effects.js';
import { ReplayRecord } from './decide/replay-record.js';
import type { Arrival } from './decide/verdict.js';
import { Opener } from './open/backlog.js';
import { unfinishedTest } from './open/unfinished.js';
import { Suspicion } from './poison.js';
import { openInOrder } from './signing-order.js';

/** A batch pays for its syncs once. Changes to keys and dictionaries count from the next one on. */
const batchMessages = 1000;

export interface Batch {
  /** The files that it covers. */
  files: readonly Pending[];
  outcomes: Outcome[];
  fault?: LocalFault;
}

function deferred(files: readonly Pending[], detail: string): Batch {
  return { files, outcomes: files.map(({ name }) => ({ file: name, status: 'deferred', detail })) };
}

/** What one scan remembers from batch to batch. It is only valid under the lock. */
export class Intake {
  /** Files that are still being written. They are left for a later scan, however they grow meanwhile. */
  readonly unfinished = new Set<string>();
  private readonly replays = new ReplayRecord();
  private blocked: Blocked = new Map();
  /** Why no further mail can be taken in this scan. */
  private halted?: string;

  constructor(private readonly site: Site) {}

  async *take(files: readonly Pending[]): AsyncGenerator<Batch> {
    const left = new Set(files);
    while (left.size > 0 && this.halted === undefined) {
      const config = await this.site.config();
      const opener = new Opener(this.site, await this.site.keyring(), config.settings);
      try {
        for await (const batch of this.takeWith([...left], config, opener)) {
          for (const pending of batch.files) left.delete(pending);
          yield batch;
          // What was opened ahead with the old keys is opened again.
          if (left.size > 0 && (await this.site.hasChangedSince(opener.keyring))) break;
        }
      } finally {
        await opener.close();
      }
    }
    if (this.halted !== undefined)
      yield deferred([...left], `It waits behind an earlier message. ${this.halted}`);
  }

  /** Turns what is due to subscribers into mail in the outbox, in a commit of its own. Tells whether it made one. */
  async queueNotices(warn: (message: string) => void): Promise<boolean> {
    const { site, replays } = this;
    const [config, keyring] = [await site.config(), await site.keyring()];
    const deciding = startDeciding({ site, config, keyring, replays, blocked: new Map() });
    await (await import('./decide/notices/queue.js')).planNotices(deciding, warn);
    if (deciding.plan.changes === 0) return false;
    const { obstacles } = await commit(site, { ...deciding.plan.effects(), inputs: [], outcomes: [] });
    if (!obstacles) return true;
    replays.forget();
    warn(`Notices wait: ${[...obstacles.values()].join(' ')}`);
    return false;
  }

  private async *takeWith(files: readonly Pending[], config: Config, opener: Opener): AsyncGenerator<Batch> {
    const { site, replays } = this;
    const circumstances = { site, config, keyring: opener.keyring, replays };
    const isUnfinished = unfinishedTest(site.path(layout.incoming), config.settings.settle_time, site.now());
    const passedOver: Pending[] = [];
    let arrivals: Arrival[] = [];
    let bytes = 0;
    for await (const { pending, result, weight } of openInOrder(files, opener, config)) {
      const unfinished = result.kind === 'refused' && isUnfinished(pending, result.cutShort ?? false);
      if (unfinished) this.unfinished.add(pending.file);
      if (unfinished || result.kind === 'skipped') passedOver.push(pending);
      else arrivals.push({ pending, result });
      if (result.kind === 'fault' && result.holdsOthers) this.halted = result.detail;
      if ((bytes += weight) >= batchBytes || arrivals.length >= batchMessages) {
        yield* this.settle(arrivals, circumstances);
        [arrivals, bytes] = [[], 0];
      }
      if (this.halted !== undefined) break;
    }
    yield* this.settle(arrivals, circumstances);
    if (passedOver.length > 0) yield { files: passedOver, outcomes: [] };
  }

  /** Decides and commits. Whatever cannot be written is set aside, and the rest is decided again. */
  private async *settle(
    all: readonly Arrival[],
    circumstances: Omit<Circumstances, 'blocked'>,
  ): AsyncGenerator<Batch> {
    const suspicion = new Suspicion();
    for (let arrivals = all; arrivals.length > 0;) {
      const blocked = new Map(this.blocked);
      let effects: Effects | undefined;
      let result: Committed;
      try {
        effects = await decide(suspicion.nextTry(arrivals), { ...circumstances, blocked });
        result = effects.inputs.length > 0 ? await commit(this.site, effects) : {};
      } catch (error) {
        if (effects ? !(error instanceof Abandoned) : isFault(error)) throw error;
        this.replays.forget();
        arrivals = suspicion.failed(arrivals, error instanceof Abandoned ? error.cause : error);
        continue;
      }
      const files = arrivals.slice(0, effects.outcomes.length).map(({ pending }) => pending);
      if (!result.obstacles) {
        this.blocked = blocked;
        arrivals = arrivals.slice(files.length);
        suspicion.passed(files.length);
        yield { files, outcomes: effects.outcomes, fault: result.fault };
        continue;
      }
      this.replays.forget();
      const before = this.blocked.size;
      for (const [owner, detail] of result.obstacles) if (owner) this.blocked.set(owner, detail);
      if (result.obstacles.has(undefined) || this.blocked.size === before) {
        this.halted = result.obstacles.get(undefined) ?? [...result.obstacles.values()].join(' ');
        yield deferred(files, this.halted);
        return;
      }
    }
  }
}
