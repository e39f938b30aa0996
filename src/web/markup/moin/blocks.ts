// Puts the pieces of a MoinMoin page into paragraphs, tables and lists, by their indentation.
import { type ListKind, type Piece, piecesOf } from '../../../text/moin-pieces.js';
import { escape, Html } from '../../html.js';
import { type Block, codeOf, type Part, rowOf, tableOf, unshown } from '../elements.js';
import type { Links } from '../links.js';
import type { Outline } from '../outline.js';
import { anchorsFor } from './anchors.js';
import type { Context } from './context.js';
import { inlineMarkup } from './inline.js';
import { optionIn } from './references.js';
import { rowMarkup } from './row.js';
import { type Tint, tintOf } from './tint.js';

const deepest = 16;
const deepestBox = 4;

/** Many wikis float their table of contents in a table of one cell. Ours has its own place. */
const framedContents = /^\|\|(?:<[^<>]*>)?[^|<]{0,30}(?:<<BR>>)? ?<<TableOfContents[^<>]*>> *\|\|$/;

/** A list, or indented text. */
interface Level {
  indent: number;
  list?: ListKind;
}

const itemEndOf = ({ tag }: ListKind): string => (tag === 'dl' ? '</dd>' : '</li>');

class Writer {
  readonly blocks: Block[] = [];
  private markup = '';
  private lines?: Block['lines'];
  private readonly levels: Level[] = [];
  /** Adjacent lines that make one paragraph or table, or the text right after an item's marker. */
  private run?: { kind: 'text' | 'row' | 'item'; texts: string[]; line: number };
  /** Those within the run, which they do not interrupt. */
  private comments = '';

  constructor(private readonly context: Context) {}

  add(piece: Piece): void {
    if (piece.kind === 'blank') {
      this.endRun();
      return;
    }
    if (piece.kind === 'comment') {
      if (this.run) this.comments += unshown(`${piece.text}\n`);
      else if (this.levels.length > 0 || this.context.depth > 0) this.markup += unshown(`${piece.text}\n`);
      else return;
      this.lines = [this.lines?.[0] ?? piece.lines[0], piece.lines[1]];
      return;
    }
    this.leave(piece.kind === 'heading' ? 0 : piece.indent);
    const top = this.levels.at(-1);
    const isDeeper = piece.indent > (top?.indent ?? 0);
    const hasRoom = this.levels.length < deepest;
    if (piece.kind === 'item' && (hasRoom || !isDeeper)) this.addItem(piece);
    else {
      const kind = piece.kind === 'item' ? 'text' : piece.kind;
      const indents = isDeeper && hasRoom && !top?.list && kind !== 'heading';
      if (indents || kind !== (this.run?.kind === 'item' ? 'text' : this.run?.kind)) this.endRun();
      if (this.levels.length === 0 && !this.run) this.endBlock();
      if (indents) {
        this.levels.push({ indent: piece.indent });
        this.markup += '<div class="indent">';
      }
      if (kind === 'text' || kind === 'row')
        (this.run ??= { kind, texts: [], line: piece.lines[0] }).texts.push(piece.text);
      else this.markup += this.markupOf(piece);
    }
    this.lines = [this.lines?.[0] ?? piece.lines[0], piece.lines[1]];
  }

  end(): Block[] {
    this.leave(0);
    this.endRun();
    this.endBlock();
    return this.blocks;
  }

  private markupOf(piece: Piece): string {
    const { context } = this;
    context.links.line = piece.lines[0];
    if (piece.kind === 'code') return bracedMarkup(piece.text, piece.language, context);
    if (piece.kind !== 'heading') return '<hr>';
    const title = inlineMarkup(piece.title, { ...context, wiki: undefined });
    const heading = context.outline.heading(piece.level, title);
    // An anchor may be all that it has.
    if (!heading) return `<p dir="auto">${title}</p>`;
    return heading.replace('>', () => `>${anchorsFor(piece.title, context.outline)}`);
  }

  private addItem({ indent, list, term, body, lines: [line] }: Piece & { kind: 'item' }): void {
    this.endRun();
    this.context.links.line = line;
    const top = this.levels.at(-1);
    if (top?.indent === indent && top.list?.tag === list.tag && top.list.attributes === list.attributes)
      this.markup += itemEndOf(list);
    else {
      this.leave(indent - 1);
      if (this.levels.length === 0) this.endBlock();
      this.levels.push({ indent, list });
      const start = list.start === undefined || list.start === '1' ? '' : ` start="${list.start}"`;
      this.markup += `<${list.tag}${list.attributes}${start}>`;
      // A definition must have a term before it.
      if (term === '') this.markup += '<dt></dt>';
    }
    if (term)
      this.markup += `<dt dir="auto">${inlineMarkup(term, { ...this.context, wiki: undefined })}</dt>`;
    this.markup += list.tag === 'dl' ? '<dd dir="auto">' : '<li dir="auto">';
    this.run = { kind: 'item', texts: [body], line };
  }

  /** Closes whatever is indented further than this. */
  private leave(indent: number): void {
    while ((this.levels.at(-1)?.indent ?? 0) > indent) {
      this.endRun();
      const list = this.levels.pop()?.list;
      this.markup += list ? `${itemEndOf(list)}</${list.tag}>` : '</div>';
    }
  }

