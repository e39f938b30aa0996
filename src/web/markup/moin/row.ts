// One line of a MoinMoin table.
import { type Alignment, type Cell, rowOf, unshown } from '../elements.js';
import type { Context } from './context.js';
import { inlineMarkup, unbroken } from './inline.js';
import { type Tint, tintOf } from './tint.js';

const option =
  /[\s,]*(?:[-|]\d+|[(:)^v](?![a-z])|\d+%|#[\da-f]{6}|(?:table|row|col|cell)?(?:span|v?align|style|class|id|width|height|bgcolor|border|padding|spacing) ?= ?(?:"[^"]*"|'[^']*'|[\w%#]+))[\s;]*/giy;
const background = /^(row)?(?:(#.*)|bgcolor=(.*)|style=.*?background(?:-color)?:([^;]*).*)$/;
const separator = new RegExp(String.raw`${unbroken}|\|\|`, 'gu');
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

/** Sizes are understood, but not applied. Anything else between "<" and ">" is the cell's text. */
function cellOf(source: string, columns: number, context: Context, row: { tint?: Tint }): Cell {
  const [whole = '', inside = ''] = /^<((?:[^<>]|><){1,500})>/.exec(source) ?? [];
  const typed = inside.replaceAll('><', ' ');
  const options = typed.match(option) ?? [];
  const hasOptions = typed !== '' && options.join('') === typed;
  const markup = inlineMarkup(source.slice(hasOptions ? whole.length : 0).trim(), context);
  const cell: Cell = { markup: hasOptions ? unshown(whole) + markup : markup, columns };
  for (const found of hasOptions ? options : []) {
    const text = found.replace(/^[\s,]+|["'\s]|;$/g, '').toLowerCase();
    const [, across, down] = /^(?:(?:-|colspan=)(\d+)|(?:\||rowspan=)(\d+))$/.exec(text) ?? [];
    if (across) cell.columns = Math.min(Number(across), widestSpan);
    if (down) cell.rows = Math.min(Number(down), widestSpan);
    const styled = /^style=.*?text-(align:\w+)/.exec(text)?.[1]?.replace(':', '=');
    cell.alignment = alignments[styled ?? text] ?? cell.alignment;
    const [, ofRow, ...colour] = background.exec(text) ?? [];
    if (colour.length > 0) (ofRow ? row : cell).tint = tintOf(colour.join(''));
  }
  cell.tint ??= row.tint;
  return cell;
}

/** `line` starts and ends with "||". Each further "||" before a cell widens it by a column. */
export function rowMarkup(line: string, context: Context): string {
  const sources = line
    .slice(2, -2)
    .replace(separator, (found) => (found === '||' ? '\n' : found))
    .split('\n');
  const cells: Cell[] = [];
  const row = {};
  let columns = 1;
  for (const [index, source] of sources.entries()) {
    if (source === '' && index < sources.length - 1) columns++;
    else {
      cells.push(cellOf(source, Math.min(columns, widestSpan), context, row));
      columns = 1;
    }
  }
  return rowOf(cells);
}
