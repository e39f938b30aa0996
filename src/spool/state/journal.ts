// The record of the batch that is being committed. docs/internals.md has the table of states. Paths are relative to
// the site, so a journal still holds after the site has been moved or restored.
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { readIfPresent } from '../../disk/read.js';
import { LocalFault } from '../../errors/failures.js';
import { restoreRemedy } from '../../errors/remedies.js';
import type { Site } from '../../site/site.js';
import type { Outcome } from '../outcome.js';

export interface PageGuard {
  /** The SHA-256 of the page that the batch was decided on. */
  sha256: string;
  /** Its stamp then. While that holds, the page need not be read again. */
  stamp?: string;
}

export interface JournalledRemoval {
  file: string;
  guard: PageGuard;
  /** An empty file that is staged beside the page, and says that the page has yet to go. */
  mark?: string;
}

export interface Journal {
  /** Folders that the batch makes, outermost first. */
  folders: string[];
  /** Files that it appends to, with their length before; null for one that it makes. */
  appends: { file: string; length: number | null }[];
  renames: { staged: string; file: string; guard?: PageGuard }[];
  /** Pages that go. A journal of format 1 has none. */
  removals?: JournalledRemoval[];
  deletions: { maildir: string; name: string }[];
  inputs: { file: string; identity: string }[];
  outcomes: Outcome[];
  /** For a redaction: the files that go. */
  redaction?: { erasures: string[] };
}

/** Tells a file from a later one of the same name. A new link to it changes nothing here. */
export function identityOf(stat: fs.Stats): string {
  return `${stat.ino}:${stat.size}:${stat.mtimeMs}`;
}

const nothing: Journal = { folders: [], appends: [], renames: [], deletions: [], inputs: [], outcomes: [] };

/** The batch that a crash interrupted, if any. */
export function readJournal(site: Site): { journal: Journal; committed: boolean } | undefined {
  for (const committed of [true, false]) {
    const file = site.path(committed ? layout.committedJournal : layout.pendingJournal);
    const data = fs.existsSync(file) ? readIfPresent(file) : undefined;
    if (!data) continue;
    try {
      return { journal: JSON.parse(data.toString()) as Journal, committed };
    } catch {
      // Nothing is staged before the journal is whole and synced, so a torn one has nothing to undo.
      if (!committed) return { journal: nothing, committed };
      throw new LocalFault(`${file} is damaged, so the last batch cannot be finished. ${restoreRemedy}`);
    }
  }
  return undefined;
}
