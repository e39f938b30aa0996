// Tables and code, as both Markdown and MoinMoin show them. What scrolls takes the focus, for the keyboard's sake.
import { escape } from '../html.js';

export type Alignment = 'left' | 'center' | 'right';

export interface Cell {
  markup: string;
  alignment?: Alignment;
  columns?: number;
  rows?: number;
}

function cellOf({ markup, alignment, columns = 1, rows = 1 }: Cell, tag: 'th' | 'td'): string {
  if (markup === '' && columns <= 1 && rows <= 1) return '<td></td>';
  const attributes =
    (alignment ? ` class="${alignment}"` : '') +
    (columns > 1 ? ` colspan="${columns}"` : '') +
    (rows > 1 ? ` rowspan="${rows}"` : '');
  return `<${tag}${attributes} dir="auto">${markup}</${tag}>`;
}

export function rowOf(cells: readonly Cell[], tag: 'th' | 'td' = 'td'): string {
  return `<tr>${cells.map((cell) => cellOf(cell, cell.markup === '' ? 'td' : tag)).join('')}</tr>`;
}

export function tableOf(rows: readonly string[], head?: string): string {
  const body = rows.length > 0 ? `<tbody>${rows.join('')}</tbody>` : '';
  return `<div class="scroll" tabindex="0"><table>${head ? `<thead>${head}</thead>` : ''}${body}</table></div>`;
}

/** The language is shown as text: it may be any words, and as a class it could imitate the site. */
export function codeOf(code: string, language = ''): string {
  const caption = language === '' ? '' : `<p class="language" dir="auto">${escape(language)}</p>`;
  return `${caption}<pre tabindex="0"><code>${escape(code)}</code></pre>`;
}
