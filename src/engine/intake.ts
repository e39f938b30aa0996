// Takes listed files through open, decide and commit, a batch at a time.
import type { LocalFault } from '../errors/failures.js';
import type { Pending } from '../site/incoming.js';
import { layout } from '../site/layout.js';
import type { Outcome } from '../site/outcome.js';
import type { Site } from '../site/site.js';
import { commit } from './commit.js';
import { type Arrival, type Blocked, type Circumstances, decide } from './decide.js';
import { openPending } from './opener.js';
import { ReplayRecord } from './replay-record.js';
import { unfinishedTest } from './unfinished.js';

/** A batch pays for its syncs once, and is held in memory until it is committed. */
const batchLimits = { messages: 1000, bytes: 16 * 2 ** 20 };

export interface Batch {
  /** The files that it covers, including any that vanished. */
  files: readonly Pending[];
  outcomes: Outcome[];
  fault?: LocalFault;
}

export function deferred({ name }: Pending, detail: string): Outcome {
  return { file: name, status: 'deferred', detail };
}

function nextBatch(files: readonly Pending[], start: number): Pending[] {
  let end = start;
  for (
    let bytes = 0;
    end < files.length && end - start < batchLimits.messages && bytes < batchLimits.bytes;
    end++
  ) {
    bytes += files[end]?.size ?? 0;
  }
  return files.slice(start, end);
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
    for (let start = 0; start < files.length;) {
      const batch = nextBatch(files, start);
      start += batch.length;
      yield { files: batch, ...(await this.takeBatch(batch)) };
    }
  }

  private async takeBatch(files: readonly Pending[]): Promise<Omit<Batch, 'files'>> {
    const { site, replays } = this;
    const [config, keyring] = [await site.config(), await site.keyring()];
    const context = { keys: keyring, limits: config.settings.limits, now: site.now() };
    const isUnfinished = unfinishedTest(site.path(layout.incoming), config.settings.settle_time, site.now());
    const arrivals: Arrival[] = [];
    const unopened = new Map<Pending, Outcome>();
    for (const pending of files) {
      const result = this.halted === undefined ? await openPending(site.root, pending, context) : undefined;
      if (!result)
        unopened.set(pending, deferred(pending, `It waits behind an earlier message. ${this.halted ?? ''}`));
      else if (result.kind === 'fault') {
        unopened.set(pending, deferred(pending, result.detail));
        if (result.holdsOthers) this.halted = result.detail;
      } else if (result.kind === 'refused' && isUnfinished(pending, result.cutShort ?? false))
        this.unfinished.add(pending.file);
      else if (result.kind !== 'skipped') arrivals.push({ pending, result });
    }
    const { outcomes, fault } = await this.settle(arrivals, { site, config, keyring, replays });
    const decided = new Map(arrivals.map(({ pending }, index) => [pending, outcomes[index]]));
    return {
      outcomes: files.flatMap((pending) => decided.get(pending) ?? unopened.get(pending) ?? []),
      fault,
    };
  }

  /** Decides and commits. Whatever cannot be written is set aside, and the rest is decided again. */
  private async settle(
    arrivals: readonly Arrival[],
    circumstances: Omit<Circumstances, 'blocked'>,
  ): Promise<Omit<Batch, 'files'>> {
    for (;;) {
      const blocked = new Map(this.blocked);
      const effects = await decide(arrivals, { ...circumstances, blocked });
      const result = effects.inputs.length > 0 ? await commit(this.site, effects) : {};
      this.replays.settle(!result.obstacles);
      if (!result.obstacles) {
        this.blocked = blocked;
        return { outcomes: effects.outcomes, fault: result.fault };
      }
      const before = this.blocked.size;
      for (const [owner, detail] of result.obstacles) if (owner) this.blocked.set(owner, detail);
      if (result.obstacles.has(undefined) || this.blocked.size === before) {
        const detail = (this.halted =
          result.obstacles.get(undefined) ?? [...result.obstacles.values()].join(' '));
        return { outcomes: arrivals.map(({ pending }) => deferred(pending, detail)) };
      }
    }
  }
}
