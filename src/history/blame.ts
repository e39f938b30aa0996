// Which revision each line of a page came with.
import { isUtf8 } from 'node:buffer';
import { decodeCharset } from '../mime/decode.js';
import { Authorship } from './authorship.js';
import { BlobReader } from './blobs.js';
import { compare } from './compare.js';
import type { InsertOutline } from './history-lines.js';
import { type Hunk, LineCursor } from './hunks.js';
import { stretchesOf } from './lineage.js';
import { damagedHistory, type PageHistory } from './page-history.js';
import type { PageState } from './page-record.js';
import { entryOf, type LogEntry, textAt, unrecordedEdit } from './provenance.js';
import { RebuiltPage } from './rebuilt-page.js';
import type { Revision } from './revisions.js';

/** Lines that follow one another and came with one revision. `start` counts from 0. */
export interface BlamedRun {
  start: number;
  count: number;
  /** It has a `page` if the lines came under an earlier name. */
  entry: LogEntry;
}

export interface Blame {
  text: Buffer;
  runs: BlamedRun[];
}

class Follower {
  readonly authorship = new Authorship();
  /** The authorship's numbers are places in this. 0 stands for what is not recorded. */
  readonly entries: (LogEntry | undefined)[] = [undefined];
  private readonly rebuilt = new RebuiltPage();
  private readonly blobs: BlobReader;
  private lastReplace?: { history: PageHistory; revision: number; text: Buffer };

  constructor(
    private readonly state: PageState,
    private readonly keepsFirst: boolean,
  ) {
    this.blobs = new BlobReader(state.history.site);
  }

  private textOf({ page }: PageHistory, { text, revision }: Revision): Buffer {
    const data = this.blobs.read(text);
    if (!data) throw damagedHistory(page, revision);
    return data;
  }

  private changedBy(history: PageHistory, replace: Revision): Hunk[] {
    const [{ revision }, last] = [replace, this.lastReplace];
    const isKnown = last?.history === history && last.revision === revision - 1;
    const before = isKnown ? last.text : textAt({ history, text: this.state.text }, revision - 1);
    this.lastReplace = { history, revision, text: this.textOf(history, replace) };
    return compare(before, this.lastReplace.text).hunks;
  }

  private hunksOf(history: PageHistory, revision: Revision | InsertOutline): Hunk[] {
    if (!('text' in revision)) return revision.changes;
    const { lines, changes, action } = revision;
    // Format 1 does not say which lines a revision changed, so its text is rebuilt.
    const old =
      lines === undefined ? this.rebuilt.apply(revision, this.textOf(history, revision)) : undefined;
    if (this.keepsFirst && action === 'replace') return this.changedBy(history, revision);
    return old?.() ?? changes ?? [[0, Infinity, lines ?? 0]];
  }

  follow(): this {
    const { history: own } = this.state;
    for (const { history, first } of stretchesOf(own, this.keepsFirst)) {
      for (const revision of history.outlines(first)) {
        const entry = entryOf(revision);
        if (history.page !== own.page) entry.page = history.page;
        this.authorship.apply(this.hunksOf(history, revision), this.entries.push(entry) - 1);
      }
    }
    return this;
  }

  runs(unknown: LogEntry): BlamedRun[] {
    return Array.from(this.authorship, ({ revision, start, count }) => ({
      start,
      count,
      entry: this.entries[revision] ?? unknown,
    }));
  }
}

const unknownIn = ({ last }: PageHistory): LogEntry => ({ time: last?.time ?? '', action: 'edit' });

/** For the page as its last revision left it. */
export function runsOf(history: PageHistory): BlamedRun[] {
  return new Follower({ history }, false).follow().runs(unknownIn(history));
}

/** With `keepsFirst`, the lines that a replace left as they were stay those of their first signer. */
export function blameOf(state: PageState, keepsFirst = false): Blame {
  const { history, text = Buffer.alloc(0) } = state;
  const [follower, edit] = [new Follower(state, keepsFirst).follow(), unrecordedEdit(state)];
  if (edit) follower.authorship.apply(compare(textAt(state, history.count), text).hunks, 0);
  return { text, runs: follower.runs(edit ?? unknownIn(history)) };
}

export interface BlamedLine {
  /** From 1. */
  line: number;
  text: string;
  entry: LogEntry;
}

/** The lines from the index `from` up to `to`. */
export function* blamedLines({ text, runs }: Blame, from = 0, to = Infinity): Generator<BlamedLine> {
  const cursor = new LineCursor(text);
  cursor.take(from);
  const part = cursor.take(to - from);
  const isPlain = isUtf8(part);
  const rest = part.toString(isPlain ? 'utf8' : 'latin1');
  let at = 0;
  for (const { start, count, entry } of runs) {
    for (let index = Math.max(start, from); index < Math.min(start + count, to); index++) {
      const line = rest.slice(at, (at = rest.indexOf('\n', at) + 1 || rest.length + 1) - 1);
      yield { line: index + 1, text: isPlain ? line : decodeCharset(Buffer.from(line, 'latin1')), entry };
    }
  }
}
