// One line of a MoinMoin table.
import { type Alignment, type Cell, rowOf } from '../elements.js';
import type { Links } from '../links.js';
import { inlineMarkup } from './inline.js';

const option =
  /\s*(?:[-|]\d+|[(:)^v]|\d+%|#[\da-f]{6}|(?:table|row|col)?(?:span|v?align|style|class|id|width|height|bgcolor|border)=(?:"[^"]*"|'[^']*'|[\w%#]+))\s*/giy;
const alignments: Partial<Record<string, Alignment>> = {
  '(': 'left',
  ':': 'center',
  ')': 'right',
  'align=left': 'left',
  'align=center': 'center',
  'align=right': 'right',
};
/** The most that browsers take. */
const widestSpan = 1000;

/** Colours and sizes are understood, but not applied. Anything else between "<" and ">" is the cell's text. */
function cellOf(source: string, columns: number, links: Links): Cell {
  const typed = /^<([^<>]{1,500})>/.exec(source)?.[1] ?? '';
  const options = typed.match(option) ?? [];
  const hasOptions = typed !== '' && options.join('') === typed;
  const cell: Cell = {
    markup: inlineMarkup(source.slice(hasOptions ? typed.length + 2 : 0).trim(), links),
    columns,
  };
  for (const found of hasOptions ? options : []) {
    const text = found.replace(/["'\s]/g, '').toLowerCase();
    const [, across, down] = /^(?:(?:-|colspan=)(\d+)|(?:\||rowspan=)(\d+))$/.exec(text) ?? [];
    if (across) cell.columns = Math.min(Number(across), widestSpan);
    if (down) cell.rows = Math.min(Number(down), widestSpan);
    cell.alignment = alignments[text] ?? cell.alignment;
  }
  return cell;
}

/** `line` starts and ends with "||". Each further "||" before a cell widens it by a column. */
export function rowMarkup(line: string, links: Links): string {
  const sources = line
    .slice(2, -2)
    .replace(/`[^`]*`|\{\{\{[^{}]*\}\}\}|\|\|/g, (found) => (found === '||' ? '\n' : found))
    .split('\n');
  const cells: Cell[] = [];
  let columns = 1;
  for (const [index, source] of sources.entries()) {
    if (source === '' && index < sources.length - 1) columns++;
    else {
      cells.push(cellOf(source, Math.min(columns, widestSpan), links));
      columns = 1;
    }
  }
  return rowOf(cells);
}
