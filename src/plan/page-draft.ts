import { createHash, type Hash } from 'node:crypto';
import fs from 'node:fs';
import { hasClosingAcl } from '../config/acl.js';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { ifPresent, readIfPresent, readRange, stampOf, withFile } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import { baseOfText } from '../history/base.js';
import { type EditRecord, recordOfEdit } from '../history/hand-edit.js';
import {
  applyHunks,
  countLineFeeds,
  countLines,
  type Hunk,
  isOpenEnded,
  type Range,
  separatorAfter,
  withdrawal,
} from '../text/hunks.js';
import { applyPatch, type Patch } from '../text/patch.js';
import { PageHistory } from '../history/page-history.js';
import { textAt } from '../history/provenance.js';
import {
  type Attribution,
  historyFileOf,
  isAppend,
  type PageChange,
  type Revision,
} from '../history/revisions.js';
import { copiesToRebuild, holdsWholePage, isDueWhole } from '../history/rebuilt-page.js';
import { fileOf, type PageName } from '../protocol/page-name.js';
import type { Closing } from './closing.js';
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

/** A page as it will be after the updates decided so far. */
export class PageDraft {
  /** A replace that was signed before this second is stale. */
  newest: number;
  private readonly file: string;
  private readonly log: Plan['log'];
  private readonly closing: Closing;
  private readonly onDisk: { sha256: string; stamp: string };
  /** That of its file; undefined if it has none. */
  readonly mode?: number;
  /** Without the revisions of this batch. */
  readonly history: PageHistory;
  /** The last revision, be it one of this batch. */
  last?: Revision;
  /** The revisions of this batch. */
  readonly uncommitted: Revision[] = [];
  /** Gives the page after each of those, by its number. */
  private readonly uncommittedTexts = new Map<number, () => Buffer>();
  /** How often a rebuild would copy the page, once that is known. */
  private copies?: number;
  private onDiskText?: Buffer;
  /** Whether `chunks` follow what is in the file, or are the whole page. */
  private extendsFile: boolean;
  private chunks: Buffer[] = [];
  private hash: Hash;
  /** The last two bytes, which decide what goes before an insert. */
  private ending: Buffer;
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
    // A lost log must show before the first effect, so that the mail can still wait.
    this.log = plan.log;
    this.closing = plan.closing(extension);
    this.file = fileOf(page, extension);
    requireOwnPath(site, layout.pages, this.file);
    const file = site.path(layout.pages, this.file);
    const stamp = stampOf(file);
    const history = (this.history = new PageHistory(site, page));
    const { last } = history;
    // Opened for writing, so that a page which its owner made read-only waits like any unwritable one.
    const found = ifPresent(() =>
      withFile(file, fs.constants.O_RDWR | fs.constants.O_NONBLOCK, (fd) =>
        survey(fd, last?.lines === undefined),
      ),
    );
    const former = last && site.path(layout.pages, last.file);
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
    this.last = last;
    this.previous = history.hash;
    this.newest = newestOnRecord(history, now);
    this.lines = last?.lines ?? found?.lines ?? 0;
    if (sha256 !== (last?.sha256 ?? digest(''))) {
      const edited = readIfPresent(file) ?? Buffer.alloc(0);
      if (digest(edited) !== sha256) throw beingWritten(file);
      [this.chunks, this.extendsFile] = [[edited], false];
      plan.weight += edited.length;
      // Nothing tells when a file was deleted, so that makes no replace stale.
      const time = found && timeOfEdit(found.stat, now);
      this.newest = Math.max(this.newest, Math.floor((time ?? 0) / 1000));
      // Compared only when needed, since the message may yet be refused.
      let record: EditRecord | undefined;
      this.edit = { time: time ?? now, record: () => (record ??= recordOfEdit(history, edited)) };
      this.lines = countLines(edited);
    }
  }

  /** Whether the page has no file, and gets none by the updates so far. */
  get isMissing(): boolean {
    return this.mode === undefined && !this.plan.willWrite(`${layout.pages}/${this.file}`);
  }

  /** The Update-Base of a mail that is made from the page as it is. */
  get base(): number {
    return this.isEdited || this.last?.masked ? baseOfText(this.sha256) : this.lastRevision;
  }

  /** Whether it has an edit by hand that is not recorded yet. */
  get isEdited(): boolean {
    return this.edit !== undefined;
  }

  get sha256(): string {
    return this.hash.copy().digest('hex');
  }

  textAt(revision: number, history = this.history): Buffer {
    const recent = history === this.history ? this.uncommittedTexts.get(revision) : undefined;
    return recent?.() ?? textAt({ history, text: this.readText() }, revision);
  }

  get lastRevision(): number {
    return this.last?.revision ?? 0;
  }

  /** The hunks of an edit by hand that is not recorded yet. */
  get editedLines(): Hunk[] {
    return this.edit?.record().changes ?? [];
  }

  /** The whole page, with the updates so far. */
  readText(): Buffer {
    return this.joined(this.chunks, this.extendsFile);
  }

  private joined(chunks: Buffer[], extendsFile: boolean): Buffer {
    if (!extendsFile) return chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
    if (!this.onDiskText) {
      const file = this.plan.site.path(layout.pages, this.file);
      const text = fs.readFileSync(file);
      if (digest(text) !== this.onDisk.sha256) throw beingWritten(file);
      this.onDiskText = text;
      this.plan.weight += text.length;
    }
    return chunks.length === 0 ? this.onDiskText : Buffer.concat([this.onDiskText, ...chunks]);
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
      const count = countLines(bytes) + (separator.length > 0 ? 1 : 0);
      changes?.push([this.lines, 0, count]);
      this.lines += count;
    }
    this.finish({ action, by, changes }, bytes, arrival);
  }

  /** Takes runs of lines out of `page`, which must be the page as it is, or puts `text` in their place. */
  withdraw(
    change: Pick<PageChange, 'action' | 'by' | 'undoes'>,
    text: string,
    { page, removes }: { page: Buffer; removes: Range[] },
    arrival: number,
  ): void {
    this.recordEdit(arrival);
    const { hunks, added } = withdrawal(page, removes, Buffer.from(text));
    const whole = this.rewrite(applyHunks(page, hunks, added), arrival);
    this.finish({ ...change, removes, changes: hunks, whole }, Buffer.from(text), arrival);
  }

  patch(change: PageChange, patch: Patch, arrival: number): void {
    this.recordEdit(arrival);
    const whole = this.rewrite(applyPatch(this.readText(), patch), arrival);
    this.finish({ ...change, patch: true, changes: patch.hunks, whole }, patch.added, arrival);
  }

  /** Gives the kept copy of the page, if one is due. */
  private rewrite(after: Buffer, arrival: number): PageChange['whole'] {
    this.become(after);
    this.plan.weight += after.length;
    this.copies ??= copiesToRebuild(this.history);
    return isDueWhole(this.copies, after.length) ? this.plan.keep(after, arrival) : undefined;
  }

  /** Makes the page a copy of some revision, or with `gone`, removes it. */
  restore(change: PageChange, text: Buffer, arrival: number, mode = this.mode): void {
    this.recordEdit(arrival);
    this.become(text);
    this.finish(change, text, arrival, mode);
  }

  /** With `isNeeded`, an empty file that has no history gets a revision too. */
  recordEdit(arrival: number, isNeeded = false): void {
    const { edit } = this;
    if (edit) {
      const { text, ...change } = edit.record();
      this.record({ action: 'edit', ...change }, text, edit.time, arrival);
    } else if (isNeeded && (!this.last || this.last.gone))
      this.record({ action: 'edit', changes: [] }, Buffer.alloc(0), arrival, arrival);
    this.edit = undefined;
  }

  private become(whole: Buffer): void {
    [this.chunks, this.extendsFile] = [[whole], false];
    this.hash = createHash('sha256').update(whole);
    this.ending = whole.subarray(-2);
    this.lines = countLines(whole);
  }

  private finish(change: PageChange, text: Buffer, arrival: number, mode = this.mode): void {
    // A clock that runs ahead must not lock everyone else out of replacing the page.
    const signedAt = change.by ? Date.parse(change.by.signed) : arrival;
    this.newest = Math.max(this.newest, Math.floor(Math.min(signedAt, arrival) / 1000));
    // An insert can stand at the top only of a blank page, so few need the whole text.
    const mayClose = change.action !== 'insert' || hasClosingAcl(text);
    if (this.closing.has(this.page) || (mayClose && hasClosingAcl(this.readText())))
      this.closing.close(this.page);
    this.record(change, text, arrival, arrival);
    const effect = {
      file: `${layout.pages}/${this.file}`,
      owner: `page:${this.page}` as const,
      guard: this.onDisk,
    };
    if (!change.gone)
      this.plan.write({ content: this.chunks, extendsFile: this.extendsFile, mode, ...effect });
    else if (this.mode !== undefined) this.plan.remove(effect);
  }

  private record(change: PageChange, text: Buffer, time: number, arrival: number): void {
    const revision: Revision = {
      revision: this.lastRevision + 1,
      time: new Date(time).toISOString(),
      ...change,
      lines: this.lines,
      text: this.plan.keep(text, arrival),
      file: this.file,
      sha256: this.sha256,
      newest: this.newest,
      logged: this.log.size,
      previous: this.previous,
    };
    this.plan.addToLog(this.page, revision);
    const line = Buffer.from(`${JSON.stringify(revision)}\n`);
    [this.last, this.previous] = [revision, digest(line)];
    this.uncommitted.push(revision);
    const [{ chunks, extendsFile }, count] = [this, this.chunks.length];
    this.uncommittedTexts.set(revision.revision, () => this.joined(chunks.slice(0, count), extendsFile));
    if (holdsWholePage(revision)) this.copies = 0;
    else if (!isAppend(revision)) this.copies = (this.copies ?? copiesToRebuild(this.history)) + 1;
    this.plan.revised.set(this.page, this.uncommitted);
    this.plan.append(historyFileOf(this.page), line, `page:${this.page}`);
  }
}

/** Gives the one draft of each page in a plan. */
export function draftsIn(plan: Plan, extension: string, now: number): (page: PageName) => PageDraft {
  const drafts = new Map<PageName, PageDraft>();
  return (page) => {
    const draft = drafts.get(page) ?? new PageDraft(plan, page, extension, now);
    drafts.set(page, draft);
    return draft;
  };
}