  private endRun(): void {
    if (!this.run) return;
    const { kind, texts, line } = this.run;
    this.context.links.line = line;
    this.run = undefined;
    if (kind === 'row') {
      const table = tableOf(texts.map((text) => rowMarkup(text, this.context)));
      this.markup += texts.every((text) => framedContents.test(text)) ? unshown(texts.join('\n')) : table;
    } else {
      const markup = inlineMarkup(texts.join('\n'), this.context);
      // A paragraph cannot hold what a macro such as Include gives.
      const tag = markup.includes('<div') ? 'div' : 'p';
      this.markup += kind === 'item' ? markup : `<${tag} dir="auto">${markup}</${tag}>`;
    }
    [this.markup, this.comments] = [this.markup + this.comments, ''];
  }

  private endBlock(): void {
    if (!this.lines) return;
    if (this.context.depth === 0) this.markup += this.context.footnotes.splice(0).join('');
    const last = this.blocks.at(-1);
    // A line can belong to one block only.
    if (last && last.lines[1] > this.lines[0]) {
      last.html = new Html(last.html.source + this.markup);
      last.lines[1] = this.lines[1];
    } else this.blocks.push({ html: new Html(this.markup), lines: this.lines });
    [this.markup, this.lines] = ['', undefined];
  }
}

function blocksOf({ text, start }: Part, context: Context): Block[] {
  const writer = new Writer(context);
  // After a blank line, nothing counts as an instruction for the page.
  const [source, shift] = start > 0 ? [`\n${text}`, start - 1] : [text, 0];
  for (const piece of piecesOf(source)) {
    piece.lines = [piece.lines[0] + shift, piece.lines[1] + shift];
    // MoinMoin marks an edit conflict by words between two rules.
    const [, words] = (piece.kind === 'text' && /^-{4,} (.*?)(?: -{4,})?$/.exec(piece.text)) || [];
    if (words) writer.add({ ...piece, kind: 'rule' });
    // "# Title" and "#1" at the top are no instructions.
    const isText = words ?? (piece.kind === 'comment' && /^#[^#a-z]/i.test(piece.text));
    writer.add(isText ? { ...piece, kind: 'text', text: words ?? piece.text } : piece);
  }
  return writer.end();
}

const admonitions = new Map<string, Tint>([
  ['caution', 'orange'],
  ['warning', 'red'],
  ['important', 'yellow'],
  ['note', 'blue'],
  ['tip', 'green'],
]);

/** A `#!wiki` block. Its `classes` choose among ours. */
function boxOf(text: string, classes: string, context: Context): string {
  const words = classes.toLowerCase().split(/[\s/]+/);
  if (words.includes('comment')) return unshown(text);
  const blocks = blocksOf({ text, start: context.links.line + 1 }, { ...context, depth: context.depth + 1 });
  const kind = words.find((word) => admonitions.has(word));
  const tint = admonitions.get(kind ?? '') ?? tintOf(words.join());
  const isFramed = tint ?? words.some((word) => /^(?:solid|dashed|dotted)$/.test(word));
  const role = kind ? ` role="note" aria-label="${kind}"` : '';
  const inside = blocks.map((block) => block.html.source).join('');
  return `<div${isFramed ? ` class="box${tint ? ` tint-${tint}` : ''}"` : ''}${role}>${inside}</div>`;
}

/** The first line is the head. */
function csvOf(text: string, options: string): string {
  const typed = optionIn(options, '(?:delimiter|separator)') ?? /^\S(?!\S)/.exec(options)?.[0] ?? ';';
  const sign = `\\u{${(typed.codePointAt(0) ?? 9).toString(16)}}`;
  const field = new RegExp(`(?:^|${sign})(?: ?"((?:[^"]|""){0,4000})"(?![^${sign}])|([^${sign}]*))`, 'gu');
  const [head, ...rows] = text
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map((line, index) => {
      const cells = Array.from(` ${line}`.matchAll(field), ([, quoted, bare = '']) => ({
        markup: escape(quoted?.replaceAll('""', '"') ?? bare.trim()),
      }));
      return rowOf(cells, index === 0 ? 'th' : 'td');
    });
  return tableOf(rows, head);
}

/** What stands between "{{{" and "}}}". `parser` is what follows "#!". */
function bracedMarkup(text: string, parser: string, context: Context): string {
  if (parser.startsWith('/')) return codeOf(`#!${parser}\n${text}`);
  const [, name = '', options = ''] = /^(\S*)\s*(.*)$/s.exec(parser) ?? [];
  const [kind, typed] = [name.toLowerCase(), parser && unshown(`#!${parser}`)];
  if (kind === 'wiki' && context.depth < deepestBox) return typed + boxOf(text, options, context);
  if (kind === 'csv') return typed + csvOf(text, options);
  const language = kind === 'highlight' ? options.replace(/\s.*/s, '') : kind;
  return typed + codeOf(text, /^(?:plain|text)$/.test(language) ? '' : language.replace('cplusplus', 'c++'));
}

export function moinBlocks(part: Part, links: Links, outline: Outline): Block[] {
  return blocksOf(part, { links, outline, wiki: links.surroundings.wiki, footnotes: [], depth: 0 });
}
