import { createHash } from 'node:crypto';
import { diffArrays } from 'diff';
import { separatorAfter } from '../protocol/page-separator.js';
import type { Revision } from './history.js';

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

  apply({ action, revision }: Pick<Revision, 'action' | 'revision'>, text: Buffer): void {
    const fresh = linesOf(text).map((bytes) => ({ bytes, revision }));
    if (action === 'insert') {
      if (text.length === 0) return;
      const separator = separatorAfter(this.chunks.at(-1) ?? Buffer.alloc(0));
      if (separator) this.lines.push({ bytes: '', revision });
      for (const line of fresh) this.lines.push(line);
      this.append(Buffer.concat([Buffer.from(separator), text]));
      return;
    }
    // Whoever signs a replacement signs every line of it, changed or not.
    this.lines = action === 'edit' ? this.keepingUnchanged(fresh) : fresh;
    this.chunks = [];
    this.hash = createHash('sha256');
    this.append(text);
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
