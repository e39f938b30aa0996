// Whose each line of a page is, so that no author's markup takes hold of another's text.
import { unlessFaulty } from '../../errors/failures.js';
import { type Blame, blameOf } from '../../history/lines/blame.js';
import type { PageState } from '../../history/page-record.js';
import type { LogEntry } from '../../history/provenance.js';
import { greatestLength } from '../../text/compare.js';
import { hasOpenBlock } from '../../text/open-blocks.js';
import type { Syntax } from '../../text/syntax.js';

type Run = Blame['runs'][number];

/** A revision of an earlier name has a number of that name's. */
const isOlder = (one: LogEntry, other: LogEntry): boolean =>
  one.page === other.page ? (one.revision ?? Infinity) < (other.revision ?? Infinity) : one.time < other.time;

/** Whether it brought a text of its own, and did not work within one that was there. */
const standsAlone = ({ action }: LogEntry): boolean => ['insert', 'supersede', 'replace'].includes(action);

/** How the revision of another line stands to that of a line: the same; older or newer, by the same user; or another user's. */
export type Relation = 'same' | 'own older' | 'own newer' | 'older' | 'newer change' | 'newer';

/** It reads the history only when it is asked. Without one, the whole text is one author's. */
export class Authors {
  private known?: readonly Run[];

  constructor(private readonly find: () => readonly Run[] = () => []) {}

  private get runs(): readonly Run[] {
    return (this.known ??= this.find());
  }

  private at(line: number): LogEntry | undefined {
    const { runs } = this;
    return runs[greatestLength(runs.length, (count) => (runs[count - 1]?.start ?? 0) <= line) - 1]?.entry;
  }

  isInserted(line: number): boolean {
    return this.at(line)?.action === 'insert';
  }

  relation(line: number, otherLine: number): Relation {
    const [own, other] = [this.at(line), this.at(otherLine)];
    if (!own || !other || own === other) return 'same';
    if (own.user === other.user) return isOlder(other, own) ? 'own older' : 'own newer';
    if (isOlder(other, own)) return 'older';
    return standsAlone(other) ? 'newer' : 'newer change';
  }

  isSameUser(line: number, otherLine: number): boolean {
    return this.at(line)?.user === this.at(otherLine)?.user;
  }

  /** The first candidate of the first rank that has one. */
  choose<T extends { line: number }>(
    line: number,
    candidates: readonly T[],
    ranks: Relation[][],
  ): T | undefined {
    for (const rank of ranks) {
      const found = candidates.find((candidate) => rank.includes(this.relation(line, candidate.line)));
      if (found) return found;
    }
    return undefined;
  }

  /** The runs in groups: one user's text, with the changes that others have made within it. */
  private texts(): Run[][] {
    const texts: Run[][] = [];
    let owner: LogEntry | undefined;
    for (const run of this.runs) {
      const { entry } = run;
      const isOwn =
        owner && standsAlone(owner) ? standsAlone(entry) || isOlder(entry, owner) : standsAlone(entry);
      // The page may start with a change of the first lines of its text.
      const isNew =
        isOwn && owner?.user !== entry.user && !(owner && !standsAlone(owner) && isOlder(entry, owner));
      if (isNew || !texts.at(-1)?.push(run)) texts.push([run]);
      if (isOwn || !owner) owner = entry;
    }
    return texts;
  }

  /**
   * The lines at which whatever is open must end: where another user's text starts. A change is part of the text around
   * it, unless that has an opening too many. Then the change ends what it has opened, and a new paragraph of it what was open.
   */
  boundaries(lines: readonly string[], syntax: Syntax): number[] {
    const found = new Set<number>();
    const isOpen = (start: number, end: number): boolean =>
      hasOpenBlock(lines.slice(start, end).join('\n'), syntax);
    for (const runs of this.texts()) {
      const [first, last] = [runs[0] as Run, runs.at(-1) as Run];
      found.add(first.start);
      if (runs.length === 1 || !isOpen(first.start, last.start + last.count)) continue;
      for (const run of runs.filter(({ entry }) => entry.user !== first.entry.user)) {
        const { start, count } = run;
        if (isOpen(start, start + count)) found.add(start + count);
        else if (run === last && !(lines[start]?.trim() && lines[start - 1]?.trim())) found.add(start);
      }
    }
    return [...found].filter((line) => line > 0 && line < lines.length).sort((a, b) => a - b);
  }
}

/** A damaged history must not keep the page from being read. */
export const authorsOf = (state: PageState): Authors =>
  new Authors(() => unlessFaulty(() => blameOf(state).runs) ?? []);
