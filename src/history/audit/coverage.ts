// A chain of hashes does not show that its end was cut off. The kept bytes that no revision points to do.
import { layout } from '../../config/layout.js';
import type { Revision } from '../revisions.js';

export class Coverage {
  private readonly spans = new Map<string, [offset: number, length: number][]>();

  add({ by, whole, text }: Revision): void {
    for (const { file, offset, length } of [by?.original ?? [], whole ?? [], text].flat())
      if (!this.spans.get(file)?.push([offset, length])) this.spans.set(file, [[offset, length]]);
  }

  /** A sentence for each file of originals, of these lengths, that is not covered. */
  *gapsIn(lengths: ReadonlyMap<string, number>): Generator<string> {
    for (const [file, length] of lengths) {
      let covered = 0;
      for (const [offset, size] of this.spans.get(file)?.sort(([a], [b]) => a - b) ?? [])
        if (offset <= covered) covered = Math.max(covered, offset + size);
      if (covered < length)
        yield `No revision accounts for ${layout.originals}/${file} at byte ${covered}: a revision or a history was removed, which may be that of any page.`;
    }
  }
}
