// Finding a few revisions in a long history, without holding or parsing it all. The caller holds the lock.
import fs from 'node:fs';
import { ifPresent, readRange } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import { restoreRemedy } from '../errors/remedies.js';
import { endOfLine, LF } from '../mime/bytes.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { holdsWholePage } from './rebuilt-page.js';
import { historyFileOf, parseRevision, type Revision } from './revisions.js';

const blockSize = 2 ** 20;

/** The file in pieces of whole lines, from its end to its start. */
function* blocksBackward(file: string): Generator<Buffer> {
  const fd = ifPresent(() => fs.openSync(file, 'r'));
  if (fd === undefined) return;
  try {
    // It starts small, since most questions are answered by the last few lines.
    for (let end = fs.fstatSync(fd).size, size = 16 * 1024; end > 0;) {
      const start = Math.max(0, end - size);
      const data = readRange(fd, start, end - start);
      const whole = start === 0 ? data : data.subarray(data.indexOf(LF) + 1 || data.length);
      size = whole.length === 0 || size < blockSize ? size * 4 : size;
      end -= whole.length;
      yield whole;
    }
  } finally {
    fs.closeSync(fd);
  }
}

/**
 * The revisions of a page, newest first. With `needles`, only those whose line holds one of them: in JSON,
 * a quotation mark inside a value is escaped, so no value can pass for a field.
 */
export function* revisionsBackward(
  site: Site,
  page: PageName,
  needles: readonly string[] = ['\n'],
): Generator<Revision> {
  const file = site.path(historyFileOf(page));
  for (const block of blocksBackward(file)) {
    const ends = new Set<number>();
    for (const needle of needles)
      for (let at = block.indexOf(needle); at >= 0; at = block.indexOf(needle, at + 1))
        ends.add(endOfLine(block, at));
    for (const end of [...ends].sort((a, b) => b - a)) {
      const revision = parseRevision(
        block.toString('utf8', end < 2 ? 0 : block.lastIndexOf(LF, end - 2) + 1, end),
      );
      if (!revision)
        throw new LocalFault(`A line of ${file} is damaged. "moinspool audit" tells more. ${restoreRemedy}`);
      yield revision;
    }
  }
}

/** The revisions from the last one on for which `test` holds, oldest first. */
export function readSinceLast(site: Site, page: PageName, test: (revision: Revision) => boolean): Revision[] {
  const found: Revision[] = [];
  for (const revision of revisionsBackward(site, page)) if (found.push(revision) && test(revision)) break;
  return found.reverse();
}

/** The needles for every revision that is no insert. */
export const rewrites = ['edit', 'replace', 'supersede', 'cancel'].map((action) => `"action":"${action}"`);

/**
 * Rebuilding a page copies it once for each edit and withdrawal since the last revision that holds it whole.
 * Keeping it whole now and then bounds that work, at a twentieth of the page's size for each at most.
 */
export function isDueWhole(site: Site, page: PageName, size: number): boolean {
  let left = Math.min(200, Math.max(20, 1e8 / size));
  for (const revision of revisionsBackward(site, page, rewrites)) {
    if (holdsWholePage(revision)) return false;
    if (--left <= 0) return true;
  }
  return false;
}
