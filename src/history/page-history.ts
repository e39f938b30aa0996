// The one reader of revisions. Only a redaction changes the committed part of a history, so no lock is needed.
import { digest } from '../disk/digest.js';
import { linesBackward, linesForward } from '../disk/lines.js';
import { sizeOf } from '../disk/read.js';
import { InputError } from '../errors/failures.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import {
  chainStart,
  damagedHistory,
  historyFileOf,
  parseRevision,
  type Place,
  type Revision,
  unlessDamaged,
} from './revisions.js';

/** Which revisions a search must give: those to which any of these applies. */
export interface Wanted {
  action?: Revision['action'];
  user?: string;
  messageId?: string;
  /** A search for one of these two may give other revisions too. Of the hash, the start will do. */
  revision?: number;
  sha256?: string;
  /** All but inserts at the end, which are most of a long history. */
  rewrites?: true;
  /** Those after which the page owes no line to the revision before, and the replaces of sections. */
  startsAnew?: true;
  /** All, for as long as this holds. */
  allWhile?: () => boolean;
}

/**
 * Tells from lines in Latin-1 whether any is wanted, which costs far less than parsing them. In JSON, a quotation
 * mark inside a value is escaped, so no value can pass for a field.
 */
function testFor({ rewrites, startsAnew, allWhile, ...values }: Wanted): (lines: string) => boolean {
  const fields = Object.entries<unknown>(values)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `"${name}":${name === 'sha256' ? `"${String(value)}` : JSON.stringify(value)}`)
    .map((field) => Buffer.from(field).toString('latin1'));
  return (lines) =>
    allWhile?.() === true ||
    (rewrites === true && /"action":"(?!insert")|"patch":/.test(lines)) ||
    (startsAnew === true && /"action":"replace"|"restores":|"gone":/.test(lines)) ||
    fields.some((field) => lines.includes(field));
}

/** For the audit, which must go on past damage: each line in the first `length` bytes, with its revision if it has one. */
export function* storedLines(
  site: Site,
  page: PageName,
  length?: number,
): Generator<{ line: string; revision?: Revision }> {
  const file = site.path(historyFileOf(page));
  for (const bytes of linesForward(file, 0, length ?? sizeOf(file))) {
    const line = bytes.toString();
    yield { line, revision: parseRevision(line) };
  }
}

/** Up to this many bytes are read through, not searched. */
const nearby = 8192;

export class PageHistory {
  readonly last?: Revision;
  /** What the next revision holds as `previous`. */
  readonly hash: string;
  /** How many bytes of the file it takes up. */
  readonly length: number;
  private readonly file: string;

  /** `end` is how many bytes of the history's file are committed, or a revision that is. Under the lock, all are. */
  constructor(
    readonly site: Site,
    readonly page: PageName,
    end?: number | { revision: number },
  ) {
    this.file = site.path(historyFileOf(page));
    this.length = typeof end === 'number' ? end : sizeOf(this.file);
    if (typeof end === 'object') this.length = this.offsetOf(end.revision + 1);
    const [line] = linesBackward(this.file, this.length);
    this.hash = line === undefined ? chainStart(page) : digest(line);
    if (line === undefined) return;
    this.last = parseRevision(line);
    if (!this.last) throw damagedHistory(page, Array.from(this.linesFrom(0), () => 0).length);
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

  private linesFrom(offset: number): Generator<Buffer> {
    return linesForward(this.file, offset, this.length);
  }

  /** Where the line of a revision starts. The lines are in order, so it is found by halving. */
  private offsetOf(number: number): number {
    let [low, high, first] = [0, this.length, 1];
    while (high - low > nearby && first < number) {
      const middle = Math.floor((low + high) / 2);
      const [cut, line] = this.linesFrom(middle);
      const found = parseRevision(line?.toString() ?? '')?.revision ?? Infinity;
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
  *forward(first = 1, last = this.count): Generator<Revision> {
    let number = first;
    for (const line of first > last ? [] : this.linesFrom(this.offsetOf(first))) {
      const revision = parseRevision(line.toString());
      if (revision?.revision !== number) break;
      yield revision;
      if (++number > last) return;
    }
    if (number <= last) throw damagedHistory(this.page, number);
  }

  /** All revisions from `last` down, or those that are wanted. */
  *backward(wanted?: Wanted, last = this.count): Generator<Revision> {
    const end = last >= this.count ? this.length : this.offsetOf(last + 1);
    for (const line of linesBackward(this.file, end, wanted && testFor(wanted))) {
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

/** Undefined if it is not there, or is damaged. */
export function revisionAt(site: Site, place: Place): Revision | undefined {
  const last = unlessDamaged(() => new PageHistory(site, place.page, place).last);
  return last?.revision === place.revision ? last : undefined;
}
