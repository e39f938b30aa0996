import { createHash, type Hash } from 'node:crypto';
import { LF } from '../mime/bytes.js';
import type { PageName } from '../protocol/page-name.js';
import { separatorAfter } from '../protocol/page-separator.js';
import type { Site } from '../site/site.js';
import { BlobReader } from './blobs.js';
import { compareAsFormat1 } from '../text/compare.js';
import { isRewrite } from './history-lines.js';
import { applyHunks, countLines, type Hunk, withdrawal } from '../text/hunks.js';
import { damagedHistory, type PageHistory } from './page-history.js';
import { type Revision, startsAnew } from './revisions.js';

type Step = Pick<Revision, 'action' | 'removes' | 'changes' | 'partial' | 'restores' | 'gone'>;

/** Whether a revision holds the whole page, so that nothing before it is needed to rebuild the text. */
export function holdsWholePage(revision: Revision): boolean {
  const { action, partial, whole } = revision;
  return whole !== undefined || startsAnew(revision) || (action === 'edit' && !partial);
}

/** The revision from which the page after revision `last` can be rebuilt. */
export function startOfRebuild(history: PageHistory, last: number): number {
  for (const revision of history.backward(last, isRewrite))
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

/**
 * The page after the last of `revisions`, whose first must hold the whole page or be the page's first.
 * `onStep` gets each revision with its hunks.
 */
export function rebuild(
  site: Site,
  page: PageName,
  revisions: Iterable<Revision>,
  onStep?: (revision: Revision, hunks: () => Hunk[]) => void,
): RebuiltPage {
  const rebuilt = new RebuiltPage();
  const blobs = new BlobReader(site);
  let last: Revision | undefined;
  for (const revision of revisions) {
    const start = last ? undefined : revision.whole;
    last = revision;
    const text = blobs.read(start ?? revision.text);
    if (!text) throw damagedHistory(page, revision.revision);
    const hunks = rebuilt.apply(start ? { action: 'replace' } : revision, text);
    onStep?.(revision, hunks);
  }
  if (last && rebuilt.sha256 !== last.sha256) throw damagedHistory(page, last.revision);
  return rebuilt;
}
