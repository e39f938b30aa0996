import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { digest, hashOf } from '../disk/digest.js';
import { listMaildir, maildirName } from '../disk/maildir.js';
import { ifPresent, readIfPresent, readRange, sizeOf, withFile } from '../disk/read.js';
import { LocalFault } from '../errors/failures.js';
import { continueLog, lineOf, type LogWriter } from '../history/log/log-file.js';
import type { Blob, Revision } from '../history/revisions.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { Closing } from './closing.js';
import type { Append, Effects, Owner, Removal, Write } from './effects.js';

export interface StoredEntry {
  name: string;
  /** The message, or at least `most` bytes of it; undefined if a reader has deleted it meanwhile. */
  read(most?: number): Buffer | undefined;
}

/** The effects of a batch so far. It reads the site as it will be after them, and writes nothing. */
export class Plan {
  private readonly writes = new Map<string, Write>();
  private readonly appends = new Map<string, Append & { end: number }>();
  private readonly deletions: Effects['deletions'] = [];
  private readonly removals: Removal[] = [];
  private readonly listings = new Map<string, StoredEntry[]>();
  private readonly added = new Map<string, StoredEntry[]>();
  private readonly settled = new Set<string>();
  private clock?: number;
  private closed?: Closing;
  private logWriter?: LogWriter;
  private readonly logLines: string[] = [];
  /** The revisions that it makes of each page, oldest first. */
  readonly revised = new Map<PageName, readonly Revision[]>();
  /** Rises with every effect. */
  changes = 0;
  /** About how many bytes the plan holds beyond the opened messages. */
  weight = 0;

  constructor(readonly site: Site) {}

  write(write: Write): void {
    this.changes++;
    this.writes.set(write.file, write);
  }

  /** The batch must end with the message that does this. */
  remove(removal: Removal): void {
    this.changes++;
    this.removals.push(removal);
  }

  /** For files whose name is made from their content. */
  writeOnce(write: Write): void {
    if (this.settled.has(write.file)) return;
    this.settled.add(write.file);
    if (!fs.existsSync(this.site.path(write.file))) this.write(write);
  }

  /** For effects that change how the mail behind them is judged. */
  endBatch(): void {
    this.weight = Infinity;
  }

  willWrite(file: string): boolean {
    return this.writes.has(file);
  }

  /** Returns the offset at which the data will lie. */
  append(file: string, data: Uint8Array, owner?: Owner): number {
    this.changes++;
    let append = this.appends.get(file);
    if (!append) {
      const length = sizeOf(this.site.path(file));
      append = { file, length, end: length, content: [], owner };
      this.appends.set(file, append);
    }
    append.content.push(data);
    append.end += data.length;
    return append.end - data.length;
  }

  /** Keeps bytes, which may come in pieces, in the history's file for the day of `time`. */
  keep(data: Uint8Array | readonly Uint8Array[], time: number): Blob {
    const file = new Date(time).toISOString().slice(0, 10);
    const pieces = data instanceof Uint8Array ? [data] : data;
    const [offset = 0] = pieces.map((piece) => this.append(`${layout.originals}/${file}`, piece));
    const sha256 = data instanceof Uint8Array ? digest(data) : hashOf('sha256', data).toString('hex');
    return { file, offset, length: pieces.reduce((sum, { length }) => sum + length, 0), sha256 };
  }

  /** The site's log, with the revisions so far. */
  get log(): LogWriter {
    return (this.logWriter ??= continueLog(this.site));
  }

  closing(extension: string): Closing {
    return (this.closed ??= new Closing(this, extension));
  }

  addToLog(page: PageName, revision: Revision): void {
    this.logLines.push(this.log.addRevision(page, revision));
  }

  /** A maildir name that sorts after every earlier one, even if clocks or file times go backwards. */
  nextName(arrival: number, id: string): string {
    this.clock ??= Number(readIfPresent(this.site.path(layout.clock))?.toString()) || 0;
    this.clock = Math.max(this.clock + 1, Math.floor(arrival) * 1000);
    this.write({ file: layout.clock, content: [Buffer.from(`${this.clock}\n`)] });
    return maildirName(this.clock, id.slice(0, 16));
  }

  addMail(maildir: string, name: string, message: Buffer, owner: Owner, mode?: number): string {
    const file = `${maildir}/new/${name}`;
    this.write({ file, content: [message], maildir, owner, mode });
    this.weight += message.length;
    const entries = this.listings.get(maildir) ?? this.added.get(maildir) ?? [];
    if (!this.listings.has(maildir)) this.added.set(maildir, entries);
    entries.push({ name, read: () => message });
    return file;
  }

  /** The messages of a maildir, oldest first. */
  listMail(maildir: string): readonly StoredEntry[] {
    let entries = this.listings.get(maildir);
    if (!entries) {
      const folder = this.site.path(maildir);
      const onDisk = listMaildir(folder).map(({ name, file }) => ({
        name,
        read: (most = Infinity) => readStored(folder, name, file, most),
      }));
      entries = [...onDisk, ...(this.added.get(maildir) ?? [])];
      this.listings.set(maildir, entries);
    }
    return entries;
  }

  deleteMail(maildir: string, names: ReadonlySet<string>, owner: Owner): void {
    if (names.size === 0) return;
    this.changes++;
    this.listings.set(
      maildir,
      this.listMail(maildir).filter(({ name }) => !names.has(name)),
    );
    for (const name of names) this.deletions.push({ maildir, name, owner });
  }

  effects(): Omit<Effects, 'inputs' | 'outcomes'> {
    const lines = this.logLines.splice(0).join('');
    if (lines) this.append(layout.log, Buffer.from(lines + lineOf(this.log.head)));
    return {
      writes: [...this.writes.values()],
      appends: [...this.appends.values()],
      removals: this.removals,
      deletions: this.deletions,
    };
  }
}

/** A reader may move or flag the file between our listing and our read. */
function readStored(folder: string, name: string, listedAs: string, most: number): Buffer | undefined {
  let file: string | undefined = listedAs;
  for (let attempt = 0; attempt < 3; attempt++) {
    const path = `${folder}/${file}`;
    const message = ifPresent(() =>
      withFile(path, 'r', (fd) => readRange(fd, 0, Math.min(most, fs.fstatSync(fd).size))),
    );
    if (message) return message;
    file = listMaildir(folder).find((entry) => entry.name === name)?.file;
    if (file === undefined) return undefined;
  }
  throw new LocalFault(`Another program keeps renaming ${folder}/${file}. Let it finish.`);
}
