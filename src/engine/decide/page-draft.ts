import { createHash, type Hash } from 'node:crypto';
import fs from 'node:fs';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { ifPresent, readIfPresent, readRange, stampOf, withFile } from '../../disk/read.js';
import { LocalFault } from '../../errors/failures.js';
import { type EditRecord, recordOfEdit } from '../../history/hand-edit.js';
import {
  applyHunks,
  countLineFeeds,
  countLines,
  type Hunk,
  isOpenEnded,
  type Range,
  withdrawal,
} from '../../history/hunks.js';
import {
  type Attribution,
  chainStart,
  historyFileOf,
  readLastRevision,
  type Revision,
} from '../../history/revisions.js';
import { isDueWhole } from '../../history/scan-revisions.js';
import { fileOf, type PageName } from '../../protocol/page-name.js';
import { separatorAfter } from '../../protocol/page-separator.js';
import { newestOnRecord, timeOfEdit } from './newest-change.js';
import { requireOwnPath } from './own-path.js';
import type { Plan } from './plan.js';

const scratch = Buffer.allocUnsafe(256 * 1024);

/** What a draft needs to know of a file, found without holding it in memory: a batch may touch many large pages. */
function survey(
  fd: number,
  countsLines: boolean,
): { stat: fs.Stats; hash: Hash; ending: Buffer; lines: number } {
  const hash = createHash('sha256');
  let [size, lines] = [0, 0];
  for (let count; (count = fs.readSync(fd, scratch, 0, scratch.length, size)) > 0; size += count) {
    hash.update(scratch.subarray(0, count));
    if (countsLines) lines += countLineFeeds(scratch.subarray(0, count));
  }
  const ending = readRange(fd, Math.max(0, size - 2), 2);
  return { stat: fs.fstatSync(fd), hash, ending, lines: lines + (isOpenEnded(ending) ? 1 : 0) };
}

const beingWritten = (file: string): LocalFault =>
  new LocalFault(`${file} is being written. Let the editor finish.`);

type Change = Pick<Revision, 'action' | 'by' | 'removes' | 'changes' | 'partial' | 'whole'>;

/** A page as it will be after the updates decided so far. */
export class PageDraft {
  /** A replace that was signed before this second is stale. */
  newest: number;
  private readonly file: string;
  private readonly onDisk: { sha256: string; stamp: string };
  private readonly mode?: number;
  /** Whether `chunks` follow what is in the file, or are the whole page. */
  private extendsFile: boolean;
  private chunks: Buffer[] = [];
  private hash: Hash;
  /** The last two bytes, which decide what goes before an insert. */
  private ending: Buffer;
  private inserted = 0;
  private revision: number;
  private previous: string;
  private lines: number;
  /** An edit by hand, until it is recorded. */
  private edit?: { time: number; record: () => EditRecord };

  constructor(
    private readonly plan: Plan,
    readonly page: PageName,
    extension: string,
    now: number,
  ) {
    const { site } = plan;
    this.file = fileOf(page, extension);
    requireOwnPath(site, layout.pages, this.file);
    const file = site.path(layout.pages, this.file);
    const stamp = stampOf(file);
    const last = readLastRevision(site.path(historyFileOf(page)));
    // Opened for writing, so that a page which its owner made read-only waits like any unwritable one.
    const found = ifPresent(() =>
      withFile(file, fs.constants.O_RDWR | fs.constants.O_NONBLOCK, (fd) =>
        survey(fd, last?.revision.lines === undefined),
      ),
    );
    const former = last && site.path(layout.pages, last.revision.file);
    if (!found && former && fs.existsSync(former)) {
      throw new LocalFault(
        `The page ${page} is still in ${former}. Rename that to end in ${extension}, the page_extension.`,
      );
    }
    this.ending = found?.ending ?? Buffer.alloc(0);
    this.hash = found?.hash ?? createHash('sha256');
    const sha256 = this.hash.copy().digest('hex');
    this.onDisk = { sha256, stamp };
    this.mode = found && found.stat.mode & 0o777;
    this.extendsFile = found !== undefined;
    this.revision = last?.revision.revision ?? 0;
    this.previous = last?.hash ?? chainStart(page);
    this.newest = last ? newestOnRecord(site, page, last.revision, now) : 0;
    this.lines = last?.revision.lines ?? found?.lines ?? 0;
    if (sha256 !== (last?.revision.sha256 ?? digest(''))) {
      const edited = readIfPresent(file) ?? Buffer.alloc(0);
      if (digest(edited) !== sha256) throw beingWritten(file);
      [this.chunks, this.extendsFile] = [[edited], false];
      plan.weight += edited.length;
      // Nothing tells when a file was deleted, so that makes no replace stale.
      const time = found && timeOfEdit(found.stat, now);
      this.newest = Math.max(this.newest, Math.floor((time ?? 0) / 1000));
      // Compared only when needed, since the message may yet be refused.
      let record: EditRecord | undefined;
      this.edit = {
        time: time ?? now,
        record: () => (record ??= recordOfEdit(site, page, edited, last?.revision.lines)),
      };
      this.lines = countLines(edited);
    }
  }

