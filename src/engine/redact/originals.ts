// The files of originals with some blobs changed. The rest moves up, since a gap would tell a length.
import fs from 'node:fs';
import { greatestLength } from '../../text/compare.js';
import { layout } from '../../config/layout.js';
import { pieceReader, withFile } from '../../disk/read.js';
import type { Blob } from '../../history/revisions.js';
import type { Site } from '../../site/site.js';

interface Change {
  offset: number;
  length: number;
  freshLength: number;
  /** How far the bytes after it move. */
  shift: number;
}

const pieceSize = 2 ** 20;

function writeAt(fd: number, data: Buffer, position: number): void {
  for (let done = 0; done < data.length;)
    done += fs.writeSync(fd, data, done, data.length - done, position + done);
}

/** All changes are noted before anything else is asked. It holds none of their bytes. */
export class OriginalFiles {
  private readonly noted = new Map<string, Map<number, Change>>();
  private readonly sorted = new Map<string, Change[]>();

  note({ file, offset, length }: Blob, freshLength: number): void {
    const changes = this.noted.get(file) ?? new Map<number, Change>();
    this.noted.set(file, changes.set(offset, { offset, length, freshLength, shift: 0 }));
  }

  changes({ file, offset, length }: Blob): boolean {
    return length > 0 && this.noted.get(file)?.has(offset) === true;
  }

  /** Those that change, relative to the site. */
  get files(): string[] {
    return [...this.noted.keys()].map((name) => `${layout.originals}/${name}`);
  }

  private changesIn(name: string): Change[] {
    let changes = this.sorted.get(name);
    if (!changes) {
      changes = [...(this.noted.get(name)?.values() ?? [])].sort((a, b) => a.offset - b.offset);
      let shift = 0;
      for (const change of changes) change.shift = shift += change.freshLength - change.length;
      this.sorted.set(name, changes);
    }
    return changes;
  }

  offsetOf({ file, offset }: Blob): number {
    const changes = this.changesIn(file);
    const before = greatestLength(changes.length, (count) => (changes[count - 1] as Change).offset < offset);
    return offset + (changes[before - 1]?.shift ?? 0);
  }

  /** Copies what stays. `stagedOf` gives the new file for one of `files`. */
  copy(site: Site, stagedOf: (file: string) => string): void {
    const read = pieceReader();
    for (const name of this.noted.keys()) {
      const file = `${layout.originals}/${name}`;
      const copy = (from: number, to: number): void => {
        const end = { offset: fs.fstatSync(from).size, length: 0, shift: 0 };
        let [at, shift] = [0, 0];
        for (const change of [...this.changesIn(name), end]) {
          for (; at < change.offset; at += pieceSize)
            writeAt(to, read(from, at, Math.min(pieceSize, change.offset - at)), at + shift);
          [at, shift] = [change.offset + change.length, change.shift];
        }
      };
      withFile(site.path(file), 'r', (from) => withFile(stagedOf(file), 'r+', (to) => copy(from, to)));
    }
  }

  put(old: Blob, fresh: Buffer, stagedOf: (file: string) => string): void {
    withFile(stagedOf(`${layout.originals}/${old.file}`), 'r+', (fd) =>
      writeAt(fd, fresh, this.offsetOf(old)),
    );
  }
}
