// Takes listed files through open, decide and commit, a batch at a time.
import { layout } from '../config/layout.js';
import type { Config } from '../config/load.js';
import { isFault, type LocalFault } from '../errors/failures.js';
import type { Keyring } from '../keys/keyring.js';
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

/**
 * A batch pays for its syncs once, and changes to keys and dictionaries count from the next one on. Deciding one takes
 * about a second, which is fewer messages where each gets a signed receipt.
 */
const batchMessages = ({ settings }: Config): number => (settings.receipts ? 1000 : 5000);

export interface Batch {
  /** The files that it covers. */
  files: readonly Pending[];
  outcomes: Outcome[];
  fault?: LocalFault;
  /** Its mail was deferred unopened, behind an earlier message. */
  isUntried?: true;
}

/** What later mail must stay behind. */
export interface Holdups {
  blocked: Blocked;
  /** Why no further mail can be taken. */
  halted?: string;
  /** The keys and configuration under which the first of this was found. */
  keyring?: Keyring;
}

function deferred(files: readonly Pending[], detail: string): Batch {
  return { files, outcomes: files.map(({ name }) => ({ file: name, status: 'deferred', detail })) };
}

/** Otherwise it is a bug, of which nothing is left on disk. `effects` are there if deciding went well. */
const isFatal = (error: unknown, effects?: Effects): boolean =>
  effects ? !(error instanceof Abandoned) : isFault(error);

/** What one scan remembers from batch to batch. It is only valid under the lock. */
export class Intake {
  /** Files that are still being written. They are left for a later scan, however they grow meanwhile. */
  readonly unfinished = new Set<string>();
  private readonly replays = new ReplayRecord();

  constructor(private readonly site: Site) {}

  async *take(files: readonly Pending[], holdups: Holdups): AsyncGenerator<Batch> {
    const left = new Set(files);
    while (left.size > 0 && holdups.halted === undefined) {
      const config = await this.site.config();
      const opener = new Opener(this.site, await this.site.keyring(), config.settings);
      holdups.keyring ??= opener.keyring;
      try {
        for await (const batch of this.takeWith([...left], config, opener, holdups)) {
          for (const pending of batch.files) left.delete(pending);
          yield batch;
          // What was opened ahead with the old keys is opened again.
          if (left.size > 0 && (await this.site.hasChangedSince(opener.keyring))) break;
        }
      } finally {
        await opener.close();
      }
    }
    if (holdups.halted !== undefined)
      yield {
        ...deferred([...left], `It waits behind an earlier message. ${holdups.halted}`),
        isUntried: true,
      };
  }

  /** What would defer the message if no other mail waited; empty if nothing would. It leaves no effect. */
  async trial(pending: Pending): Promise<string> {
    const { site } = this;
    const [config, keyring] = [await site.config(), await site.keyring()];
    const opener = new Opener(site, keyring, config.settings);
    const result = await opener.openOne(pending).finally(() => opener.close());
    if (result.kind === 'skipped') return '';
    const circumstances = { site, config, keyring, replays: new ReplayRecord(), blocked: new Map() };
    let effects: Effects | undefined;
    try {
      effects = await decide([{ pending, result }], circumstances);
      if (effects.inputs.length === 0) return effects.outcomes[0]?.detail ?? '';
      const { obstacles = [] } = await commit(site, effects, true);
      return [...obstacles.values()].join(' ');
    } catch (error) {
      if (isFatal(error, effects)) throw error;
      // The real try deals with a bug.
      return '';
    }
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

  private async *takeWith(
    files: readonly Pending[],
    config: Config,
    opener: Opener,
    holdups: Holdups,
  ): AsyncGenerator<Batch> {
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
      if (result.kind === 'fault' && result.holdsOthers) holdups.halted = result.detail;
      if ((bytes += weight) >= batchBytes || arrivals.length >= batchMessages(config)) {
        yield* this.settle(arrivals, circumstances, holdups);
        [arrivals, bytes] = [[], 0];
      }
      if (holdups.halted !== undefined) break;
    }
    yield* this.settle(arrivals, circumstances, holdups);
    if (passedOver.length > 0) yield { files: passedOver, outcomes: [] };
  }

  /** Decides and commits. Whatever cannot be written is set aside, and the rest is decided again. */
  private async *settle(
    all: readonly Arrival[],
    circumstances: Omit<Circumstances, 'blocked'>,
    holdups: Holdups,
  ): AsyncGenerator<Batch> {
    const suspicion = new Suspicion();
    for (let arrivals = all; arrivals.length > 0;) {
      const blocked = new Map(holdups.blocked);
      let effects: Effects | undefined;
      let result: Committed;
      try {
        effects = await decide(suspicion.nextTry(arrivals), { ...circumstances, blocked });
        result = effects.inputs.length > 0 ? await commit(this.site, effects) : {};
      } catch (error) {
        if (isFatal(error, effects)) throw error;
        this.replays.forget();
        arrivals = suspicion.failed(arrivals, error instanceof Abandoned ? error.cause : error);
        continue;
      }
      const files = arrivals.slice(0, effects.outcomes.length).map(({ pending }) => pending);
      if (!result.obstacles) {
        holdups.blocked = blocked;
        arrivals = arrivals.slice(files.length);
        suspicion.passed(files.length);
        yield { files, outcomes: effects.outcomes, fault: result.fault };
        continue;
      }
      this.replays.forget();
      const before = holdups.blocked.size;
      for (const [owner, detail] of result.obstacles) if (owner) holdups.blocked.set(owner, detail);
      if (result.obstacles.has(undefined) || holdups.blocked.size === before) {
        holdups.halted = result.obstacles.get(undefined) ?? [...result.obstacles.values()].join(' ');
        yield deferred(files, holdups.halted);
        return;
      }
    }
  }
}