  /** Whether the page has no file, and gets none by the updates so far. */
  get isMissing(): boolean {
    return this.mode === undefined && !this.plan.willWrite(`${layout.pages}/${this.file}`);
  }

  /** Whether the page is just as this revision left it. */
  isAt(revision: number): boolean {
    return this.revision === revision && this.edit === undefined;
  }

  get lastRevision(): number {
    return this.revision;
  }

  /** The hunks of an edit by hand that is not recorded yet. */
  get editedLines(): Hunk[] {
    return this.edit?.record().changes ?? [];
  }

  /** The whole page, as it is before any update of this batch. */
  readText(): Buffer {
    if (!this.extendsFile) return Buffer.concat(this.chunks);
    const file = this.plan.site.path(layout.pages, this.file);
    const text = fs.readFileSync(file);
    if (digest(text) !== this.onDisk.sha256) throw beingWritten(file);
    return text;
  }

  update(action: 'insert' | 'replace', text: string, by: Attribution, arrival: number): void {
    this.recordEdit(arrival);
    const bytes = Buffer.from(text);
    const changes: Hunk[] | undefined = action === 'replace' ? undefined : [];
    if (action === 'replace') this.become(bytes);
    else if (bytes.length > 0) {
      const separator = Buffer.from(separatorAfter(this.ending));
      this.chunks.push(separator, bytes);
      this.hash.update(separator).update(bytes);
      this.ending = bytes.subarray(-2);
      this.inserted += (this.inserted > 0 ? separator.length : 0) + bytes.length;
      const count = countLines(bytes) + (separator.length > 0 ? 1 : 0);
      changes?.push([this.lines, 0, count]);
      this.lines += count;
    }
    this.finish({ action, by, changes }, bytes, arrival);
  }

  /** Takes runs of lines out of `page`, which must be the page as it is, or puts `text` in their place. */
  withdraw(
    action: 'supersede' | 'cancel',
    text: string,
    { page, removes }: { page: Buffer; removes: Range[] },
    by: Attribution,
    arrival: number,
  ): void {
    this.recordEdit(arrival);
    const { hunks, added } = withdrawal(page, removes, Buffer.from(text));
    const after = applyHunks(page, hunks, added);
    this.become(after);
    const whole = isDueWhole(this.plan.site, this.page, after.length)
      ? this.plan.keep(after, arrival)
      : undefined;
    this.finish({ action, by, removes, changes: hunks, whole }, Buffer.from(text), arrival);
  }

  private recordEdit(arrival: number): void {
    const { edit } = this;
    if (edit) this.record({ action: 'edit', ...edit.record() }, edit.record().text, edit.time, arrival);
    this.edit = undefined;
  }

  private become(whole: Buffer): void {
    [this.chunks, this.extendsFile] = [[whole], false];
    this.hash = createHash('sha256').update(whole);
    this.ending = whole.subarray(-2);
    this.inserted = 0;
    this.lines = countLines(whole);
  }

  private finish(change: Change & { by: Attribution }, text: Buffer, arrival: number): void {
    // A clock that runs ahead must not lock everyone else out of replacing the page.
    this.newest = Math.max(this.newest, Math.floor(Math.min(Date.parse(change.by.signed), arrival) / 1000));
    this.record(change, text, arrival, arrival);
    this.plan.write({
      file: `${layout.pages}/${this.file}`,
      content: this.chunks,
      owner: `page:${this.page}`,
      extendsFile: this.extendsFile,
      mode: this.mode,
      guard: { ...this.onDisk, inserted: this.inserted },
    });
  }

  private record(
    { action, by, removes, changes, partial, whole }: Change,
    text: Buffer,
    time: number,
    arrival: number,
  ): void {
    const revision: Revision = {
      revision: ++this.revision,
      time: new Date(time).toISOString(),
      action,
      by,
      removes,
      changes,
      partial,
      whole,
      lines: this.lines,
      text: this.plan.keep(text, arrival),
      file: this.file,
      sha256: this.hash.copy().digest('hex'),
      newest: this.newest,
      previous: this.previous,
    };
    const line = Buffer.from(`${JSON.stringify(revision)}\n`);
    this.previous = digest(line);
    this.plan.append(historyFileOf(this.page), line, `page:${this.page}`);
  }
}
