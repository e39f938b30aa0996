// Who wrote each line, beside who signed it last. A replace signs all its lines, also those that it leaves as they were.
import { type Blame, blameOf } from './blame.js';
import type { PageState } from '../page-record.js';
import type { LogEntry } from '../provenance.js';
import type { Viewer } from '../viewer.js';

export interface Credit extends LogEntry {
  /** The earlier revision that brought the line, if the viewer may know of it. */
  written?: LogEntry;
}

/** Finding the writers compares the page before and after each replace. If that `isLate`, the lines have only their signers. */
export function creditsOf(
  state: PageState,
  viewer: Viewer,
  isLate: () => boolean,
): Blame & { isPartial?: true } {
  const blame = blameOf(state);
  if (!blame.runs.some(({ entry }) => entry.action === 'replace')) return blame;
  const firsts = blameOf(state, () => !isLate()).runs.reverse();
  if (isLate()) return { ...blame, isPartial: true };

  // Views tell runs apart by the identity of their entries.
  const credits = new Map<LogEntry, Map<LogEntry, Credit>>();
  function creditOf(signed: LogEntry, written: LogEntry): Credit {
    const known = credits.get(signed) ?? new Map<LogEntry, Credit>();
    const { page = state.history.page, revision } = written;
    const isEarlier =
      revision !== undefined && (revision !== signed.revision || written.page !== signed.page);
    const credit =
      known.get(written) ?? (isEarlier && viewer.mayList(page, revision) ? { ...signed, written } : signed);
    credits.set(signed, known.set(written, credit));
    return credit;
  }
  const runs: Blame['runs'] = [];
  for (const { start, count, entry: signed } of blame.runs) {
    for (let line = start; line < start + count;) {
      const first = firsts.at(-1) ?? { start, count, entry: signed };
      const end = Math.min(start + count, first.start + first.count);
      if (end === first.start + first.count) firsts.pop();
      runs.push({ start: line, count: end - line, entry: creditOf(signed, first.entry) });
      line = end;
    }
  }
  return { ...blame, runs };
}
