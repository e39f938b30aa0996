// Finding a few lines in a long history, without holding or parsing it all.
import fs from 'node:fs';
import { ifPresent, readRange } from '../disk/read.js';
import { endOfLine, LF } from '../mime/bytes.js';
import type { Hunk } from './hunks.js';
import type { Attribution, Revision } from './revisions.js';

const blockSize = 2 ** 20;

/** The first `length` bytes of the file in pieces of whole lines, from the end to the start. */
function* blocksBackward(file: string, length: number): Generator<Buffer> {
  const fd = length === 0 ? undefined : ifPresent(() => fs.openSync(file, 'r'));
  if (fd === undefined) return;
  try {
    // It starts small, since most questions are answered by the last few lines.
    for (let end = Math.min(length, fs.fstatSync(fd).size), size = 4096; end > 0;) {
      const start = Math.max(0, end - size);
      const data = readRange(fd, start, end - start);
      const whole = start === 0 ? data : data.subarray(data.indexOf(LF) + 1 || data.length);
      size = whole.length === 0 || size < blockSize ? size * 4 : size;
      end -= start === 0 ? end : whole.length;
      yield whole;
    }
  } finally {
    fs.closeSync(fd);
  }
}

/**
 * The lines of a history, newest first. With `needles`, only those that hold one of them: in JSON,
 * a quotation mark inside a value is escaped, so no value can pass for a field.
 */
export function* linesBackward(
  file: string,
  needles?: readonly string[],
  length = Infinity,
): Generator<string> {
  for (const block of blocksBackward(file, length)) {
    const ends = new Set(needles || block.length === 0 ? [] : [block.length]);
    for (const needle of needles ?? ['\n'])
      for (let at = block.indexOf(needle); at >= 0; at = block.indexOf(needle, at + 1))
        ends.add(endOfLine(block, at));
    for (const end of [...ends].sort((a, b) => b - a))
      yield block.toString('utf8', end < 2 ? 0 : block.lastIndexOf(LF, end - 2) + 1, end);
  }
}

export function needlesFor(...actions: Revision['action'][]): string[] {
  return actions.map((action) => `"action":"${action}"`);
}

/** The needles for every revision that is no insert. */
export const rewrites = needlesFor('edit', 'replace', 'supersede', 'cancel');

export interface InsertOutline extends Pick<Revision, 'revision' | 'time'> {
  action: 'insert';
  by: Pick<Attribution, 'user' | 'signer' | 'signed'>;
  changes: Hunk[];
}

const outline =
  /^(\{"revision":\d+,"time":"[\w:.+-]*","action":"insert","by":\{"user":"[^"\\\p{Cc}]*","signer":"\w+","signed":"[\w:.+-]*"),.*\},"changes":\[\[(\d+),0,(\d+)\]\],"lines":\d+,/u;

/** Several times quicker than parsing the whole line. Undefined for any but an ordinary insert of format 2. */
export function outlineOf(line: Buffer): InsertOutline | undefined {
  const [, head, start, added] = outline.exec(line.toString()) ?? [];
  if (head === undefined) return undefined;
  // Parsed, since a piece of a string would keep the whole line in memory.
  return JSON.parse(`${head}},"changes":[[${Number(start)},0,${Number(added)}]]}`) as InsertOutline;
}
