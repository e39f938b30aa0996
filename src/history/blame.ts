// Which revision each line of a page came with.
import { Authorship } from './authorship.js';
import { BlobReader } from './blobs.js';
import { compare } from '../text/compare.js';
import { type Hunk, LineCursor, linesIn } from '../text/hunks.js';
import { stretchesOf } from './lineage.js';
import type { PageHistory } from './page-history.js';
import type { PageState } from './page-record.js';
import { entryOf, type LogEntry, textAt, unrecordedEdit } from './provenance.js';
import { revisionsWithHunks } from './rebuilt-page.js';
import type { Revision } from './revisions.js';

/** Lines that follow one another and came with one revision. `start` counts from 0. */
export interface BlamedRun {
  start: number;
  count: number;
  /** It has a `page` if the lines came under an earlier name. */
  entry: LogEntry;
}

/** A place where an edit by hand removed lines. That can change the meaning of the signed lines around it. */
export interface Cut {
  /** How many lines stand above it. */
  line: number;
  entry: LogEntry;
}

export interface Blame {
  text: Buffer;
  runs: BlamedRun[];
  /** In order. Lines that were only reworded make none, since the new ones show that. */
  cuts: Cut[];
}

/** The cuts after these hunks. With `edit`, what they remove makes new ones. */
function cutsAfter(cuts: readonly Cut[], hunks: readonly Hunk[], edit?: LogEntry): Cut[] {
  const after = new Map<number, LogEntry>();
  let [next, shift] = [0, 0];
  for (const [start, removed, added] of [...hunks, [Infinity, 0, 0] as Hunk]) {
    for (let cut = cuts[next]; cut && (cut.line <= start || cut.line < start + removed); cut = cuts[++next])
      after.set(Math.min(cut.line, start) + shift, cut.entry);
    if (edit && removed > 0) after.set(start + shift + (removed > added ? added : 0), edit);
    shift += added - removed;
  }
  return Array.from(after, ([line, entry]) => ({ line, entry }));
}

class Follower {
  private readonly authorship = new Authorship();
  cuts: Cut[] = [];
  /** The authorship's numbers are places in this. 0 stands for what is not recorded. */
  private readonly entries: (LogEntry | undefined)[] = [undefined];
  private lastReplace?: { history: PageHistory; revision: number; text: Buffer };

  constructor(
    private readonly state: PageState,
    private readonly keepsFirst: boolean,
  ) {}

  private changedBy(history: PageHistory, replace: Revision): Hunk[] {
    const [{ revision }, last] = [replace, this.lastReplace];
    const isKnown = last?.history === history && last.revision === revision - 1;
    const before = isKnown ? last.text : textAt({ history, text: this.state.text }, revision - 1);
    this.lastReplace = {
      history,
      revision,
      text: new BlobReader(history.site).textOf(history.page, replace),
    };
    return compare(before, this.lastReplace.text).hunks;
  }

  apply(hunks: readonly Hunk[], entry: LogEntry): void {
    this.authorship.apply(hunks, this.entries.push(entry) - 1);
    if (entry.action !== 'insert')
      this.cuts = cutsAfter(this.cuts, hunks, entry.action === 'edit' ? entry : undefined);
  }

  follow(): this {
    const { history: own } = this.state;
    for (const { history, first } of stretchesOf(own, this.keepsFirst)) {
      for (const [revision, hunks] of revisionsWithHunks(history, first)) {
        const entry = entryOf(revision);
        if (history.page !== own.page) entry.page = history.page;
        const isReplace = revision.action === 'replace';
        this.apply(isReplace && this.keepsFirst ? this.changedBy(history, revision) : hunks(), entry);
        if (isReplace || revision.lines === 0) this.cuts = [];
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
  if (edit) follower.apply(compare(textAt(state, history.count), text).hunks, edit);
  const runs = follower.runs(edit ?? unknownIn(history));
  const starts = new Map(follower.cuts.length > 0 ? runs.map(({ start, entry }) => [start, entry]) : []);
  const below = linesIn(
    text,
    follower.cuts.map(({ line }) => [line, 1]),
  );
  const cuts = follower.cuts.filter(
    ({ line, entry }, index) => starts.get(line) !== entry || !below[index]?.toString('latin1').trim(),
  );
  return { text, runs, cuts };
}

export interface BlamedLine {
  /** From 1. */
  line: number;
  text: string;
  entry: LogEntry;
  /** The edit by hand that removed lines just above it, or for the last line, below it. */
  cutAbove?: LogEntry;
  cutBelow?: LogEntry;
}

/** The lines from the index `from` up to `to`. */
export function* blamedLines({ text, runs, cuts }: Blame, from = 0, to = Infinity): Generator<BlamedLine> {
  const cursor = new LineCursor(text);
  cursor.take(from);
  const rest = cursor.take(to - from).toString();
  const edits = new Map(cuts.map(({ line, entry }) => [line, entry]));
  const total = runs.reduce((sum, { count }) => sum + count, 0);
  let at = 0;
  for (const { start, count, entry } of runs) {
    for (let index = Math.max(start, from); index < Math.min(start + count, to); index++) {
      const line = rest.slice(at, (at = rest.indexOf('\n', at) + 1 || rest.length + 1) - 1);
      const [cutAbove, cutBelow] = [edits.get(index), index + 1 === total ? edits.get(total) : undefined];
      yield { line: index + 1, text: line, entry, cutAbove, cutBelow };
    }
  }
}
