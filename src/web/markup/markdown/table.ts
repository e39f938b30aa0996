// Tables. The library's rule drops the cells that the header has no column for, and pads short rows cell by cell.
import MarkdownIt, { type StateBlock } from 'markdown-it';
import { type Alignment, type Cell, rowOf, tableOf } from '../elements.js';
import { wikiLink } from '../running-text.js';

const [libraryRule] = new MarkdownIt('zero').enable('table').block.ruler.getRules('');
const bars = new RegExp(String.raw`${wikiLink}|\\?\|`, 'g');

export function lineOf(state: StateBlock, line: number): string {
  return state.src.slice((state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0), state.eMarks[line]).trim();
}

/** Takes these lines as one token, and gives what a rule gives that has matched. */
export function pushLeaf(state: StateBlock, type: string, content: string, lines: [number, number]): true {
  Object.assign(state.push(type, '', 0), { content, map: lines });
  state.line = lines[1];
  return true;
}

/** The bar in `[[Page|label]]` does not end a cell. */
function cellsOf(row: string): string[] {
  const cells = row
    .replace(bars, (found) => (found === '|' ? '\n' : found.replaceAll('\\|', '|')))
    .split('\n');
  return cells
    .slice(cells[0] === '' ? 1 : 0, cells.at(-1) === '' ? -1 : undefined)
    .map((cell) => cell.trim());
}

/** Gives one token, whose content is the table's lines. */
export function tableRule(state: StateBlock, start: number, endLine: number, silent: boolean): boolean {
  if (!libraryRule?.(state, start, endLine, true)) return false;
  if (silent) return true;
  const { parentType } = state;
  state.parentType = 'table';
  const interrupters = state.md.block.ruler.getRules('blockquote');
  const rows = [lineOf(state, start), lineOf(state, start + 1)];
  for (let line = start + 2; line < endLine; line++) {
    const [indent, row] = [(state.sCount[line] ?? 0) - state.blkIndent, lineOf(state, line)];
    if (row === '' || indent < 0 || indent >= 4) break;
    if (interrupters.some((rule) => rule(state, line, endLine, true))) break;
    rows.push(row);
  }
  state.parentType = parentType;
  return pushLeaf(state, 'table', rows.join('\n'), [start, start + rows.length]);
}

function alignmentOf(dashes: string): Alignment | undefined {
  if (dashes.endsWith(':')) return dashes.startsWith(':') ? 'center' : 'right';
  return dashes.startsWith(':') ? 'left' : undefined;
}

export function tableMarkup(source: string, inline: (text: string, line: number) => string): string {
  const [head = [], dashes = [], ...body] = source.split('\n').map(cellsOf);
  const alignments = dashes.map(alignmentOf);
  const filled = (texts: string[], line: number): Cell[] => [
    ...texts.map((text, index) => ({ markup: inline(text, line), alignment: alignments[index] })),
    ...(texts.length < dashes.length ? [{ markup: '', columns: dashes.length - texts.length }] : []),
  ];
  // Markdown demands a header, so a table without one has an empty one.
  const header = head.some(Boolean) ? rowOf(filled(head, 0), 'th') : undefined;
  return tableOf(
    body.map((texts, index) => rowOf(filled(texts, index + 2))),
    header,
  );
}
