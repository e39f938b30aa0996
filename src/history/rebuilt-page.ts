import { createHash, type Hash } from 'node:crypto';
import { LF } from '../mime/bytes.js';
import { applyHunks, countLines, type Hunk, separatorAfter, withdrawal } from '../text/hunks.js';
import { applyPatch } from '../text/patch.js';
import { BlobReader } from './blobs.js';
import type { PageHistory } from './page-history.js';
import { damagedHistory, isAppend, type PageChange, type Revision, startsAnew } from './revisions.js';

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

  /** Gives the hunks of the revision; undefined for an edit that does not record them. */
  apply(step: PageChange, text: Buffer): Hunk[] | undefined {
    const { removes, changes, partial, patch } = step;
    const { lines } = this;
    if (isAppend(step)) {
      if (text.length === 0) return [];
      const { length } = this;
      const separator = separatorAfter(this.room.subarray(Math.max(0, length - 2), length));
      this.length += separator.length + text.length;
      if (this.length > this.room.length) {
        // Buffer.concat would write to the spare room, which takes no memory until then.
        const larger = Buffer.alloc(Math.ceil(this.length * 1.5));
        this.room.copy(larger, 0, 0, length);
        this.room = larger;
      }
      this.room.fill(LF, length, length + separator.length).set(text, length + separator.length);
      this.hash?.update(this.room.subarray(length, this.length));
      const count = countLines(text) + (separator ? 1 : 0);
      this.lines += count;
      return [[lines, 0, count]];
    }
    const before = this.text;
    if (patch) {
      this.become(applyPatch(before, { hunks: changes ?? [], added: text }));
      return changes ?? [];
    }
    if (removes && !startsAnew(step)) {
      const { hunks, added } = withdrawal(before, removes, text);
      this.become(applyHunks(before, hunks, added));
      return hunks;
    }
    const closed = partial ? applyHunks(before, changes ?? [], text) : text;
    this.become(partial === 'open-ended' ? closed.subarray(0, -1) : closed);
    // Whoever signs a replacement signs every line of it, changed or not.
    return startsAnew(step) ? [[0, lines, this.lines]] : changes;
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

const mostCopies = 200;

/** Rebuilding a page copies it once for each edit, patch and withdrawal since the last revision that holds it whole. */
export function copiesToRebuild(history: PageHistory): number {
  let copies = 0;
  for (const revision of history.backward({ rewrites: true }))
    if (holdsWholePage(revision) || ++copies >= mostCopies) break;
  return copies;
}

/** Keeping the page whole now and then bounds that work, at a twentieth of its size for each copy at most. */
export const isDueWhole = (copies: number, size: number): boolean =>
  copies >= Math.min(mostCopies, Math.max(20, 1e8 / size));
