// A Markdown table as markup.
import { type Alignment, type Cell, rowOf, tableOf } from '../elements.js';
import { cellsOf } from './table-rule.js';

function alignmentOf(dashes: string): Alignment | undefined {
  if (dashes.endsWith(':')) return dashes.startsWith(':') ? 'center' : 'right';
  return dashes.startsWith(':') ? 'left' : undefined;
}

export function tableMarkup(source: string, inline: (text: string) => string): string {
  const [head = [], dashes = [], ...body] = source.split('\n').map(cellsOf);
  const alignments = dashes.map(alignmentOf);
  const filled = (texts: string[]): Cell[] => [
    ...texts.map((text, index) => ({ markup: inline(text), alignment: alignments[index] })),
    ...(texts.length < dashes.length ? [{ markup: '', columns: dashes.length - texts.length }] : []),
  ];
  // Markdown demands a header, so a table without one has an empty one.
  const header = head.some(Boolean) ? rowOf(filled(head), 'th') : undefined;
  return tableOf(
    body.map((texts) => rowOf(filled(texts))),
    header,
  );
}
