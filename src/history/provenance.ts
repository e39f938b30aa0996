// What `log`, `show` and `blame` tell. They trust the history; `audit` checks it.
import { digest } from '../disk/digest.js';
import { InputError } from '../errors/failures.js';
import { decodeCharset } from '../mime/decode.js';
import { Authorship } from './authorship.js';
import { BlobReader, readBlob } from './blobs.js';
import { compare } from './compare.js';
import { type InsertOutline, needlesFor, rewrites } from './history-lines.js';
import { type Hunk, LineCursor, withLastLineFeed } from './hunks.js';
import { damagedHistory } from './page-history.js';
import { type PageState, readSignerKey } from './page-record.js';
import { holdsWholePage, rebuild, RebuiltPage } from './rebuilt-page.js';
import type { Revision } from './revisions.js';

/** Fields that do not apply are left out: an edit by hand has no user, signer or signing time. */
export interface LogEntry {
  /** Absent for an edit by hand that no update has recorded yet. */
  revision?: number;
  time: string;
  action: Revision['action'];
  user?: string;
  signer?: string;
  signed?: string;
}

export function entryOf({ revision, time, action, by }: Revision | InsertOutline): LogEntry {
  return by
    ? { revision, time, action, user: by.user, signer: by.signer, signed: by.signed }
    : { revision, time, action };
}

/** The edit by hand that the page has had since its last revision, if any. */
export function unrecordedEdit({ history, text, modified }: PageState): LogEntry | undefined {
  const isRecorded = digest(text ?? '') === (history.last?.sha256 ?? digest(''));
  return isRecorded
    ? undefined
    : { time: new Date(modified ?? history.site.now()).toISOString(), action: 'edit' };
}

export function logOf(state: PageState): LogEntry[] {
  const edit = unrecordedEdit(state);
  return [...Array.from(state.history.outlines(), entryOf), ...(edit ? [edit] : [])];
}

/** The page after a revision. Revision 0 is the empty page before the first. */
export function textAt({ history, text }: PageState, number: number): Buffer {
  if (number === 0) return Buffer.alloc(0);
  const { lines = Infinity, sha256 } = history.at(number);
  // A page that has only grown since starts with the very text, which spares reading every insert.
  const start = text && new LineCursor(text).take(lines);
  if (start && digest(start) === sha256) return start;
  let first = 1;
  for (const revision of history.backward(number, rewrites)) {
    if (!holdsWholePage(revision)) continue;
    first = revision.revision;
    break;
  }
  return rebuild(history.site, history.page, history.forward(first, number)).text;
}

/** Lines that follow one another and came with one revision. `start` counts from 0. */
export interface BlamedRun {
  start: number;
  count: number;
  entry: LogEntry;
}

export interface Blame {
  text: Buffer;
  runs: BlamedRun[];
}

export function blameOf(state: PageState): Blame {
  const { history, text = Buffer.alloc(0) } = state;
  const [authorship, entries] = [new Authorship(), new Map<number, LogEntry>()];
  const [rebuilt, blobs] = [new RebuiltPage(), new BlobReader(history.site)];
  const [replace] = history.backward(history.count, needlesFor('replace'));
  const hunksOf = (revision: Revision | InsertOutline): Hunk[] => {
    if (!('text' in revision)) return revision.changes;
    if (revision.lines !== undefined) return revision.changes ?? [[0, Infinity, revision.lines]];
    // Format 1 does not say which lines a revision changed, so its text is rebuilt.
    const added = blobs.read(revision.text);
    if (!added) throw damagedHistory(history.page, revision.revision);
    return rebuilt.apply(revision, added)();
  };
  for (const revision of history.outlines(replace?.revision)) {
    authorship.apply(hunksOf(revision), revision.revision);
    entries.set(revision.revision, entryOf(revision));
  }
  const edit = unrecordedEdit(state);
  if (edit) authorship.apply(compare(textAt(state, history.count), text).hunks, 0);
  const unknown: LogEntry = edit ?? { time: history.last?.time ?? '', action: 'edit' };
  const runs = Array.from(authorship, ({ revision, start, count }) => ({
    start,
    count,
    entry: entries.get(revision) ?? unknown,
  }));
  return { text, runs };
}

export interface BlamedLine {
  /** From 1. */
  line: number;
  text: string;
  entry: LogEntry;
}

/** The lines from the index `from` up to `to`. */
export function* blamedLines({ text, runs }: Blame, from = 0, to = Infinity): Generator<BlamedLine> {
  const cursor = new LineCursor(withLastLineFeed(text));
  cursor.take(from);
  for (const { start, count, entry } of runs)
    for (let index = Math.max(start, from); index < Math.min(start + count, to); index++)
      yield { line: index + 1, text: decodeCharset(cursor.take(1).subarray(0, -1)), entry };
}

/** The signed original of a revision as a binary OpenPGP message, or the public key that verified it. */
export async function evidenceOf(
  { history }: PageState,
  number: number,
  kind: 'original' | 'key',
): Promise<Buffer> {
  const { site, page } = history;
  const { by } = history.at(number);
  if (!by)
    throw new InputError(
      `Revision ${number} is an edit by hand, which nobody signed. "moinspool show" prints it.`,
    );
  const evidence = kind === 'original' ? readBlob(site, by.original) : await readSignerKey(site, by.key);
  if (!evidence) throw damagedHistory(page, number);
  return evidence;
}
