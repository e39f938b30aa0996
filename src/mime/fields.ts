/** RFC 2047 section 2: the longest line that may hold an encoded word. */
const encodedLine = 76;

/** With a header's name, this stays below the 998 bytes of RFC 5322 section 2.1.1. */
export const longestWord = 900;

/** Pieces of whole characters, of at most so many bytes. */
function piecesOf(text: string, most: number, mostInFirst = most): string[] {
  const pieces = [];
  let [piece, room] = ['', mostInFirst];
  for (const character of text) {
    const size = Buffer.byteLength(character);
    if (size > room) {
      pieces.push(piece);
      [piece, room] = ['', most];
    }
    [piece, room] = [piece + character, room - size];
  }
  return [...pieces, piece];
}

function encodeWords(text: string, column: number): string {
  // 12 characters wrap a word, and base64 takes 4 for 3 bytes.
  const bytesAfter = (used: number): number => Math.floor((encodedLine - used - 12) / 4) * 3;
  return piecesOf(text, bytesAfter(1), bytesAfter(column))
    .map((piece) => piece && `=?UTF-8?B?${Buffer.from(piece).toString('base64')}?=`)
    .join('\r\n ');
}

/**
 * A header line whose decoded value is exactly `text`, whatever that holds. libmime would do, but
 * `deliver` runs once per mail and loading it takes longer than the delivery.
 */
export function textField(name: string, text: string): string {
  const plain = text.length <= longestWord && !/[^ -~]|=\?/.test(text) && text === text.trim();
  return `${name}: ${plain ? text : encodeWords(text, name.length + 2)}\r\n`;
}

/** Folds a value at its spaces. No character in it can start another line. */
export function foldedField(name: string, value: string, width = 78, keepsFirstWord = true): string {
  const lines = [`${name}:`];
  const clean = value.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ').trim();
  for (const word of ` ${clean}`.match(/ +[^ ]*/g) ?? []) {
    const line = lines.pop() ?? '';
    const mayFold = !keepsFirstWord || line.length > name.length + 1;
    if (line.length + word.length > width && mayFold) lines.push(line, word);
    else lines.push(line + word);
  }
  return `${lines.join('\r\n')}\r\n`;
}

/** A word that fits no line is broken between addresses or IDs if it has such, and else anywhere. */
function broken(word: string): string {
  if (Buffer.byteLength(word) <= longestWord) return word;
  return word
    .split(/(?<=,)|(?<=>)(?=<)/)
    .flatMap((part) => piecesOf(part, longestWord))
    .join(' ');
}

/** A header line for a value that is in header syntax already. It gains or loses spaces only where a line would be too long. */
export function rawField(name: string, value: string): string {
  const fitting = value.replace(/[ \p{Cc}\p{Zl}\p{Zp}]{20,}/gu, ' ').replace(/[^ ]{200,}/g, broken);
  return fitting.includes('=?')
    ? foldedField(name, fitting.replace(/[ \p{Cc}]+(?==\?)/gu, ' '), encodedLine, false)
    : foldedField(name, fitting);
}

/** RFC 5322 section 3.3. */
export function formatDate(time: number): string {
  return new Date(time).toUTCString().replace('GMT', '+0000');
}

/** The reverse. A date without a zone is none, since it would be read in that of the machine. */
export function parseDate(value: string): number | undefined {
  const form =
    /^(?:\w{3}, ?)?(\d\d? \w{3} \d{4} \d\d?:\d\d(?::\d\d)? (?:[+-]\d{4}|UTC?|GMT|Z|[ECMP][SD]T))(?: ?\(.*\))?$/i;
  const time = Date.parse(form.exec(value.replace(/[ \t]+/g, ' '))?.[1] ?? '');
  return time >= 0 ? time : undefined;
}
