// Whose each line of a page is, so that no author's markup takes hold of another's text.
import { unlessFaulty } from '../../errors/failures.js';
import { type Blame, blameOf } from '../../history/lines/blame.js';
import { markdownLinesOf, standsAlone } from '../../history/lines/markdown-mail.js';
import type { PageState } from '../../history/page-record.js';
import type { LogEntry } from '../../history/provenance.js';
import { greatestLength } from '../../text/compare.js';
import { hasOpenBlock } from '../../text/open-blocks.js';
import type { Syntax } from '../../text/syntax.js';

type Run = Blame['runs'][number];

/** A revision of an earlier name has a number of that name's. */
const isOlder = (one: LogEntry, other: LogEntry): boolean =>
  one.page === other.page ? (one.revision ?? Infinity) < (other.revision ?? Infinity) : one.time < other.time;

/**
 * How the revision of another line stands to that of a line: the same; the one in whose text the line was changed; older
 * or newer, by the same user; or another user's.
 */
export type Relation = 'same' | 'around' | 'own older' | 'own newer' | 'older' | 'newer change' | 'newer';

/** Of the things that have one name, so many above a line and below it are looked at. */
const nearest = 20;

/** Those below come first, since a mail's files and definitions stand at its end. `all` is in the order of its lines. */
export function nearestTo<T extends { line: number }>(line: number, all: readonly T[]): T[] {
  const above = greatestLength(all.length, (count) => (all[count - 1]?.line ?? 0) < line);
  return [...all.slice(above, above + nearest), ...all.slice(Math.max(0, above - nearest), above).reverse()];
}

/** The runs in groups: the text of one mail, with the changes that have been made within it. */
function textsOf(runs: readonly Run[]): Run[][] {
  const texts: Run[][] = [];
  let owner: LogEntry | undefined;
  for (const run of runs) {
    const { entry } = run;
    const isOwn = standsAlone(entry) || (owner && standsAlone(owner) && isOlder(entry, owner));
    // The page may start with a change of the first lines of its text.
    const isNew = isOwn && owner !== entry && !(owner && !standsAlone(owner) && isOlder(entry, owner));
    if (isNew || !texts.at(-1)?.push(run)) texts.push([run]);
    if (isOwn || !owner) owner = entry;
  }
  return texts;
}

/** It reads the history only when it is asked. Without one, the whole text is one author's. */
export class Authors {
  private known?: (Run & { around?: LogEntry })[];

  constructor(private readonly find: () => readonly Run[] = () => []) {}

  private get runs(): NonNullable<typeof this.known> {
    return (this.known ??= textsOf(this.find()).flatMap((runs) => {
      const around = runs.find(({ entry }) => standsAlone(entry))?.entry;
      return runs.map((run) => ({ ...run, around }));
    }));
  }

  private at(line: number): (typeof this.runs)[number] | undefined {
    const { runs } = this;
    return runs[greatestLength(runs.length, (count) => (runs[count - 1]?.start ?? 0) <= line) - 1];
  }

  isInserted(line: number): boolean {
    return this.at(line)?.entry.action === 'insert';
  }

  relation(line: number, otherLine: number): Relation {
    const [{ entry: own, around } = {}, other] = [this.at(line), this.at(otherLine)?.entry];
    if (!own || !other || own === other) return 'same';
    if (other === around) return 'around';
    if (own.user === other.user) return isOlder(other, own) ? 'own older' : 'own newer';
    if (isOlder(other, own)) return 'older';
    return standsAlone(other) ? 'newer' : 'newer change';
  }

  isSameUser(line: number, otherLine: number): boolean {
    return this.at(line)?.entry.user === this.at(otherLine)?.entry.user;
  }

  /** Whether lines of another mail stand on the page that this line's author could not have removed, or had not seen. */
  hasOthersBeside(line: number): boolean {
    const own = this.at(line)?.entry;
    const onlyAdds = own?.action === 'insert' || own?.action === 'supersede';
    return this.runs.some(
      ({ entry }) => own && entry !== own && (onlyAdds || (standsAlone(entry) && isOlder(own, entry))),
    );
  }

  /** Those of a MoinMoin page that were mailed in Markdown. */
  markdownLines(lines: readonly string[], usual: Syntax): [from: number, to: number][] {
    return markdownLinesOf(lines, usual, () => this.runs.map((run) => ({ ...run, origin: run.entry })));
  }

  /** The nearest candidate of the first rank that has one. */
  choose<T extends { line: number }>(line: number, all: readonly T[], ranks: Relation[][]): T | undefined {
    const candidates = nearestTo(line, all);
    for (const rank of ranks) {
      const found = candidates.find((candidate) => rank.includes(this.relation(line, candidate.line)));
      if (found) return found;
    }
    return undefined;
  }

  /**
   * The lines at which whatever is open must end: where another mail's text starts. A change is part of the text around
   * it, unless that has an opening too many. Then the change ends what it has opened, and a new paragraph of it what was open.
   */
  boundaries(lines: readonly string[], syntax: Syntax): number[] {
    const found = new Set<number>();
    const isOpen = (start: number, end: number): boolean =>
      hasOpenBlock(lines.slice(start, end).join('\n'), syntax);
    for (const runs of textsOf(this.runs)) {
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
