// The log's file has a JSON line for each entry. Each batch ends in a head, from which the tree goes on.
import { layout } from '../../config/layout.js';
import { lastLineOf, linesForward } from '../../disk/lines.js';
import { LocalFault, orUndefined } from '../../errors/failures.js';
import { restoreRemedy } from '../../errors/remedies.js';
import type { Checkpoint } from '../../protocol/checkpoint.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';
import { committedLength } from '../page-record.js';
import type { Revision } from '../revisions.js';
import { type Entry, leafOfRevision, newSalt } from './leaves.js';
import { Tree } from './tree.js';

/** From this format on, a site has a log. */
export const firstFormatWithLog = 6;

export interface Head {
  origin: string;
  size: number;
  subtrees: string[];
  /** In the first head of a log that took the place of a lost one: when that was. */
  replaced?: string;
}

const isHash = (value: unknown): boolean => typeof value === 'string' && /^[\da-f]{64}$/.test(value);

function isHead({ origin, size, subtrees }: Head): boolean {
  const bits = Number.isSafeInteger(size) && size >= 0 ? size.toString(2).replaceAll('0', '').length : -1;
  return /^moinspool\/[\da-f]{32}$/.test(origin) && subtrees.length === bits && subtrees.every(isHash);
}

function isEntry(entry: Entry): boolean {
  if ('redaction' in entry)
    return isHash(entry.leaf) && entry.redaction.altered.every(([, leaf]) => isHash(leaf));
  return isHash(entry.leaf) && (!('salt' in entry) || typeof entry.page === 'string');
}

function parseLine(line: string): Entry | Head | undefined {
  return orUndefined(() => {
    const parsed = JSON.parse(line) as Entry | Head;
    return line.endsWith('\n') && ('origin' in parsed ? isHead(parsed) : isEntry(parsed))
      ? parsed
      : undefined;
  });
}

export const lineOf = (record: Entry | Head): string => `${JSON.stringify(record)}\n`;

/** What the first `length` bytes of the log hold from `offset` on; undefined for a damaged line. */
export function* recordsOf(site: Site, length: number, offset = 0): Generator<Entry | Head | undefined> {
  for (const line of linesForward(site.path(layout.log), offset, length)) yield parseLine(line.toString());
}

export function lostLog(site: Site): LocalFault {
  return new LocalFault(
    `The site's log, ${site.path(layout.log)}, is missing or damaged. ${restoreRemedy} Without a backup, "moinspool checkpoint --new-log" starts another log, which no earlier checkpoint fits.`,
  );
}

/** Undefined if the log is missing or damaged. Under the lock, all of the file is committed. */
export function headAt(site: Site, length?: number): Head | undefined {
  const head = parseLine(lastLineOf(site.path(layout.log), length));
  return head && 'origin' in head ? head : undefined;
}

/** It needs no lock. A batch that is undone and made again has the same length, but other salts. */
export function committedLog(site: Site): { length: number; head?: Head } {
  for (;;) {
    const length = committedLength(site, layout.log);
    const head = headAt(site, length);
    const isCommitted = committedLength(site, layout.log) >= length;
    if (isCommitted && JSON.stringify(headAt(site, length)) === JSON.stringify(head)) return { length, head };
  }
}

export function checkpointOf({ origin, size, subtrees }: Head): Checkpoint {
  return { origin, size, root: new Tree(size, subtrees).root };
}

/** Gives the lines that continue a log. */
export class LogWriter {
  private readonly tree: Tree;

  constructor(private readonly start: Head) {
    this.tree = new Tree(start.size, [...start.subtrees]);
  }

  get size(): number {
    return this.tree.size;
  }

  get head(): Head {
    return { origin: this.start.origin, size: this.size, subtrees: [...this.tree.subtrees] };
  }

  add(entry: Entry): string {
    this.tree.add(entry.leaf);
    return lineOf(entry);
  }

  addRevision(page: PageName, revision: Revision, salt = newSalt()): string {
    return this.add({ leaf: leafOfRevision(salt, page, revision), page, revision: revision.revision, salt });
  }
}

/** For the holder of the lock. */
export function continueLog(site: Site): LogWriter {
  const head = headAt(site);
  if (!head) throw lostLog(site);
  return new LogWriter(head);
}
