import { createHash, type Hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { ifPresent, missingFolders, readIfPresent, readRange, stampOf, withFile } from '../../disk/read.js';
import { LocalFault } from '../../errors/failures.js';
import type { PageLines } from '../../history/page-lines.js';
import {
  type Attribution,
  chainStart,
  historyFileOf,
  readLastRevision,
  type Revision,
} from '../../history/revisions.js';
import { fileOf, type PageName } from '../../protocol/page-name.js';
import { separatorAfter } from '../../protocol/page-separator.js';
import type { Site } from '../../site/site.js';
import type { Plan } from './plan.js';

/**
 * Throws unless `name` below `folder` is really called that. A symbolic link, or a file system that
 * ignores case, would let one page's mail change another page or a file outside the site.
 */
export function requireOwnPath(site: Site, folder: string, name: string): void {
  const base = ifPresent(() => fs.realpathSync.native(site.path(folder)));
  if (base === undefined) return;
  const file = path.join(base, name);
  const existing = path.dirname(missingFolders(file)[0] ?? path.join(file, 'itself'));
  if (fs.realpathSync.native(existing).normalize('NFC') === existing.normalize('NFC')) return;
  throw new LocalFault(
    `${existing} is a link, or differs from another name only in case. Remove the link or rename the other.`,
  );
}

const scratch = Buffer.allocUnsafe(256 * 1024);

/** What a draft needs to know of a file, found without holding it in memory: a batch may touch many large pages. */
function survey(fd: number): { stat: fs.Stats; hash: Hash; ending: Buffer } {
  const hash = createHash('sha256');
  let size = 0;
  for (let count; (count = fs.readSync(fd, scratch, 0, scratch.length, size)) > 0; size += count)
    hash.update(scratch.subarray(0, count));
  return { stat: fs.fstatSync(fd), hash, ending: readRange(fd, Math.max(0, size - 2), 2) };
}

type Change = Pick<Revision, 'action' | 'by' | 'removes'>;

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
  /** When the file was changed by hand, until that is recorded. */
  private editedAt?: number;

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
    // Opened for writing, so that a page which its owner made read-only waits like any unwritable one.
    const found = ifPresent(() => withFile(file, fs.constants.O_RDWR | fs.constants.O_NONBLOCK, survey));
    const last = readLastRevision(site.path(historyFileOf(page)));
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
    this.newest = last?.revision.newest ?? 0;
    if (sha256 !== (last?.revision.sha256 ?? digest(''))) {
      const edited = readIfPresent(file) ?? Buffer.alloc(0);
      if (digest(edited) !== sha256) throw new LocalFault(`${file} is being written. Let the editor finish.`);
      [this.chunks, this.extendsFile] = [[edited], false];
      plan.weight += edited.length;
      this.editedAt = Math.min(found?.stat.mtimeMs ?? now, now);
      // Nothing tells when a file was deleted, so that makes no replace stale.
      if (found) this.newest = Math.max(this.newest, Math.floor(this.editedAt / 1000));
    }
  }

  /** Whether the page has no file, and gets none by the updates so far. */
  get isMissing(): boolean {
    return this.mode === undefined && !this.plan.willWrite(`${layout.pages}/${this.file}`);
  }

  /** Whether the page is just as this revision left it. */
  isAt(revision: number): boolean {
    return this.revision === revision && this.editedAt === undefined;
  }

  get lastRevision(): number {
    return this.revision;
  }

  /** The page's lines as its history has them, with an edit by hand that is not recorded yet. */
  withEdit(lines: PageLines): PageLines {
    if (this.editedAt !== undefined)
      lines.apply({ action: 'edit', revision: this.revision + 1 }, Buffer.concat(this.chunks));
    return lines;
  }

  update(action: 'insert' | 'replace', text: string, by: Attribution, arrival: number): void {
    this.recordEdit(arrival);
    const bytes = Buffer.from(text);
    if (action === 'replace') this.become(bytes);
    else if (bytes.length > 0) {
      const separator = Buffer.from(separatorAfter(this.ending));
      this.chunks.push(separator, bytes);
      this.hash.update(separator).update(bytes);
      this.ending = bytes.subarray(-2);
      this.inserted += (this.inserted > 0 ? separator.length : 0) + bytes.length;
    }
    this.finish({ action, by }, bytes, arrival);
  }

  /** Takes runs of `lines`, which must be the page as it is, out or puts `text` in their place. */
  withdraw(
    action: 'supersede' | 'cancel',
    text: string,
    { lines, removes }: { lines: PageLines; removes: [number, number][] },
    by: Attribution,
    arrival: number,
  ): void {
    this.recordEdit(arrival);
    lines.apply({ action, revision: this.revision + 1, removes }, Buffer.from(text));
    this.become(lines.text);
    this.finish({ action, by, removes }, Buffer.from(text), arrival);
  }

  private recordEdit(arrival: number): void {
    if (this.editedAt !== undefined)
      this.record({ action: 'edit' }, Buffer.concat(this.chunks), this.editedAt, arrival);
    this.editedAt = undefined;
  }

  private become(whole: Buffer): void {
    [this.chunks, this.extendsFile] = [[whole], false];
    this.hash = createHash('sha256').update(whole);
    this.ending = whole.subarray(-2);
    this.inserted = 0;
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

  private record({ action, by, removes }: Change, text: Buffer, time: number, arrival: number): void {
    const revision: Revision = {
      revision: ++this.revision,
      time: new Date(time).toISOString(),
      action,
      by,
      removes,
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
