import { printable } from '../../../errors/printable.js';
import { type Blame, type BlamedLine, blamedLines, blameOf } from '../../../history/lines/blame.js';
import { dateOf, type LogEntry, proofNoteOf } from '../../../history/provenance.js';
import { vouchingFor } from '../../../protocol/vouching.js';
import { defineCommand } from '../../command.js';
import { jsonList, printInPieces } from '../../output.js';
import { pageOf } from '../../page-arguments.js';
import { type Colour, painted } from '../../terminal/colour.js';

const palette: Colour[] = ['cyan', 'green', 'magenta', 'blue'];

/** A hex fingerprint is known by its end. */
function signatureOf(entry: LogEntry): string {
  if (entry.imported?.author !== undefined) return `by ${entry.imported.author}`;
  if (entry.proof) return `(${proofNoteOf(entry) ?? ''})`;
  return vouchingFor(entry) ?? entry.signer?.replace(/^[\dA-F]+(?=[\dA-F]{16}$)/, '') ?? '';
}

function* linesOf(blame: Blame): Generator<string> {
  const entries = blame.runs.map(({ entry }) => entry);
  const users = [...new Set(entries.map(({ user }) => user))];
  const width = Math.max(0, ...users.map((user = '(unsigned)') => user.length));
  const room = entries.reduce((widest, entry) => Math.max(widest, signatureOf(entry).length), 16);
  let [last, origin]: [LogEntry?, string?] = [];
  const cutBy = ({ revision, time }: LogEntry): string =>
    painted(
      'red',
      `${String(revision ?? '-').padStart(4)}  ${time.slice(0, 10)}  (unsigned: lines were removed here by hand)`,
    );
  for (const { entry, text, cutAbove, cutBelow } of blamedLines(blame)) {
    if (cutAbove) yield `${cutBy(cutAbove)}\n`;
    if (entry !== last) {
      const { revision = '-', user, page, imported } = (last = entry);
      const facts = `${String(revision).padStart(4)}  ${dateOf(entry).slice(0, 10)}  ${(user ?? (imported ? '(imported)' : '(unsigned)')).padEnd(width)}  ${signatureOf(entry).padEnd(room)}`;
      const colour = user === undefined ? 'red' : palette[users.indexOf(user) % palette.length];
      origin = painted(colour, printable(page ? `${facts}  (as ${page})` : facts));
    }
    yield `${origin ?? ''} | ${text && printable(text.replace(/\r$/, '').replaceAll('\t', '    '))}\n`;
    if (cutBelow) yield `${cutBy(cutBelow)}\n`;
  }
}

/** The fields of a revision are written once for all its lines. */
function jsonWriter(): (line: BlamedLine) => string {
  let [last, fields]: [LogEntry?, string?] = [];
  return ({ line, entry, text, cutAbove, cutBelow }) => {
    if (entry !== last) [last, fields] = [entry, JSON.stringify(entry).slice(1, -1)];
    const cuts = (cutAbove ? '"removed_above":true,' : '') + (cutBelow ? '"removed_below":true,' : '');
    return `{"line":${line},${fields ?? ''},${cuts}"text":${JSON.stringify(text)}}`;
  };
}

export const blameCommand = defineCommand({
  args: 'PAGE',
  options: { first: { help: 'Lines that a replace left unchanged keep their first signer' } },
  example: 'moinspool blame Notes',
  async run(call) {
    const blame = blameOf(await pageOf(call), call.options.first ? () => true : undefined);
    await printInPieces(call.options.json ? jsonList(blamedLines(blame), jsonWriter()) : linesOf(blame));
  },
});
