import { createHash, type Hash } from 'node:crypto';
import { LF } from '../mime/bytes.js';
import { separatorAfter } from '../protocol/page-separator.js';
import { BlobReader } from './blobs.js';
import { compareAsFormat1 } from '../text/compare.js';
import { applyHunks, countLines, type Hunk, withdrawal } from '../text/hunks.js';
import type { PageHistory } from './page-history.js';
import { damagedHistory, isFormat1, type Revision, startsAnew } from './revisions.js';

type Step = Pick<Revision, 'action' | 'removes' | 'changes' | 'partial' | 'restores' | 'gone'>;

/** Whether a revision holds the whole page, so that nothing before it is needed to rebuild the text. */
export function holdsWholePage(revision: Revision): boolean {
  const { action, partial, whole } = revision;
  return whole !== undefined || startsAnew(revision) || (action === 'edit' && !partial);
}

/** The revision from which the page after revision `last` can be rebuilt. */
export function startOfRebuild(history: PageHistory, last: number): number {
  for (const revision of history.backward({ rewrites: true }, last))
    if (holdsWholePage(revision)) return revision.revision;
  return 1;
}

/** The text of a page, rebuilt revision by revision. */
export class RebuiltPage {
  lines = 0;
  /** It has room to grow. Its first `length` bytes are never changed. */
  private room: Buffer = Buffer.alloc(0);
  private length = 0;
  private hash?: Hash;

  get text(): Buffer {
    return this.room.subarray(0, this.length);
  }

  get sha256(): string {
    return (this.hash ??= createHash('sha256').update(this.text)).copy().digest('hex');
  }

  /** Gives the hunks of the revision. For an edit of format 1 they take long to find, so that waits until they are asked for. */
  apply(step: Step, text: Buffer): () => Hunk[] {
    const { action, removes, changes, partial } = step;
    const { lines } = this;
    if (action === 'insert') {
      if (text.length === 0) return () => [];
      const { length } = this;
      const separator = separatorAfter(this.room.subarray(Math.max(0, length - 2), length));
      this.length += separator.length + text.length;
      if (this.length > this.room.length)
        this.room = Buffer.concat([this.room], Math.ceil(this.length * 1.5));
      this.room.fill(LF, length, length + separator.length).set(text, length + separator.length);
      this.hash?.update(this.room.subarray(length, this.length));
      const count = countLines(text) + (separator ? 1 : 0);
      this.lines += count;
      return () => [[lines, 0, count]];
    }
    const before = this.text;
    if (removes && !startsAnew(step)) {
      const { hunks, added } = withdrawal(before, removes, text);
      this.become(applyHunks(before, hunks, added));
      return () => hunks;
    }
    const closed = partial ? applyHunks(before, changes ?? [], text) : text;
    this.become(partial === 'open-ended' ? closed.subarray(0, -1) : closed);
    const count = this.lines;
    // Whoever signs a replacement signs every line of it, changed or not.
    if (startsAnew(step)) return () => [[0, lines, count]];
    return () => changes ?? compareAsFormat1(before, text);
  }

  private become(whole: Buffer): void {
    [this.room, this.length, this.hash, this.lines] = [whole, whole.length, undefined, countLines(whole)];
  }
}

/** The page after a revision. `first` must hold the whole page, or be the page's first. */
export function rebuild(history: PageHistory, last: number, first = startOfRebuild(history, last)): Buffer {
  const [rebuilt, blobs] = [new RebuiltPage(), new BlobReader(history.site)];
  for (const revision of history.forward(first, last)) {
    const whole = revision.revision === first ? revision.whole : undefined;
    rebuilt.apply(whole ? { action: 'replace' } : revision, blobs.textOf(history.page, revision, whole));
    if (revision.revision === last && rebuilt.sha256 !== revision.sha256)
      throw damagedHistory(history.page, last);
  }
  return rebuilt.text;
}

/**
 * Rebuilding a page copies it once for each edit and withdrawal since the last revision that holds it whole.
 * Keeping it whole now and then bounds that work, at a twentieth of the page's size for each at most.
 */
export function isDueWhole(history: PageHistory, size: number): boolean {
  let left = Math.min(200, Math.max(20, 1e8 / size));
  for (const revision of history.backward({ rewrites: true })) {
    if (holdsWholePage(revision)) return false;
    if (--left <= 0) return true;
  }
  return false;
}

/**
 * The revisions from `first` on, each with the lines that it changed, whatever its format. Format 1 does not record
 * those, so the text is rebuilt for as long as that format lasts.
 */
export function* revisionsWithHunks(
  history: PageHistory,
  first: number,
): Generator<[Revision, () => Hunk[]]> {
  const [rebuilt, blobs] = [new RebuiltPage(), new BlobReader(history.site)];
  const isOld = first <= history.count && isFormat1(history.at(first));
  for (const revision of history.forward(isOld ? startOfRebuild(history, first - 1) : first)) {
    const { changes, lines = 0 } = revision;
    let hunks = (): Hunk[] => changes ?? [[0, Infinity, lines]];
    if (isFormat1(revision)) {
      hunks = rebuilt.apply(revision, blobs.textOf(history.page, revision));
      if (rebuilt.sha256 !== revision.sha256) throw damagedHistory(history.page, revision.revision);
    }
    if (revision.revision >= first) yield [revision, hunks];
  }
}
