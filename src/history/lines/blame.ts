// Which revision each line of a page came with.
import { Authorship } from './authorship.js';
import { BlobReader } from '../blobs.js';
import { type Hunk, LineCursor, linesIn } from '../../text/hunks.js';
import { applyPatch, linesRemovedBy } from '../../text/patch.js';
import { editComparer, rewordedLines } from './line-ends.js';
import { stretchesOf } from './lineage.js';
import type { PageHistory } from '../page-history.js';
import type { PageState } from '../page-record.js';
import { entryOf, type LogEntry, textAt, unrecordedEdit } from '../provenance.js';
import { revisionsWithHunks } from '../format-1.js';
import { isAppend, type Revision, startsAnew } from '../revisions.js';

/** Lines that follow one another and came with one revision. `start` counts from 0. */
interface BlamedRun {
  start: number;
  count: number;
  /** It has a `page` if the lines came under an earlier name. */
  entry: LogEntry;
}

/** A place where an edit by hand removed lines. That can change the meaning of the signed lines around it. */
interface Cut {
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

/** Gives the lines that each replace really changed, when it is asked about them in order. */
function replaceComparer(text: Buffer | undefined): (history: PageHistory, replace: Revision) => Hunk[] {
  let last: { history: PageHistory; revision: number; text: Buffer } | undefined;
  return (history, replace) => {
    const { revision } = replace;
    const known = last?.history === history && last.revision === revision - 1 ? last.text : undefined;
    const before = known ?? textAt({ history, text }, revision - 1);
    const [own, { patch, changes: hunks = [] }] = [
      new BlobReader(history.site).textOf(history.page, replace),
      replace,
    ];
    last = { history, revision, text: patch ? applyPatch(before, { hunks, added: own }) : own };
    if (!patch) return rewordedLines(before, own);
    const within = rewordedLines(Buffer.concat(linesRemovedBy(before, hunks)), own);
    return within.map(([start, ...counts]) => [start + (hunks[0]?.[0] ?? 0), ...counts]);
  };
}

/** For the page as its last revision left it. With `byBytes`, an edit that changes only the end of a line takes that line too. */
export function followLines(
  { history: own, text }: PageState,
  keepsFirst?: () => boolean,
  byBytes = false,
): { authorship: Authorship<LogEntry>; cuts: Cut[] } {
  const [authorship, changedBy] = [new Authorship<LogEntry>(), replaceComparer(text)];
  const rewordedBy = byBytes ? undefined : editComparer(own.site);
  let cuts: Cut[] = [];
  for (const { history, first } of stretchesOf(own, keepsFirst !== undefined)) {
    for (const [revision, recorded] of revisionsWithHunks(history, first)) {
      const [{ action, lines }, entry] = [revision, entryOf(revision)];
      if (history.page !== own.page) entry.page = history.page;
      const reworded = rewordedBy?.(history, revision);
      const hunks =
        action === 'replace' && keepsFirst?.() ? changedBy(history, revision) : (reworded ?? recorded());
      authorship.follow(history.page, revision, hunks, entry);
      if (startsAnew(revision) || lines === 0) cuts = [];
      else if (!isAppend(revision))
        cuts = cutsAfter(cuts, hunks, action === 'edit' && !entry.imported ? entry : undefined);
    }
  }
  return { authorship, cuts };
}

/** While `keepsFirst` holds, the lines that a replace left as they were stay those of their first signer. */
export function blameOf(state: PageState, keepsFirst?: () => boolean): Blame {
  const { history, text = Buffer.alloc(0) } = state;
  const [{ authorship, cuts: recorded }, edit] = [followLines(state, keepsFirst), unrecordedEdit(state)];
  const edited = edit ? rewordedLines(textAt(state, history.count), text) : [];
  authorship.apply(edited, edit);
  const all = cutsAfter(recorded, edited, edit);
  const unknown: LogEntry = edit ?? { time: history.last?.time ?? '', action: 'edit' };
  const runs = Array.from(authorship, ({ origin = unknown, start, count }) => ({
    start,
    count,
    entry: origin,
  }));
  const starts = new Map(all.length > 0 ? runs.map(({ start, entry }) => [start, entry]) : []);
  const below = linesIn(
    text,
    all.map(({ line }) => [line, 1]),
  );
  const cuts = all.filter(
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
