// Reading a page with its history, without the lock, while a scan may be writing both.
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { layout } from '../config/layout.js';
import { ifPresent, listFolder, readIfPresent, sizeOf, stampOf } from '../disk/read.js';
import { InputError } from '../errors/failures.js';
import { restoreRemedy } from '../errors/remedies.js';
import { fileOf, type PageName, pageOfPath } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { type Journal, readJournal } from '../spool/journal.js';
import { historyFileOf, parseRevision, type Revision } from './revisions.js';

export interface PageRecord {
  page: PageName;
  /** The lines of its history, each with its line feed. */
  lines: string[];
  /** The page's file as it is, or as a committed batch is about to make it. */
  text?: Buffer;
  modified?: number;
}

/** The site as the last commit point left it. */
class Settled {
  private readonly journal?: Journal;
  private readonly committed?: boolean;

  constructor(private readonly site: Site) {
    ({ journal: this.journal, committed: this.committed } = readJournal(site) ?? {});
  }

  lengthOf(file: string): number {
    const append = this.committed ? undefined : this.journal?.appends.find((entry) => entry.file === file);
    return append ? (append.length ?? 0) : sizeOf(this.site.path(file));
  }

  pathOf(file: string): string {
    const staged = this.committed
      ? this.journal?.renames.find((entry) => entry.file === file)?.staged
      : undefined;
    return this.site.path(staged && fs.existsSync(this.site.path(staged)) ? staged : file);
  }
}

/** Reads again until nothing that `read` depends on has changed under it. */
async function readSettled<T>(
  site: Site,
  files: readonly string[],
  read: (settled: Settled) => T,
): Promise<T> {
  const stamps = (): string =>
    [layout.pendingJournal, layout.committedJournal, ...files].map((file) => stampOf(site.path(file))).join();
  for (;;) {
    const before = stamps();
    const value = read(new Settled(site));
    if (stamps() === before) return value;
    await setTimeout(10);
  }
}

export function historyLines(data: Buffer | undefined): string[] {
  return data?.toString().match(/[^\n]*\n|[^\n]+/g) ?? [];
}

export async function readPageRecord(site: Site, page: PageName): Promise<PageRecord> {
  const history = historyFileOf(page);
  const file = `${layout.pages}/${fileOf(page, (await site.config()).settings.page_extension)}`;
  return readSettled(site, [history, file], (settled) => {
    const lines = historyLines(readIfPresent(site.path(history))?.subarray(0, settled.lengthOf(history)));
    const current = settled.pathOf(file);
    return {
      page,
      lines,
      text: readIfPresent(current),
      modified: fs.statSync(current, { throwIfNoEntry: false })?.mtimeMs,
    };
  });
}

/** The committed length of each file of originals. */
export function readOriginalLengths(site: Site): Promise<Map<string, number>> {
  const names = listFolder(site.path(layout.originals));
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

export function damagedHistory(page: PageName, revision: number): InputError {
  return new InputError(
    `Revision ${revision} of ${page} is damaged. "moinspool audit" tells more. ${restoreRemedy}`,
  );
}

/** The revisions of a page that exists or once did. */
export function revisionsOf({ page, lines, text }: PageRecord): Revision[] {
  if (lines.length === 0 && !text)
    throw new InputError(`There is no page "${page}". Names are case-sensitive, and have no file extension.`);
  return lines.map((line, index) => {
    const revision = parseRevision(line);
    if (revision?.revision !== index + 1) throw damagedHistory(page, index + 1);
    return revision;
  });
}

/** The pages that have a file. */
export function listPages(site: Site, extension: string, folder = ''): PageName[] {
  const entries =
    ifPresent(() => fs.readdirSync(site.path(layout.pages, folder), { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const file = folder + entry.name;
    if (entry.name.startsWith('.')) return [];
    if (entry.isDirectory()) return listPages(site, extension, `${file}/`);
    const page = file.endsWith(extension) ? pageOfPath(file.slice(0, -extension.length)) : undefined;
    return page !== undefined && fileOf(page, extension) === file ? [page] : [];
  });
}

export function listPagesWithHistory(site: Site): PageName[] {
  const names = listFolder(site.path(layout.revisions)).filter((name) => name.endsWith('.jsonl'));
  return names.flatMap((name) => pageOfPath(name.slice(0, -'.jsonl'.length)) ?? []);
}
