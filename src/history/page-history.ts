// The committed part of a page's history, read in pieces. It never changes, so no lock is needed.
import { pieceReader, sizeOf, withFile } from '../disk/read.js';
import { InputError } from '../errors/failures.js';
import { restoreRemedy } from '../errors/remedies.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { historyFileOf, parseRevision, type Place, type Revision } from './revisions.js';
import {
  type InsertOutline,
  type InsertPiece,
  linesBackward,
  type LineTest,
  outlineOf,
  pieceOf,
  utf8Of,
} from './history-lines.js';

export function damagedHistory(page: PageName, revision: number): InputError {
  return new InputError(
    `Revision ${revision} of ${page} is damaged. "moinspool audit" tells more. ${restoreRemedy}`,
  );
}

/** Up to this many bytes are read through, not searched. */
const nearby = 8192;

export class PageHistory {
  readonly last?: Revision;
  private readonly file: string;

  private readonly length: number;

  /** `end` is how many bytes of the history's file are committed, or a revision that is. Under the lock, all are. */
  constructor(
    readonly site: Site,
    readonly page: PageName,
    end?: number | { revision: number },
  ) {
    this.file = site.path(historyFileOf(page));
    this.length = typeof end === 'number' ? end : sizeOf(this.file);
    if (typeof end === 'object') this.length = this.offsetOf(end.revision + 1);
    for (const line of linesBackward(this.file, undefined, this.length)) {
      this.last = parseRevision(line);
      if (!this.last) throw damagedHistory(page, this.countLines());
      break;
    }
  }

  get count(): number {
    return this.last?.revision ?? 0;
  }

  /** The history of any page, as far as a revision that this one refers to. */
  upTo(place: Place): PageHistory {
    const history = new PageHistory(this.site, place.page, place);
    if (history.count !== place.revision) throw damagedHistory(place.page, place.revision);
    return history;
  }

  private countLines(): number {
    let count = 0;
    for (const lines = this.linesFrom(0); !lines.next().done;) count++;
    return count;
  }

  /** As Latin-1, each with its line feed. The first is cut if `offset` lies within a line. */
  private *linesFrom(offset: number): Generator<string> {
    const read = pieceReader();
    for (let size = nearby; offset < this.length; size = Math.min(size * 4, Math.max(size, 2 ** 16))) {
      const data = withFile(this.file, 'r', (fd) =>
        read(fd, offset, Math.min(size, this.length - offset)).toString('latin1'),
      );
      let start = 0;
      for (let end; (end = data.indexOf('\n', start) + 1) > 0; start = end) yield data.slice(start, end);
      if (data.length < size || offset + size === this.length) {
        if (start < data.length) yield data.slice(start);
        return;
      }
      if (start === 0) size *= 2;
      offset += start;
    }
  }

  /** Where the line of a revision starts. The lines are in order, so it is found by halving. */
  private offsetOf(number: number): number {
    let [low, high, first] = [0, this.length, 1];
    while (high - low > nearby && first < number) {
      const middle = Math.floor((low + high) / 2);
      const [cut, line] = this.linesFrom(middle);
      const found = parseRevision(utf8Of(line ?? ''))?.revision ?? Infinity;
      if (found <= number) [low, first] = [middle + (cut?.length ?? 0), found];
      else high = middle;
    }
    for (const line of this.linesFrom(low)) {
      if (first++ >= number) break;
      low += line.length;
    }
    return low;
  }

  /** The revisions from `first` to `last`, oldest first. */
  forward(first = 1, last = this.count): Generator<Revision> {
    return this.parsed(first, last, (line) => parseRevision(utf8Of(line)));
  }

  /** The same to the end, with only the outline of each insert. Those are most of a long history. */
  outlines(first = 1): Generator<Revision | InsertOutline> {
    return this.parsed(first, this.count, (line) => outlineOf(line) ?? parseRevision(utf8Of(line)));
  }

  /** The same with only the place of each insert's text. */
  pieces(first: number, last: number): Generator<Revision | InsertPiece> {
    return this.parsed(first, last, (line) => pieceOf(line) ?? parseRevision(utf8Of(line)));
  }

  private *parsed<T extends { revision: number }>(
    first: number,
    last: number,
    parse: (line: string) => T | undefined,
  ): Generator<T> {
    let number = first;
    for (const line of first > last ? [] : this.linesFrom(this.offsetOf(first))) {
      const revision = parse(line);
      if (revision?.revision !== number) break;
      yield revision;
      if (++number > last) return;
    }
    if (number <= last) throw damagedHistory(this.page, number);
  }

  /** The revisions from `last` down. With `isWanted`, only those whose line passes it. */
  *backward(last = this.count, isWanted?: LineTest): Generator<Revision> {
    const end = last >= this.count ? this.length : this.offsetOf(last + 1);
    for (const line of linesBackward(this.file, isWanted, end)) {
      const revision = parseRevision(line);
      if (!revision) throw damagedHistory(this.page, last);
      last = revision.revision - 1;
      yield revision;
    }
  }

  at(number: number): Revision {
    const [revision] = number >= 1 && number <= this.count ? this.forward(number, number) : [];
    if (revision) return revision;
    throw new InputError(
      `The page ${this.page} has no revision ${number}. "moinspool log" lists those that it has.`,
    );
  }
}
