// The log written anew, line by line, for a redaction or an export. Every leaf stays as it is.
import { layout } from '../../config/layout.js';
import { sizeOf } from '../../disk/read.js';
import type { Site } from '../../site/site.js';
import { revisionAt } from '../page-history.js';
import type { Place, Revision } from '../revisions.js';
import {
  type Entry,
  leafOfRedaction,
  leafOfRevision,
  newSalt,
  type Redaction,
  wordsHashOf,
} from './leaves.js';
import { continueLog, lineOf, lostLog, recordsOf } from './log-file.js';

function* copyOfLog(
  site: Site,
  length: number,
  copy: (entry: Entry, index: number) => Entry,
): Generator<string> {
  let index = 0;
  for (const record of recordsOf(site, length)) {
    if (!record) throw lostLog(site);
    yield lineOf('origin' in record ? record : copy(record, index++));
  }
}

/**
 * The whole log with a redaction's entry at its end, for the holder of the lock. `alteredAt` gives a revision as it will
 * be, if this redaction alters it. Such a revision loses its salt, so no text can be tested against its leaf any more.
 */
export function* redactedLog(
  site: Site,
  alteredAt: (place: Place) => Revision | undefined,
  time: number,
): Generator<string> {
  const writer = continueLog(site);
  const redaction: Redaction = { time: new Date(time).toISOString(), altered: [] };
  yield* copyOfLog(site, sizeOf(site.path(layout.log)), (entry, index) => {
    if (!('salt' in entry)) return entry;
    const revision = alteredAt(entry);
    if (!revision) return entry;
    const salt = newSalt();
    redaction.altered.push([index, leafOfRevision(salt, entry.page, revision)]);
    return {
      ...entry,
      salt,
      words: entry.words ?? wordsHashOf(entry.salt, revisionAt(site, entry) ?? revision),
    };
  });
  yield writer.add({ leaf: leafOfRedaction(redaction), redaction });
  yield lineOf(writer.head);
}

/** The first `length` bytes of the log, as `committedLog` gives them. Only the revisions that are open keep page, number and salt. */
export function exportedLog(
  site: Site,
  length: number,
  isOpen: (place: Place) => boolean,
): Generator<string> {
  return copyOfLog(site, length, (entry) =>
    'salt' in entry && !isOpen(entry) ? { leaf: entry.leaf } : entry,
  );
}
