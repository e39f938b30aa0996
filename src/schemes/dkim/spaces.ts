// A relaxed signature lets anyone change a run of spaces, and add spaces and blank lines at an end. None of that may change what a mail says.
import { CR, LF } from '../../mime/bytes.js';

/** Without the blank lines at its end, which may be very many, and with `isRelaxed` without the spaces there. */
export function withoutEnd(body: Buffer, isRelaxed: boolean): Buffer {
  let end = body.length;
  for (;;) {
    if (body[end - 1] === LF) end -= body[end - 2] === CR ? 2 : 1;
    else if (isRelaxed && (body[end - 1] === 0x20 || body[end - 1] === 0x09)) end--;
    else return body.subarray(0, end);
  }
}

const edited = (body: Buffer, edit: (text: string) => string): Buffer =>
  Buffer.from(edit(body.toString('latin1')), 'latin1');

/** With spaces on a blank line, the head of a part would run on into its text. */
export function withBlankLines(body: Buffer): Buffer {
  if (!body.includes(' \r\n') && !body.includes('\t\r\n')) return body;
  return edited(body, (text) => text.replace(/(?<=^|\n)[ \t]+(?=\r\n)/g, ''));
}

/** Whether the line that ends at this space marks a footer, or was full, so that format=flowed may go on in the next (RFC 3676). */
function mayEndInSpace(text: string, at: number): boolean {
  const line = text.slice(text.lastIndexOf('\n', at) + 1, at);
  const [, nextWord = ''] = /^[> ]*(\S*)/.exec(text.slice(at + 3, at + 83)) ?? [];
  return line === '--' || line.length + nextWord.length >= 60;
}

/**
 * The body as nearly every copy of it agrees. Indentation becomes two spaces, since format=flowed takes one away. A line
 * that may be an indented example of an opening line is set as code, so that it cannot act.
 */
export function evened(body: Buffer): Buffer {
  if (!['\t', '  ', '\n ', ' \r'].some((spaces) => body.includes(spaces)) && body[0] !== 0x20) return body;
  return edited(body, (text) =>
    text
      .replace(/\t[ \t]*| [ \t]+/g, ' ')
      .replace(/ (?=\r\n)/g, (_, at: number, all: string) => (mayEndInSpace(all, at) ? ' ' : ''))
      .replace(/(?<=^|\n) (?=([^\r>]{0,12}update)?)/gi, (_, word?: string) => (word ? '     ' : '  ')),
  );
}
