// Blocks, tables and code, as every syntax shows them. What scrolls takes the focus, for the keyboard's sake.
import { escape, type Html } from '../html.js';

/** A top-level piece of a page, such as a paragraph or a list. */
export interface Block {
  html: Html;
  /** The index of its first line in the text, and of the line after its last. Only a line feed ends a line. */
  lines: [start: number, end: number];
}

/** A part of a page, within which whatever is opened ends. `start` is the index of its first line. */
export interface Part {
  text: string;
  start: number;
}

export type Alignment = 'left' | 'center' | 'right';

export interface Cell {
  markup: string;
  alignment?: Alignment;
  /** The name of one of the style sheet's colours. */
  tint?: string;
  columns?: number;
  rows?: number;
}

function cellOf({ markup, alignment, tint, columns = 1, rows = 1 }: Cell, tag: 'th' | 'td'): string {
  if (markup === '' && !tint && columns <= 1 && rows <= 1) return '<td></td>';
  const classes = [alignment ?? [], tint ? `tint-${tint}` : []].flat().join(' ');
  const attributes =
    (classes ? ` class="${classes}"` : '') +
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

/** Typed text that the page leaves out, such as a comment. Only the Signers tab shows it, as it does lines that are in no block. */
export const unshown = (typed: string): string => `<span class="unshown">${escape(typed)}</span>`;

/** A line or a paragraph that holds nothing else goes too. */
export function withoutUnshown(markup: string): string {
  if (!markup.includes('<span class="unshown">')) return markup;
  return markup
    .replace(/<span class="unshown">[^<]*<\/span>/g, '\0')
    .replace(/(?<=<br>|\n|<p dir="auto">|<p class="plain" dir="auto">)\0[\0 \t]*(?:<br>|\n)/g, '')
    .replace(/(?:<br>|\n)\0[\0 \t]*(?=<\/p>)|\0/g, '')
    .replace(/<p(?: [^>]*)?>\s*<\/p>/g, '');
}

/** Only the first mention of a footnote is led back to. */
export const footnoteMark = (number: number, isFirst = true): string =>
  `<sup><a${isFirst ? ` id="mark:${number}"` : ''} href="#note:${number}">[${number}]</a></sup>`;

/** It leaves two divs open. */
export const footnoteOpening = (number: number): string =>
  `<div class="footnote" id="note:${number}"><a href="#mark:${number}" aria-label="Back to the text of note ${number}">[${number}]</a><div>`;
