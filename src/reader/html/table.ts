// Tables of data. Those that only lay a mail out are read as ordinary blocks.
import type { Alignment, Span } from '../line.js';
import { isFooter } from './habits.js';
import { childElements, type Element, type HtmlBudget, styleOf } from './tree.js';

const isCell = ({ name }: Element): boolean => name === 'td' || name === 'th';

/** No Markdown table can hold these. */
function holdsLayout(element: Element): boolean {
  return childElements(element).some(
    (child) => /^(?:table|blockquote|pre|hr)$/.test(child.name) || isFooter(child) || holdsLayout(child),
  );
}

/** The children of a table, section or row; undefined if text stands among them, outside any cell. */
function partsOf(element: Element): Element[] | undefined {
  const hasText = element.children.some((child) => typeof child === 'string' && child.trim() !== '');
  return hasText
    ? undefined
    : childElements(element).filter(({ name }) => !/^(?:caption|colgroup|col)$/.test(name));
}

/** The cells of each row; undefined unless this is a well-formed table of data. */
export function dataRowsOf(table: Element): Element[][] | undefined {
  if (table.attributes.role === 'presentation' || holdsLayout(table)) return undefined;
  const rows = partsOf(table)?.flatMap((part) =>
    /^t(?:head|body|foot)$/.test(part.name) ? (partsOf(part) ?? part) : part,
  );
  const cells = rows?.map((row) => (row.name === 'tr' ? partsOf(row) : undefined));
  if (!cells?.every((row): row is Element[] => row?.every(isCell) ?? false)) return undefined;
  return cells.some((row) => row.length > 1) ? cells.filter((row) => row.length > 0) : undefined;
}

/** Word aligns the paragraph in a cell, not the cell. */
function alignmentOf(cell: Element): Alignment {
  const given = [...childElements(cell).slice(0, 1), cell].map(
    (element) => styleOf(element, 'text-align') ?? element.attributes.align?.toLowerCase(),
  );
  return given.find((value) => value === 'left' || value === 'center' || value === 'right');
}

/**
 * Markdown cannot join cells, so one that spans several is followed by empty ones, which keeps the columns.
 * It aligns whole columns, so the lowest cell that has an alignment gives it.
 */
export function gridOf(
  rows: readonly Element[][],
  linesIn: (cell: Element) => Span[][],
  budget: HtmlBudget,
): { grid: Span[][][][]; alignments: Alignment[] } {
  const spanOf = (text: string | undefined): number => Math.max(1, parseInt(text ?? '', 10) || 1);
  /** For each column, the first row that no cell from above reaches. */
  const freeFrom: number[] = [];
  const alignments: Alignment[] = [];
  const grid = rows.map((row, index) => {
    const cells: Span[][][] = [];
    for (const cell of row) {
      const start = cells.length;
      while ((freeFrom[cells.length] ?? 0) > index) cells.push([]);
      const width = spanOf(cell.attributes.colspan);
      budget.grow(3 * (cells.length - start + width));
      if (width === 1) alignments[cells.length] = alignmentOf(cell) ?? alignments[cells.length];
      for (let column = 0; column < width; column++) {
        freeFrom[cells.length] = index + spanOf(cell.attributes.rowspan);
        cells.push(column === 0 ? linesIn(cell) : []);
      }
    }
    return cells;
  });
  // Markdown fills every row up to the widest.
  budget.grow(3 * grid.reduce((sum, cells) => sum + freeFrom.length - cells.length, 0));
  return { grid, alignments };
}
