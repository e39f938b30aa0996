// The third step, and the only writer of pages, stores, responses and history.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { sync, writeAll } from '../../disk/write.js';
import { asLocalFault, isFault, type LocalFault } from '../../errors/failures.js';
import type { Site } from '../../site/site.js';
import { type Journal, readJournal } from '../../spool/state/journal.js';
import type { Outcome } from '../../spool/outcome.js';
import type { Effects } from '../../plan/effects.js';
import { publish } from './publish.js';
import { journalFor, type Obstacles, stage, undo, withRecord } from './stage.js';

export type Committed = { obstacles: Obstacles } | { obstacles?: undefined; fault?: LocalFault };

/** The batch ran into a bug before its commit point, and nothing of it is left. */
export class Abandoned extends Error {}

/**
 * `beginLog` must have given the site today's format, since an earlier release could misread the journal.
 * Applies all of the effects, or none and says what was in the way. If it throws anything but `Abandoned`,
 * a journal is left for `recover`, and nothing else may be written before that has succeeded. A trial is undone
 * even if nothing was in the way.
 */
export async function commit(site: Site, effects: Effects, isTrial = false): Promise<Committed> {
  const pending = site.path(layout.pendingJournal);
  let journal: Journal | undefined;
  let obstacles: Obstacles;
  try {
    journal = journalFor(site, effects);
    const data = Buffer.from(JSON.stringify(journal));
    withRecord(pending, 'wx', (fd) => {
      writeAll(fd, data);
      fs.fsyncSync(fd);
    });
    sync(site.path(layout.state));
    obstacles = await stage(site, effects, journal);
    if (obstacles.size === 0 && !isTrial) fs.renameSync(pending, site.path(layout.committedJournal));
  } catch (error) {
    if (journal && fs.existsSync(pending)) undo(site, journal);
    if (!isFault(error)) throw new Abandoned('The batch was undone.', { cause: error });
    return { obstacles: new Map([[undefined, asLocalFault(error).message]]) };
  }
  if (obstacles.size === 0 && !isTrial) return { fault: await publish(site, journal) };
  if (fs.existsSync(pending)) undo(site, journal);
  return { obstacles };
}

/** Finishes or undoes the batch that a crash interrupted. Returns the outcomes of one that it finished. */
export async function recover(site: Site): Promise<{ outcomes: Outcome[]; fault?: LocalFault }> {
  const found = readJournal(site);
  if (found?.committed) {
    const fault = await publish(site, found.journal);
    return { outcomes: found.journal.outcomes.filter(({ status }) => status !== 'deferred'), fault };
  }
  if (found) undo(site, found.journal);
  return { outcomes: [] };
}
