// How a process that waits for a message's outcome learns it, when another process does the scan.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { dropCache, writeCache } from '../../disk/cache-file.js';
import { listFolder, readCache } from '../../disk/read.js';
import { removeIfPresent } from '../../disk/write.js';
import type { Site } from '../../site/site.js';
import type { Outcome } from '../outcome.js';
import { awaitedMark, isAwaited } from '../pending.js';
import { answerSuffix, type Waiter, waiterFile } from './waiter.js';

export interface Wait {
  /** For the name of the message. */
  mark: string;
  /** Says, for so long, that the answer may hold private text. It must come before the message is in the spool. */
  allowPrivate(duration: number): void;
  end: () => void;
}

export function newWait(site: Site): Wait {
  const token = randomBytes(16).toString('hex');
  const file = waiterFile(site, token);
  return {
    mark: `_${token}${awaitedMark}`,
    allowPrivate: (duration) =>
      writeCache(file, { pid: process.pid, until: site.now() + duration } satisfies Waiter),
    end: () => dropCache(file),
  };
}

export function postAnswers(site: Site, outcomes: readonly Outcome[]): void {
  for (const outcome of outcomes) {
    if (isAwaited(outcome.file) && outcome.status !== 'deferred') {
      writeCache(site.path(layout.state, outcome.file + answerSuffix), outcome);
    }
  }
}

export function takeOutcome(site: Site, name: string): Outcome | undefined {
  const file = site.path(layout.state, name + answerSuffix);
  const outcome = readCache(file) as Outcome | undefined;
  if (outcome) removeIfPresent(file);
  return outcome;
}

/** Removes the answers that nobody waits for any more. */
export function sweepAnswers(site: Site): void {
  for (const name of listFolder(site.path(layout.state)).filter((found) => found.endsWith(answerSuffix))) {
    const file = site.path(layout.state, name);
    if ((fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0) < site.now() - 3_600_000)
      removeIfPresent(file);
  }
}
