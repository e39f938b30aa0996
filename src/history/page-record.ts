// Reading a page with its history, without the lock, while a scan may be writing both.
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { ifPresent, listFolder, readIfPresent, sizeOf, stampOf } from '../disk/read.js';
import { InputError, LocalFault, unlessFaulty } from '../errors/failures.js';
import { fileOf, type PageName, pageOfPath } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { type Journal, readJournal } from '../spool/state/journal.js';
import { PageHistory } from './page-history.js';
import { historyFileOf } from './revisions.js';

export interface PageState {
  history: PageHistory;
  /** The page's file as it is, or as a committed batch is about to make it. */
  text?: Buffer;
  modified?: number;
}

/** For the audit, which must also read a history that is damaged. */
export interface PageRecord extends Omit<PageState, 'history'> {
  page: PageName;
  /** How many bytes of its history are committed. */
  length: number;
}

/** A redaction replaces the files of the history one by one, and in between they do not fit each other. */
class BeingRedacted extends LocalFault {
  constructor() {
    super('A redaction is being finished. If it was interrupted, "moinspool run" finishes it.');
  }
}

/** It takes an instant, unless its process has died. */
function isRedactionAlive(site: Site): boolean {
  const stat = fs.statSync(site.path(layout.committedJournal), { throwIfNoEntry: false });
  return !stat || Math.abs(Date.now() - stat.ctimeMs) < 2000;
}

/** The site as the last commit point left it. */
class Settled {
  private readonly journal?: Journal;
  private readonly committed?: boolean;

  constructor(private readonly site: Site) {
    // A journal that is renamed during the first look is under neither name, and is found by the second.
    ({ journal: this.journal, committed: this.committed } = readJournal(site) ?? readJournal(site) ?? {});
    if (this.committed && this.journal?.redaction) throw new BeingRedacted();
  }

  lengthOf(file: string): number {
    const append = this.committed ? undefined : this.journal?.appends.find((entry) => entry.file === file);
    return append ? (append.length ?? 0) : sizeOf(this.site.path(file));
  }

  /** Whether a committed batch is about to remove this page, which has this text. */
  isRemoved(file: string, text: Buffer): boolean {
    const removal = this.committed ? this.journal?.removals?.find((entry) => entry.file === file) : undefined;
    return removal !== undefined && removal.guard.sha256 === digest(text);
  }

  pathOf(file: string): string {
    const staged = this.committed
      ? this.journal?.renames.find((entry) => entry.file === file)?.staged
      : undefined;
    return this.site.path(staged && fs.existsSync(this.site.path(staged)) ? staged : file);
  }
}

/** Reads again until none of `files` has changed under it. Batches for other files do not hold it up. */
async function readSettled<T>(
  site: Site,
  files: readonly string[],
  read: (settled: Settled) => T,
): Promise<T> {
  const stamps = (): string => files.map((file) => stampOf(site.path(file), 0)).join();
  for (;;) {
    const before = stamps();
    try {
      const value = read(new Settled(site));
      if (stamps() === before) return value;
    } catch (error) {
      if (!(error instanceof BeingRedacted && isRedactionAlive(site))) throw error;
    }
    await setTimeout(10);
  }
}

/** For a long read, which begins again if a redaction has replaced the files under it. */
export async function betweenRedactions<T>(site: Site, read: () => Promise<T>): Promise<T> {
  const lastRedaction = () => readSettled(site, [], () => stampOf(site.path(layout.redacted), 0));
  for (;;) {
    const [before, result] = [await lastRedaction(), read()];
    await Promise.allSettled([result]);
    if ((await lastRedaction()) === before) return result;
  }
}

/** Of a file that batches append to. */
export function committedLength(site: Site, file: string): number {
  for (;;) {
    const [size, length] = [sizeOf(site.path(file)), new Settled(site).lengthOf(file)];
    if (sizeOf(site.path(file)) === size) return length;
  }
}

/** For a reader that needs no text. */
export function committedHistory(site: Site, page: PageName): PageHistory {
  return new PageHistory(site, page, committedLength(site, historyFileOf(page)));
}

export async function readPageRecord(site: Site, page: PageName, extension: string): Promise<PageRecord> {
  const history = historyFileOf(page);
  const file = `${layout.pages}/${fileOf(page, extension)}`;
  return readSettled(site, [history, file], (settled) => {
    const current = settled.pathOf(file);
    const stat = fs.statSync(current, { throwIfNoEntry: false });
    // A time in the future gives way as it will when the edit is recorded.
    const modified =
      stat && (stat.mtimeMs > site.now() ? Math.min(stat.mtimeMs, stat.ctimeMs) : stat.mtimeMs);
    const text = modified === undefined ? undefined : readIfPresent(current);
    const isThere = text && !settled.isRemoved(file, text);
    return { page, length: settled.lengthOf(history), ...(isThere && { text, modified }) };
  });
}

export async function readPageState(site: Site, page: PageName, extension: string): Promise<PageState> {
  const { length, text, modified } = await readPageRecord(site, page, extension);
  return { history: new PageHistory(site, page, length), text, modified };
}

/** The committed length of each file of originals. */
export function readOriginalLengths(site: Site): Promise<Map<string, number>> {
  const names = listFolder(site.path(layout.originals)).filter((name) => !name.startsWith('.moinspool-'));
  const files = names.map((name) => `${layout.originals}/${name}`);
  return readSettled(
    site,
    files,
    (settled) => new Map(names.map((name) => [name, settled.lengthOf(`${layout.originals}/${name}`)])),
  );
}

/** The file of a key that the history keeps; undefined if it is gone. */
export function readSignerKey(site: Site, name: string): Promise<Buffer | undefined> {
  return readCommittedFile(site, `${layout.signerKeys}/${name.replaceAll('/', '')}`);
}

/** A file as it is, or as a committed batch is about to make it; undefined if there is none. */
export function readCommittedFile(site: Site, file: string): Promise<Buffer | undefined> {
  return readSettled(site, [file], (settled) => readIfPresent(settled.pathOf(file)));
}

export function noSuchPage(page: PageName): InputError {
  return new InputError(`There is no page "${page}". Names are case-sensitive, and have no file extension.`);
}

/** The pages that have a file. `attempt` decides which faults make a folder count as empty. */
export function listPages(site: Site, extension: string, attempt = ifPresent, folder = ''): PageName[] {
  const entries =
    attempt(() => fs.readdirSync(site.path(layout.pages, folder), { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const file = folder + entry.name;
    if (entry.name.startsWith('.')) return [];
    if (entry.isDirectory()) return listPages(site, extension, attempt, `${file}/`);
    const page = file.endsWith(extension) ? pageOfPath(file.slice(0, -extension.length)) : undefined;
    return page !== undefined && fileOf(page, extension) === file ? [page] : [];
  });
}

/** Only their own folder is read. */
export function listSubpages(site: Site, extension: string, page: PageName): PageName[] {
  const folder = fileOf(`${page}/x` as PageName, extension).slice(0, -`x${extension}`.length);
  return listPages(site, extension, unlessFaulty, folder);
}

export function listPagesWithHistory(site: Site): PageName[] {
  const names = listFolder(site.path(layout.revisions)).filter((name) => name.endsWith('.jsonl'));
  return names.flatMap((name) => pageOfPath(name.slice(0, -'.jsonl'.length)) ?? []);
}
