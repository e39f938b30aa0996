// A relaxed signature lets anyone change a run of spaces, and add spaces and blank lines at an end. None of that may change what a mail says.
import { CR, endOfLine, LF } from '../../mime/bytes.js';

/** Without the blank lines at its end, which may be very many, and with `isRelaxed` without the spaces there. */
export function withoutEnd(body: Buffer, isRelaxed: boolean): Buffer {
  let end = body.length;
  for (;;) {
    if (body[end - 1] === LF) end -= body[end - 2] === CR ? 2 : 1;
    else if (isRelaxed && (body[end - 1] === 0x20 || body[end - 1] === 0x09)) end--;
    else return body.subarray(0, end);
  }
}

/** It edits some whole lines at a time, and passes over those without spaces, as an attachment's are. */
function edited(body: Buffer, edit: (lines: string) => string): Buffer {
  const pieces: Buffer[] = [];
  let isChanged = false;
  for (let at = 0, end; at < body.length; at = end) {
    const piece = body.subarray(at, (end = endOfLine(body, at + 2 ** 16)));
    const before = piece.includes(0x20) || piece.includes(0x09) ? piece.toString('latin1') : '';
    const after = edit(before);
    pieces.push(after === before ? piece : Buffer.from(after, 'latin1'));
    isChanged ||= after !== before;
  }
  return isChanged ? Buffer.concat(pieces) : body;
}

/** With spaces on a blank line, the head of a part would run on into its text. */
export const withBlankLines = (body: Buffer): Buffer =>
  edited(body, (text) => text.replace(/(?<=^|\n)[ \t]+(?=\r\n)/g, ''));

/**
 * Content as all copies of it agree, but for the space that marks a footer. No line flows into the next, and one that may
 * be an indented example of an opening line is set as code. It is the same Buffer if nothing differs.
 */
export function evened(content: Buffer): Buffer {
  return edited(content, (text) =>
    text
      .replace(/\t[ \t]*| [ \t]+/g, ' ')
      .replace(/(?<!\n--) (?=\r\n)/g, '')
      .replace(/(?<=^|\n) (?=[^\r>]{0,12}update)/gi, '    ')
      .replace(/format ?=(?= ?"?flowed)/gi, 'format-'),
  );
}
