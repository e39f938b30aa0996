import { randomBytes } from 'node:crypto';
import { printable } from '../../../errors/printable.js';
import { versionsOf } from '../../../history/provenance.js';
import { type Passage, passagesBetween } from '../../../text/difference.js';
import { isOpenEnded } from '../../../text/hunks.js';
import { concat } from '../../../mime/bytes.js';
import { decodeCharset } from '../../../mime/charset.js';
import { type Colour, painted } from '../../terminal/colour.js';
import { defineCommand } from '../../command.js';
import { printInPieces, report } from '../../output.js';
import { pageOf, revisionNumber } from '../../page-arguments.js';

interface Line {
  sign: string;
  text: Buffer | string;
  colour?: Colour;
}

const signs = { kept: ' ', removed: '-', added: '+' };
const colours = { kept: undefined, removed: 'red', added: 'green' } as const;

/** An empty range is named by the line before it. */
const rangeOf = ([start, count]: Passage['before']): string => `${count === 0 ? start : start + 1},${count}`;

/** A last line without a line feed must differ from the same line with one. No page has these bytes. */
const endMark = randomBytes(16).map((byte) => byte | 0x80);
const withEndMarked = (text: Buffer): Buffer => (isOpenEnded(text) ? concat(text, endMark) : text);

/** The unified format of diff and patch. */
function* unified(names: [string, string], before: Buffer, after: Buffer): Generator<Line> {
  const passages = passagesBetween(withEndMarked(before), withEndMarked(after));
  if (passages.length === 0) return;
  yield { sign: '--- ', text: names[0], colour: 'bold' };
  yield { sign: '+++ ', text: names[1], colour: 'bold' };
  for (const passage of passages) {
    yield { sign: '@@ ', text: `-${rangeOf(passage.before)} +${rangeOf(passage.after)} @@`, colour: 'cyan' };
    for (const { kind, text } of passage.rows()) {
      const isOpen = text.subarray(-endMark.length).equals(endMark);
      yield {
        sign: signs[kind],
        text: isOpen ? text.subarray(0, -endMark.length) : text,
        colour: colours[kind],
      };
      if (isOpen) yield { sign: '\\ ', text: 'No newline at end of file' };
    }
  }
}

const wordsOf = ({ sign, text }: Line): string =>
  sign + (typeof text === 'string' ? text : decodeCharset(text));

function* forTerminal(lines: Iterable<Line>): Generator<string> {
  for (const line of lines)
    yield `${painted(line.colour, printable(wordsOf(line).replaceAll('\t', '    ')))}\n`;
}

function* exactly(lines: Iterable<Line>): Generator<Buffer> {
  for (const { sign, text } of lines) yield concat(sign, text, '\n');
}

export const diffCommand = defineCommand({
  summary: "Compare two revisions of a page; without any, show the page's last change",
  args: 'PAGE [FROM] [TO]',
  example: 'moinspool diff Notes 3 7',
  async run(call) {
    const state = await pageOf(call);
    const [given, end] = call.args.slice(1).map(revisionNumber);
    const { from, to, before, after } = versionsOf(state, given, end);
    const { page } = state.history;
    const nameOf = (number?: number): string =>
      `${page}\t${number === undefined ? 'edited by hand' : `revision ${number}`}`;
    const lines = unified([nameOf(from), nameOf(to)], before, after);
    if (!call.options.json) return printInPieces(process.stdout.isTTY ? forTerminal(lines) : exactly(lines));
    report(true, { page, from, to, diff: Array.from(lines, (line) => `${wordsOf(line)}\n`).join('') });
  },
});
