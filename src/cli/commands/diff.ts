import { printable } from '../../errors/printable.js';
import { type Passage, passagesBetween, versionsOf } from '../../history/difference.js';
import { countLines, isOpenEnded } from '../../history/hunks.js';
import { concat } from '../../mime/bytes.js';
import { decodeCharset } from '../../mime/decode.js';
import { type Colour, painted, wantsColour } from '../colour.js';
import { defineCommand, jsonOption } from '../command.js';
import { printInPieces, printSafeLines, report } from '../output.js';
import { pageOf, revisionNumber } from '../page-arguments.js';

interface Line {
  sign: string;
  text: Buffer | string;
  colour?: Colour;
}

const signs = { kept: ' ', removed: '-', added: '+' };
const colours = { kept: undefined, removed: 'red', added: 'green' } as const;

/** An empty range is named by the line before it. */
const rangeOf = ([start, count]: Passage['before']): string => `${count === 0 ? start : start + 1},${count}`;

/** The unified format of diff and patch. */
function* unified(names: [string, string], before: Buffer, after: Buffer): Generator<Line> {
  const passages = passagesBetween(before, after);
  if (passages.length === 0) return;
  yield { sign: '--- ', text: names[0], colour: 'bold' };
  yield { sign: '+++ ', text: names[1], colour: 'bold' };
  const [openBefore, openAfter] = [before, after].map((text) => (isOpenEnded(text) ? countLines(text) : -1));
  for (const passage of passages) {
    yield { sign: '@@ ', text: `-${rangeOf(passage.before)} +${rangeOf(passage.after)} @@`, colour: 'cyan' };
    for (const { kind, text, before: old, after: fresh } of passage.rows()) {
      yield { sign: signs[kind], text, colour: colours[kind] };
      if (kind === 'added' ? fresh === openAfter : old === openBefore)
        yield { sign: '\\ ', text: 'No newline at end of file' };
    }
  }
}

const wordsOf = ({ sign, text }: Line): string =>
  sign + (typeof text === 'string' ? text : decodeCharset(text));

function* forTerminal(lines: Iterable<Line>): Generator<string> {
  const hasColour = wantsColour();
  for (const line of lines)
    yield painted(hasColour ? line.colour : undefined, printable(wordsOf(line).replaceAll('\t', '    ')));
}

function* exactly(lines: Iterable<Line>): Generator<Buffer> {
  for (const { sign, text } of lines) yield concat(sign, text, '\n');
}

export default defineCommand({
  summary: "Compare two revisions of a page; without any, show the page's last change",
  args: 'PAGE [FROM] [TO]',
  options: jsonOption,
  example: 'moinspool diff Notes 3 7',
  async run(call) {
    const state = await pageOf(call);
    const [given, end] = call.args.slice(1).map(revisionNumber);
    const { from, to, before, after } = versionsOf(state, given, end);
    const { page } = state.history;
    const nameOf = (number?: number): string =>
      `${page}\t${number === undefined ? 'edited by hand' : `revision ${number}`}`;
    const lines = unified([nameOf(from), nameOf(to)], before, after);
    if (call.options.json)
      report(
        true,
        { page, from, to, diff: Array.from(lines, (line) => `${wordsOf(line)}\n`).join('') },
        () => [],
      );
    else await (process.stdout.isTTY ? printSafeLines(forTerminal(lines)) : printInPieces(exactly(lines)));
  },
});
