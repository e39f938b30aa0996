// Finding a few lines in a long history, without holding or parsing it all.
import fs from 'node:fs';
import { ifPresent, pieceReader } from '../disk/read.js';
import { LF } from '../mime/bytes.js';
import type { Hunk } from './hunks.js';
import type { Attribution, Blob, Revision } from './revisions.js';

const blockSize = 2 ** 18;

/** The first `length` bytes of the file in pieces of whole lines, from the end to the start. */
function* blocksBackward(file: string, length: number): Generator<Buffer> {
  const fd = length === 0 ? undefined : ifPresent(() => fs.openSync(file, 'r'));
  if (fd === undefined) return;
  const read = pieceReader();
  try {
    // It starts small, since most questions are answered by the last few lines.
    for (let end = Math.min(length, fs.fstatSync(fd).size), size = 4096; end > 0;) {
      const start = Math.max(0, end - size);
      const data = read(fd, start, end - start);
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

const outlineHead =
  /^\{"revision":(\d+),"time":"([\w:.+-]*)","action":"insert","by":\{"user":"([^"\\\p{Cc}]*)","signer":"(\w+)","signed":"([\w:.+-]*)"$/u;
const outlineChanges = /^"changes":\[\[(\d+),0,(\d+)\]\]/;
const fields = {
  original: Buffer.from(',"original":'),
  changes: Buffer.from('"changes":'),
  text: Buffer.from('"text":{'),
};

/** Several times quicker than parsing the whole line. Undefined for any but an ordinary insert of format 2. */
export function outlineOf(line: Buffer): InsertOutline | undefined {
  const headEnd = line.indexOf(fields.original);
  const [, revision, time = '', user = '', signer = '', signed = ''] =
    outlineHead.exec(line.toString('utf8', 0, headEnd)) ?? [];
  const at = revision === undefined ? -1 : line.indexOf(fields.changes, headEnd);
  const [, start, added] = (at >= 0 && outlineChanges.exec(line.toString('latin1', at, at + 48))) || [];
  if (added === undefined) return undefined;
  return {
    revision: Number(revision),
    time,
    action: 'insert',
    by: { user, signer, signed },
    changes: [[Number(start), 0, Number(added)]],
  };
}

/** What rebuilding a page needs of an insert. */
export interface InsertPiece {
  revision: number;
  action: 'insert';
  text: Omit<Blob, 'sha256'>;
}

const pieceText = /^"text":\{"file":"([\d-]+)","offset":(\d+),"length":(\d+),/;

/** As quick, and for both formats. */
export function pieceOf(line: Buffer): InsertPiece | undefined {
  const at = isRewrite(line) ? -1 : line.lastIndexOf(fields.text);
  const [, file, offset, length] = (at >= 0 && pieceText.exec(line.toString('latin1', at, at + 80))) || [];
  if (file === undefined) return undefined;
  const revision = parseInt(line.toString('latin1', '{"revision":'.length, 30), 10);
  return { revision, action: 'insert', text: { file, offset: Number(offset), length: Number(length) } };
}
