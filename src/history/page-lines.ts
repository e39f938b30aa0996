import { createHash } from 'node:crypto';
import { diffArrays } from 'diff';
import { separatorAfter } from '../protocol/page-separator.js';
import type { Revision } from './revisions.js';

export interface Line {
  /** Its bytes as Latin-1, without the line feed: an edit by hand need not be UTF-8. */
  bytes: string;
  /** The revision that brought it; 0 for an edit by hand that no update has recorded yet. */
  revision: number;
}

/** Comparing two versions takes about the square of this many changed lines. */
const mostChangedLines = 5000;

function linesOf(text: Buffer): string[] {
  return text.length === 0 ? [] : text.toString('latin1').replace(/\n$/, '').split('\n');
}

/** A page that is rebuilt revision by revision, and knows where each line came from. */
export class PageLines {
  lines: Line[] = [];
  private chunks: Buffer[] = [];
  private hash = createHash('sha256');

  get text(): Buffer {
    return Buffer.concat(this.chunks);
  }

  get sha256(): string {
    return this.hash.copy().digest('hex');
  }

  /** The runs of lines that these revisions brought. With `closesGap`, the page is not left to start with a blank line. */
  rangesOf(revisions: readonly number[], closesGap: boolean): [number, number][] {
    const ranges: [number, number][] = [];
    this.lines.forEach(({ bytes, revision }, index) => {
      const last = ranges.at(-1);
      const isNext = last !== undefined && last[0] + last[1] === index;
      const isGap = closesGap && isNext && last[0] === 0 && bytes === '';
      if (!revisions.includes(revision) && !isGap) return;
      if (isNext) last[1]++;
      else ranges.push([index, 1]);
    });
    return ranges;
  }

  linesIn(ranges: readonly [number, number][]): Line[] {
    return ranges.flatMap(([start, count]) => this.lines.slice(start, start + count));
  }

  /** The new lines take the place of the first that go, after the blank line that parted those from the text above. */
  private replacing(ranges: readonly [number, number][], fresh: Line[]): Line[] {
    const gone = this.linesIn(ranges);
    const [first] = fresh;
    const placed = first && gone[0]?.bytes === '' ? [{ ...first, bytes: '' }, ...fresh] : fresh;
    const isGone = new Set(gone);
    return this.lines.flatMap((line) => (line === gone[0] ? placed : isGone.has(line) ? [] : [line]));
  }

  apply(
    { action, revision, removes = [] }: Pick<Revision, 'action' | 'revision' | 'removes'>,
    text: Buffer,
  ): void {
    const fresh = linesOf(text).map((bytes) => ({ bytes, revision }));
    if (action === 'insert') {
      if (text.length === 0) return;
      const separator = separatorAfter(this.chunks.at(-1) ?? Buffer.alloc(0));
      if (separator) this.lines.push({ bytes: '', revision });
      for (const line of fresh) this.lines.push(line);
      this.append(Buffer.concat([Buffer.from(separator), text]));
      return;
    }
    const isPartial = action === 'supersede' || action === 'cancel';
    if (isPartial) this.lines = this.replacing(removes, fresh);
    // Whoever signs a replacement signs every line of it, changed or not.
    else this.lines = action === 'edit' ? this.keepingUnchanged(fresh) : fresh;
    this.chunks = [];
    this.hash = createHash('sha256');
    this.append(
      isPartial ? Buffer.from(this.lines.map(({ bytes }) => `${bytes}\n`).join(''), 'latin1') : text,
    );
  }

  private append(data: Buffer): void {
    this.chunks.push(data);
    this.hash.update(data);
  }

  /** Where the versions differ too much to compare, no line is credited to a signature. */
  private keepingUnchanged(fresh: Line[]): Line[] {
    const bytesOf = (lines: Line[]): string[] => lines.map(({ bytes }) => bytes);
    const changes = diffArrays(bytesOf(this.lines), bytesOf(fresh), { maxEditLength: mostChangedLines });
    let [before, after] = [0, 0];
    const kept = changes?.flatMap(({ added, removed, count }) => {
      const lines = added ? fresh.slice(after, after + count) : this.lines.slice(before, before + count);
      before += added ? 0 : count;
      after += removed ? 0 : count;
      return removed ? [] : lines;
    });
    return kept ?? fresh;
  }
}
