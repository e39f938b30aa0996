// Writes a site's log for the first time, with all the history that it has. The caller holds the lock.
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { lastLineOf, linesForward } from '../disk/lines.js';
import { sizeOf } from '../disk/read.js';
import { makeFolder, replaceFile } from '../disk/write.js';
import { UsageError } from '../errors/failures.js';
import { newSalt } from '../history/log/leaves.js';
import { firstFormatWithLog, type Head, headAt, lineOf, LogWriter } from '../history/log/log-file.js';
import { type Cursor, inLogOrder } from '../history/log/order.js';
import { listPagesWithHistory } from '../history/page-record.js';
import { historyFileOf, parseRevision, type Revision } from '../history/revisions.js';
import type { PageName } from '../protocol/page-name.js';
import { formatVersion, requireSite } from '../site/format.js';
import type { Site } from '../site/site.js';

/** Every page of a site has one of these, so it reads a few lines at a time. It passes over damage, which the audit tells. */
class StoredRevisions implements Cursor {
  last: Revision | undefined;
  private readonly ahead: Revision[] = [];
  private offset = 0;

  constructor(
    private readonly file: string,
    readonly page: PageName,
  ) {
    this.read(1);
  }

  private read(count: number): void {
    for (const line of linesForward(this.file, this.offset, sizeOf(this.file))) {
      this.offset += line.length;
      const revision = parseRevision(line.toString());
      if (revision && this.ahead.push(revision) >= count) break;
    }
  }

  get next(): Revision | undefined {
    return this.ahead[0];
  }

  advance(): void {
    this.last = this.ahead.shift();
    if (this.ahead.length === 0) this.read(4);
  }
}

export const emptyLog = (seed = newSalt()): Head => ({
  origin: `moinspool/${digest(`origin ${seed}`).slice(0, 32)}`,
  size: 0,
  subtrees: [],
});

function cursorsOf(site: Site): Cursor[] {
  return listPagesWithHistory(site).map((page) => new StoredRevisions(site.path(historyFileOf(page)), page));
}

function* piecesOfLog(start: Head, cursors: Cursor[], saltAt: (index: number) => string): Generator<Buffer> {
  const writer = new LogWriter(start);
  let lines = [lineOf(start)];
  for (const { page, next } of inLogOrder(cursors)) {
    if (lines.push(writer.addRevision(page, next as Revision, saltAt(writer.size))) < 1000) continue;
    yield Buffer.from(lines.join(''));
    lines = [];
  }
  yield Buffer.from(lines.join('') + (writer.size > 0 ? lineOf(writer.head) : ''));
}

function writeLog(site: Site, pieces: Generator<Buffer>): void {
  makeFolder(site.path(layout.history), 0o700);
  replaceFile(site.path(layout.log), pieces, 0o660, `${site.path(layout.log)}.new`);
}

/**
 * Gives a site of an earlier format its log, and with that today's format, which is the commit point. Two copies of
 * one site get the same log. Its salts come from the site's secret keys and from all of its history.
 */
export async function beginLog(site: Site): Promise<void> {
  const format = requireSite(site.root);
  if (format === formatVersion) return;
  const lastLines = listPagesWithHistory(site)
    .sort()
    .map((page) => {
      const line = lastLineOf(site.path(historyFileOf(page)));
      return { hash: digest(line), isLogged: parseRevision(line)?.logged !== undefined };
    });
  // Setting the format back must not be a way to have the log made anew.
  if (format < firstFormatWithLog && !lastLines.some(({ isLogged }) => isLogged)) {
    const { plan } = await site.keyring();
    const secrets = plan.index.flatMap(({ keys, sha256 }) =>
      keys.some(({ secret }) => secret) ? sha256 : [],
    );
    const seed = digest([...secrets.sort(), ...lastLines.map(({ hash }) => hash)].join());
    const cursors = cursorsOf(site);
    // An earlier backup of the site gets the same origin.
    const [founded] = cursors.flatMap(({ next }) => next?.time ?? []).sort();
    const saltAt = (index: number): string => digest(`${seed} ${index}`).slice(0, 32);
    writeLog(site, piecesOfLog(emptyLog([...secrets, founded].join()), cursors, saltAt));
  }
  const file = site.path(layout.format);
  replaceFile(file, `${formatVersion}\n`, undefined, `${file}.new`);
}

/** The log gets another origin, and says that it is not the first. What is left of the old one is not kept, since a redaction would miss its salts. */
export function replaceLostLog(site: Site): void {
  if (headAt(site))
    throw new UsageError(
      `The site has a log. To give up all its checkpoints, first move ${site.path(layout.log)} out of the site.`,
    );
  const start = { ...emptyLog(), replaced: new Date(site.now()).toISOString() };
  writeLog(site, piecesOfLog(start, cursorsOf(site), newSalt));
}
