// The lines of a long file, each with its line feed, read in pieces. The pieces start small, since most questions
// are answered by a few lines.
import fs from 'node:fs';
import { ifPresent, pieceReader, withFile } from './read.js';

const [firstSize, blockSize] = [4096, 2 ** 16];

/**
 * From `offset` up to `end`. The first is cut if `offset` lies within a line. Each is good only until the next, though
 * its length stays. No file is held open in between.
 */
export function* linesForward(file: string, offset: number, end: number): Generator<Buffer> {
  const read = pieceReader();
  for (let size = firstSize; offset < end;) {
    const data = withFile(file, 'r', (fd) => read(fd, offset, Math.min(size, end - offset)));
    let start = 0;
    for (let next; (next = data.indexOf(0x0a, start) + 1) > 0; start = next) yield data.subarray(start, next);
    if (data.length < size || offset + size === end) {
      if (start < data.length) yield data.subarray(start);
      return;
    }
    if (start === 0 || size < blockSize) size *= 4;
    offset += start;
  }
}

/**
 * From `end` back to the start; with `isWanted`, only those that pass it. That gets them as Latin-1, which costs next
 * to nothing to make, and is asked about whole blocks first.
 */
export function* linesBackward(
  file: string,
  end: number,
  isWanted: (lines: string) => boolean = () => true,
): Generator<string> {
  const fd = end === 0 ? undefined : ifPresent(() => fs.openSync(file, 'r'));
  if (fd === undefined) return;
  const read = pieceReader();
  try {
    end = Math.min(end, fs.fstatSync(fd).size);
    for (let size = firstSize; end > 0;) {
      const offset = Math.max(0, end - size);
      const data = read(fd, offset, end - offset);
      const block = offset === 0 ? data : data.subarray(data.indexOf(0x0a) + 1 || data.length);
      if (block.length === 0 || size < blockSize) size *= 4;
      end -= offset === 0 ? end : block.length;
      const text = block.toString('latin1');
      for (let next = isWanted(text) ? text.length : 0; next > 0;) {
        const start = next < 2 ? 0 : text.lastIndexOf('\n', next - 2) + 1;
        if (isWanted(text.slice(start, next))) yield block.toString('utf8', start, next);
        next = start;
      }
    }
  } finally {
    fs.closeSync(fd);
  }
}

/** Empty if the file is, or is missing. */
export function lastLineOf(file: string, end = Infinity): string {
  const [line = ''] = linesBackward(file, end);
  return line;
}
