export const CR = 0x0d;
export const LF = 0x0a;

/** A Buffer over the same memory. Buffers arrive from worker threads and libraries as plain arrays. */
export function asBuffer(data: Uint8Array | string): Buffer {
  if (typeof data === 'string') return Buffer.from(data);
  return Buffer.isBuffer(data) ? data : Buffer.from(data.buffer, data.byteOffset, data.length);
}

/** The same bytes, copied if they are a small part of something that they would otherwise keep in memory. */
export function compact(data: Uint8Array): Uint8Array {
  return data.buffer.byteLength > data.length * 1.5 + 64 ? new Uint8Array(data) : data;
}

/** Frees the memory in which `data` lies, unless one of `kept` lies there too. Nothing in it may be read afterwards. */
export type Free = (data: Uint8Array, ...kept: Uint8Array[]) => void;

export function concat(...pieces: (Uint8Array | string)[]): Buffer {
  return Buffer.concat(pieces.map(asBuffer));
}

function countBareLineFeeds(data: Buffer): number {
  let count = 0;
  for (let at = data.indexOf(LF); at >= 0; at = data.indexOf(LF, at + 1)) if (data[at - 1] !== CR) count++;
  return count;
}

/** Works from the end, so `result` may be the same memory as `data`. */
function addReturns(data: Buffer, result: Buffer): Buffer {
  for (let [at, to] = [data.length - 1, result.length]; at >= 0; at--) {
    const byte = data[at] as number;
    result[--to] = byte;
    if (byte === LF && data[at - 1] !== CR) result[--to] = CR;
  }
  return result;
}

/** Makes every line end CRLF. Returns the same Buffer if they all are. */
export function toCrlf(data: Buffer): Buffer {
  const missing = countBareLineFeeds(data);
  return missing === 0 ? data : addReturns(data, Buffer.allocUnsafe(data.length + missing));
}

/** The same where `data` lies, if there is room behind it. The caller must own all of that memory. */
export function toCrlfInPlace(data: Buffer): Buffer {
  const length = data.length + countBareLineFeeds(data);
  const fits = length > data.length && data.byteOffset + length <= data.buffer.byteLength;
  return fits ? addReturns(data, Buffer.from(data.buffer, data.byteOffset, length)) : data;
}

/** Makes every line end LF, as mail on disk has them, unless `toCrlf` could not undo that. */
export function toLf(data: Buffer): Buffer {
  if (data.includes('\r\r\n')) return data;
  const result = Buffer.allocUnsafe(data.length);
  let length = 0;
  for (let at = 0; at < data.length; at++) {
    const byte = data[at] as number;
    if (byte !== CR || data[at + 1] !== LF) result[length++] = byte;
  }
  return result.subarray(0, length);
}

/** Where the line that holds `at` ends, after its line feed. */
export function endOfLine(data: Buffer, at: number): number {
  const feed = data.indexOf(LF, at);
  return feed < 0 ? data.length : feed + 1;
}

/** Where the next line that starts with `prefix` starts, or -1. */
export function findLine(data: Buffer, prefix: string, from = 0): number {
  if (from === 0 && data.toString('latin1', 0, prefix.length) === prefix) return 0;
  const at = data.indexOf(`\n${prefix}`, Math.max(from - 1, 0), 'latin1');
  return at < 0 ? -1 : at + 1;
}

/** The bytes from `start` up to the line break that comes before `lineStart`. */
export function upToLine(data: Buffer, start: number, lineStart: number): Buffer {
  const end = lineStart - (data[lineStart - 2] === CR ? 2 : 1);
  return data.subarray(start, Math.max(start, end));
}

/** The length of a leading mbox separator line, or 0. `From : x` is a header in obsolete syntax. */
export function mboxLineLength(data: Buffer): number {
  return /^>?From +[^\s:]/.test(data.toString('latin1', 0, 80)) ? endOfLine(data, 0) : 0;
}
