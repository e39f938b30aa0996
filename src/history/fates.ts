// What became of each revision of a page: whether it was taken back, and where the page went. It is worked out
// from the newest revision backwards, and only as far as someone asks.
import fs from 'node:fs';
import { greatestLength } from '../text/compare.js';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { InputError } from '../errors/failures.js';
import { fileOf, type PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import type { Hunk } from '../text/hunks.js';
import type { PageHistory } from './page-history.js';
import { committedHistory } from './page-record.js';
import { departureFrom } from './renames.js';
import { isAddition, keyOf, type Place, type Revision, startsAnew } from './revisions.js';

export interface Fate {
  /** The names that the page has had since, the newest last. */
  names: readonly PageName[];
  /** Who deleted the page, or took text back. Undefined stands for the administrator. */
  takenBy: readonly (string | undefined)[];
}

/** An undo, a cancel or a supersede, on its way back to the update that it took off. The texts on that way hold the update. */
interface Search {
  user?: string;
  /** The next revision that it looks at. */
  next: number;
  /** An undo names its update. */
  undoes?: Place;
  /** The others name only lines. This is one of them, in the page after revision `next`. Without either, the search never ends. */
  line?: number;
  /** The line came back by the undo of a patch, which `undoes` then names. So many lines that this removed stood above it. */
  rank?: number;
}

/** It holds for the revisions from `last` down to the next stretch. */
interface Stretch {
  last: number;
  page: Fate;
  /** Who took back text that the page had then. */
  takenBy: Fate['takenBy'];
}

/** What a page knows of the revision that a rename brought to it. */
interface Arrival {
  revision: number;
  fate: Fate;
  searches: Search[];
}

const standing: Fate = { names: [], takenBy: [] };
const deletedBy = (user?: string): Fate => ({ names: [], takenBy: [user] });

/** Each keeps a file open while it is followed. A page that has had more names counts as deleted. */
const mostNames = 100;

/** The next question is mostly about the revision before. */
const readAhead = 100;

const empty = digest('');

export const isEmptyAfter = ({ sha256 }: Revision): boolean => sha256 === empty;

/** Where a line stood before these hunks, or if they brought it, how many that they brought stand above it. */
function lineBefore(line: number, hunks: readonly Hunk[]): Pick<Search, 'line' | 'rank'> {
  let rank = 0;
  for (const [start, removed, added] of hunks) {
    if (line < start) break;
    if (line < start + added) return { rank: rank + line - start };
    [line, rank] = [line + removed - added, rank + added];
  }
  return { line };
}

function removedLine(rank: number, hunks: readonly Hunk[]): number | undefined {
  for (const [start, removed] of hunks) {
    if (rank < removed) return start + rank;
    rank -= removed;
  }
  return undefined;
}

export class PageFates {
  /** Newest first. */
  private readonly stretches: Stretch[] = [];
  private readonly withdrawn = new Set<number>();
  private readonly arrivals = new Map<string, Arrival>();
  private searches: Search[] = [];
  private fate: Fate;
  /** The revisions after this one have been looked at. */
  private next: number;
  /** The fate of the page at each undo that brought it back, by the revision that it undid. */
  private readonly undone = new Map<string, Fate>();

  constructor(
    readonly history: PageHistory,
    readonly hasFile: boolean,
    private readonly others: Fates,
  ) {
    this.fate = hasFile ? standing : deletedBy();
    this.next = history.count;
  }

  private lookBack(isDone: () => boolean, goal?: number): void {
    const { history, others } = this;
    if (isDone() || this.next === 0 || others.open.has(this) || others.open.size >= mostNames) return;
    others.open.add(this);
    try {
      const allWhile = (): boolean => this.searches.length > 0;
      for (const revision of history.backward({ revision: goal, rewrites: true, allWhile }, this.next)) {
        this.noteStretch();
        this.pass(revision);
        if (isDone()) return;
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // Behind a damaged line, nothing shows what was taken back. The page itself must stay readable.
      this.fate = { names: this.fate.names, takenBy: [undefined] };
    } finally {
      others.open.delete(this);
    }
    this.noteStretch();
    this.next = 0;
  }

  private noteStretch(last = this.next): void {
    const takenBy = [...new Set(this.searches.map(({ user }) => user))];
    const newer = this.stretches.at(-1);
    if (newer?.page !== this.fate || JSON.stringify(newer.takenBy) !== JSON.stringify(takenBy))
      this.stretches.push({ last, page: this.fate, takenBy });
  }

  /** For a revision after which the page was gone. An undo makes it as if that had not happened. */
  private end({ revision, movedTo, by }: Revision): void {
    const { page } = this.history;
    const arrival = movedTo && this.others.of(movedTo).arrivalOf({ page, revision: revision - 1 });
    const ending = arrival ? { page: movedTo, revision: arrival.revision } : { page, revision };
    const back = this.undone.get(keyOf(ending));
    this.searches.push(...(arrival?.searches ?? []));
    if (back) this.fate = back;
    else if (!arrival) this.fate = deletedBy(movedTo ? undefined : by?.user);
    else {
      const { names, takenBy } = arrival.fate;
      this.fate = { names: names.includes(movedTo) ? names : [movedTo, ...names], takenBy };
    }
  }

  /** Takes a search one revision back. False if it ends there, or goes on under the page's earlier name. */
  private follow(search: Search, revision: Revision, arrival: Arrival | undefined): boolean {
    const { page } = this.history;
    const { revision: number, restores, changes, patch, undoes } = revision;
    if (search.next < number) return true;
    let isFound = search.undoes?.page === page && search.undoes.revision === number;
    if (isFound && search.rank !== undefined) {
      search.line = removedLine(search.rank, changes ?? []);
      search.undoes = search.rank = undefined;
      return true;
    }
    if (restores && !isFound) {
      if (arrival) arrival.searches.push({ ...search, next: restores.revision });
      else if (restores.page === page) search.next = restores.revision;
      else search.line = undefined;
      return !arrival;
    }
    // A line cannot be followed through a revision that does not say which it changed.
    if (!changes) search.line = undefined;
    else if (search.line !== undefined) {
      const { line, rank } = lineBefore(search.line, changes);
      search.line = line;
      if (rank !== undefined && patch && undoes) [search.undoes, search.rank] = [undoes, rank];
      else isFound = rank !== undefined;
    }
    if (isFound) this.withdrawn.add(number);
    return !isFound && !startsAnew(revision);
  }

  private pass(revision: Revision): void {
    const { revision: number, action, by, gone, restores, undoes, removes } = revision;
    // A file that was deleted by hand is recorded as an edit that leaves nothing.
    if (gone ?? (action === 'edit' && isEmptyAfter(revision))) this.end(revision);
    this.noteStretch(number);
    let arrival: Arrival | undefined;
    if (action === 'rename' && restores)
      this.arrivals.set(keyOf(restores), (arrival = { revision: number, fate: this.fate, searches: [] }));
    this.searches = this.searches.filter((search) => this.follow(search, revision, arrival));
    if (action === 'undo' || removes)
      this.searches.push({
        user: by?.user,
        next: number - 1,
        undoes,
        line: undoes ? undefined : removes?.[0]?.[0],
      });
    if (undoes && !gone) this.undone.set(keyOf(undoes), this.fate);
    this.next = number - 1;
  }

  private arrivalOf(source: Place): Arrival | undefined {
    this.lookBack(() => this.arrivals.has(keyOf(source)));
    return this.arrivals.get(keyOf(source));
  }

  /** The stretch that holds a revision, and the first revision that is known to be in it. */
  stretchAt(number: number): Stretch & { first: number } {
    const goal = Math.max(1, number - readAhead);
    if (this.next >= number) this.lookBack(() => this.next < goal, goal);
    const reaches = (count: number): boolean => (this.stretches[count - 1]?.last ?? 0) >= number;
    const index = greatestLength(this.stretches.length, reaches) - 1;
    const stretch = this.stretches[index] ?? { last: number, page: deletedBy(), takenBy: [] };
    return { ...stretch, first: Math.min(number, (this.stretches[index + 1]?.last ?? this.next) + 1) };
  }

  /** That of the page which a rename took from this name; undefined if there was none, or another has come since. */
  ofRenamed(): Fate | undefined {
    const departure = this.hasFile ? undefined : departureFrom(this.history);
    return departure && this.stretchAt(departure.revision).page;
  }

  /** That of the whole text that the page had after a revision. */
  ofText(number: number): Fate {
    const { page, takenBy } = this.stretchAt(number);
    return { names: page.names, takenBy: [...page.takenBy, ...takenBy] };
  }

  /** That of what a revision itself brought. An addition does not share the fate of the text above it. */
  ofUpdate(update: Revision): Fate {
    const { revision, changes, by } = update;
    const { page } = this.stretchAt(revision);
    const standsAlone = isAddition(update) && changes !== undefined && !by?.parts;
    return standsAlone && !this.withdrawn.has(revision) ? page : this.ofText(revision);
  }
}

/** It remembers what it has read, so it serves one request or one message. */
export class Fates {
  /** Those that are being read. */
  readonly open = new Set<PageFates>();
  private readonly pages = new Map<PageName, PageFates>();

  constructor(
    private readonly site: Site,
    private readonly extension: string,
  ) {}

  of(page: PageName): PageFates {
    const { site } = this;
    let fates = this.pages.get(page);
    if (!fates) {
      const hasFile = fs.existsSync(site.path(layout.pages, fileOf(page, this.extension)));
      this.pages.set(page, (fates = new PageFates(committedHistory(site, page), hasFile, this)));
    }
    return fates;
  }
}
