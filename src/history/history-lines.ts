// Finding a few lines in a long history, without holding or parsing it all.
import fs from 'node:fs';
import { ifPresent, pieceReader } from '../disk/read.js';
import { LF } from '../mime/bytes.js';
import type { Hunk } from '../text/hunks.js';
import type { Attribution, Blob, Revision } from './revisions.js';

const blockSize = 2 ** 16;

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

/**
 * Whether some lines of a history hold one that is wanted, before they are parsed. It gets them as Latin-1, which
 * costs next to nothing to make, and is asked about whole blocks first.
 */
export type LineTest = (lines: string) => boolean;

/** The lines of a history that pass `isWanted`, newest first. */
export function* linesBackward(file: string, isWanted?: LineTest, length = Infinity): Generator<string> {
  for (const block of blocksBackward(file, length)) {
    const text = block.toString('latin1');
    for (let end = (isWanted?.(text) ?? true) ? text.length : 0; end > 0;) {
      const start = end < 2 ? 0 : text.lastIndexOf('\n', end - 2) + 1;
      if (isWanted?.(text.slice(start, end)) ?? true) yield block.toString('utf8', start, end);
      end = start;
    }
  }
}

/** In JSON, a quotation mark inside a value is escaped, so no value can pass for a field. */
export function holding(field: string): LineTest {
  const bytes = Buffer.from(field).toString('latin1');
  return (lines) => lines.includes(bytes);
}

export const isRewrite: LineTest = (lines) => /"action":"(?!insert)/.test(lines);

export const utf8Of = (latin1: string): string => Buffer.from(latin1, 'latin1').toString();

export interface InsertOutline extends Pick<Revision, 'revision' | 'time'> {
  action: 'insert';
  by: Pick<Attribution, 'user' | 'signer' | 'signed'>;
  changes: Hunk[];
}

const outlineHead =
  /^\{"revision":(\d+),"time":"([\w:.+-]+)","action":"insert","by":\{"user":("(?:[ !#-[\]-\xff]|\\["\\])*"),"signer":"(\w+)","signed":"([\w:.+-]+)"/;
const outlineChanges = /"changes":\[\[(\d+),0,(\d+)\]\]/y;

/** A piece of a string would keep the whole of it in memory. */
const copyOf = (plain: string): string => JSON.parse(`"${plain}"`) as string;

/** Those of the last outline. A long history has the same in many lines, and one copy serves them all. */
let last = { quoted: '', time: '', by: { user: '', signer: '', signed: '' } };

/** Several times quicker than parsing the whole line, which is Latin-1. Undefined for any but an insert of format 2. */
export function outlineOf(line: string): InsertOutline | undefined {
  const head = outlineHead.exec(line);
  outlineChanges.lastIndex = head ? line.indexOf('"changes":', head[0].length) : 0;
  const changes = outlineChanges.exec(line);
  if (!head || !changes) return undefined;
  const { 2: time = '', 3: quoted = '', 4: signer = '', 5: signed = '' } = head;
  if (quoted !== last.quoted || signer !== last.by.signer)
    last = {
      ...last,
      quoted,
      by: { user: JSON.parse(utf8Of(quoted)) as string, signer: copyOf(signer), signed: '' },
    };
  if (signed !== last.by.signed)
    last.by = { user: last.by.user, signer: last.by.signer, signed: copyOf(signed) };
  if (time !== last.time) last.time = copyOf(time);
  return {
    revision: Number(head[1]),
    time: last.time,
    action: 'insert',
    by: last.by,
    changes: [[Number(changes[1]), 0, Number(changes[2])]],
  };
}

/** What rebuilding a page needs of an insert. */
export interface InsertPiece {
  revision: number;
  action: 'insert';
  text: Omit<Blob, 'sha256'>;
}

const pieceHead = /^\{"revision":(\d+),"time":"[^"]*","action":"insert"/;
const pieceText = /"text":\{"file":"([\d-]+)","offset":(\d+),"length":(\d+),/y;

/** As quick, and for both formats. */
export function pieceOf(line: string): InsertPiece | undefined {
  const head = pieceHead.exec(line);
  pieceText.lastIndex = line.indexOf('"text":{');
  const text = head && pieceText.exec(line);
  if (!head || !text) return undefined;
  return {
    revision: Number(head[1]),
    action: 'insert',
    text: { file: text[1] ?? '', offset: Number(text[2]), length: Number(text[3]) },
  };
}
