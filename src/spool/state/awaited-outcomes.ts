// How a process that waits for a message's outcome learns it, when another process does the scan.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { writeCache } from '../../disk/cache-file.js';
import { listFolder, readCache } from '../../disk/read.js';
import { removeIfPresent } from '../../disk/write.js';
import type { Site } from '../../site/site.js';
import type { Outcome } from '../outcome.js';
import { isAwaited } from '../pending.js';

const suffix = '.answer.cache';

export function postAnswers(site: Site, outcomes: readonly Outcome[]): void {
  for (const outcome of outcomes) {
    if (isAwaited(outcome.file) && outcome.status !== 'deferred') {
      writeCache(site.path(layout.state, outcome.file + suffix), outcome);
    }
  }
}

export function takeOutcome(site: Site, name: string): Outcome | undefined {
  const file = site.path(layout.state, name + suffix);
  const outcome = readCache(file) as Outcome | undefined;
  if (outcome) removeIfPresent(file);
  return outcome;
}

/** Removes the answers that nobody waits for any more. */
export function sweepAnswers(site: Site): void {
  for (const name of listFolder(site.path(layout.state)).filter((found) => found.endsWith(suffix))) {
    const file = site.path(layout.state, name);
    if ((fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0) < site.now() - 3_600_000)
      removeIfPresent(file);
  }
}
