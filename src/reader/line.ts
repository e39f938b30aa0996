// Plain text and HTML are both read as lines, so that one set of rules finds quotes, footers and opening lines.
import type { Entity } from '../mime/entity.js';

/** What a mail program's HTML says about a line. */
export interface Marks {
  /** Programs use `blockquote` also for text that is only indented. */
  quote?: 'cited' | 'indented';
  /** The same number for all lines of one footer. */
  footer?: number;
  /** Another mail without quote marks. Programs mark an `original` alike in replies and forwards. */
  enclosed?: 'forward' | 'original';
  /** Where the "… wrote:" line goes. People type their own text there too. */
  attribution?: boolean;
  /** It may be someone else's text, though nothing says so for sure. */
  isUnsure?: boolean;
  /** The same number for all lines of one preformatted block. */
  code?: number;
}

export interface Style {
  href?: string;
  bold?: boolean;
  italic?: boolean;
  struck?: boolean;
  code?: boolean;
}

export interface Span extends Style {
  /** For a picture, its description. */
  text: string;
  picture?: Entity;
}

/** The items of one list share this object. */
export type List = object;

/** A quote or a list item, whose marker is "*" or its label. Lines that lie in the same one share the object. */
export type Container = { kind: 'quote' } | { kind: 'item'; list: List; marker: string };

export type Alignment = 'left' | 'center' | 'right' | undefined;

/** How a line from HTML looked. */
export interface Look {
  spans: Span[];
  /** Outermost first. */
  containers: readonly Container[];
  heading?: 1 | 2 | 3 | 4 | 5 | 6;
  isRule?: boolean;
  /** For a table's row: the lines of each cell. Rows of one table share `table`. */
  row?: { table: object; cells: Span[][][]; alignments: Alignment[] };
}

export interface Line {
  text: string;
  /** Undefined for plain text, unless the HTML beside it has the same line. */
  marks?: Marks;
  look?: Look;
  /** It is the blank line between two parts of the mail. */
  startsPart?: boolean;
  /** It is the blank line that stands for the margin between two blocks of HTML. */
  isGap?: boolean;
  /** The line is only the place of a picture between two parts of the mail. */
  picture?: Entity;
}

export function picturesIn({ look, picture }: Line): Entity[] {
  return picture ? [picture] : (look?.spans.flatMap((span) => span.picture ?? []) ?? []);
}

export function hasText({ text }: Line): boolean {
  return /[^\s\u200b\ufffc]/.test(text);
}

export const unquoted = (text: string): string => text.replace(/^[>\s]+/, '');

export function isBlank(line: Line): boolean {
  return !hasText(line) && picturesIn(line).length === 0;
}

/** Past this many lines, the rest of a text is kept as one, so that a long log costs no more than its size. */
const mostLines = 50_000;

export function plainLines(text: string): Line[] {
  const lines = text.split('\n', mostLines + 1);
  if (lines.length > mostLines) {
    const start = lines.slice(0, mostLines).reduce((sum, line) => sum + line.length + 1, 0);
    lines[mostLines] = text.slice(start);
  }
  return lines.map((line) => ({ text: line }));
}

/** Whether this stands for all the rest of a very long text. Nothing is known of it, so it is the author's. */
export function isRemainder({ text, look }: Line): boolean {
  return !look && text.includes('\n');
}

/** Editors write no-break spaces wherever HTML might swallow a typed space. Only one inside a phrase was meant, not one after Markdown's marks. */
export function withTypedSpaces(text: string): string {
  return text.replace(
    /[ \u00a0]{2,}|\u00a0$|\u00a0(?<=^(?:[ \u00a0]{0,12}(?:#{1,6}|[-*+>]|\d{1,3}[.)]))?.)/g,
    (run) => ' '.repeat(run.length),
  );
}
