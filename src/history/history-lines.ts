// Finding a few lines in a long history, without holding or parsing it all.
import fs from 'node:fs';
import { ifPresent, readRange } from '../disk/read.js';
import { LF } from '../mime/bytes.js';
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

/** Picks lines of a history before they are parsed. */
export type LineTest = (line: Buffer) => boolean;

/** The lines of a history that pass `isWanted`, newest first. */
export function* linesBackward(file: string, isWanted?: LineTest, length = Infinity): Generator<string> {
  for (const block of blocksBackward(file, length)) {
    for (let end = block.length; end > 0;) {
      const line = block.subarray(end < 2 ? 0 : block.lastIndexOf(LF, end - 2) + 1, end);
      if (isWanted?.(line) ?? true) yield line.toString();
      end -= line.length;
    }
  }
}

/** In JSON, a quotation mark inside a value is escaped, so no value can pass for a field. */
export function holding(field: string): LineTest {
  const bytes = Buffer.from(field);
  return (line) => line.includes(bytes);
}

const actionField = Buffer.from('"action":"');

/** The first three letters of the revision's action. */
export function actionStartOf(line: Buffer): string {
  const at = line.indexOf(actionField) + actionField.length;
  return String.fromCharCode(line[at] ?? 0, line[at + 1] ?? 0, line[at + 2] ?? 0);
}

export const isRewrite: LineTest = (line) => actionStartOf(line) !== 'ins';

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
