// Puts the pieces of a MoinMoin page into paragraphs, tables and lists, by their indentation.
import { type ListKind, type Piece, piecesOf } from '../../../text/moin-pieces.js';
import { escape, Html } from '../../html.js';
import { type Block, codeOf, tableOf } from '../elements.js';
import type { Links } from '../links.js';
import type { Outline } from '../outline.js';
import { inlineMarkup } from './inline.js';
import { rowMarkup } from './row.js';

const deepest = 16;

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
  private run?: { kind: 'text' | 'row' | 'comment' | 'item'; texts: string[] };

  constructor(
    private readonly links: Links,
    private readonly outline: Outline,
  ) {}

  add(piece: Piece): void {
    if (piece.kind === 'blank') {
      this.endRun();
      return;
    }
    if (piece.kind !== 'comment') this.leave(piece.kind === 'heading' ? 0 : piece.indent);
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
      if (kind === 'text' || kind === 'row' || kind === 'comment')
        (this.run ??= { kind, texts: [] }).texts.push(piece.text);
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
    if (piece.kind === 'code') return codeOf(piece.text, piece.language);
    if (piece.kind !== 'heading') return '<hr>';
    const heading = this.outline.heading(piece.level, inlineMarkup(piece.title, this.links));
    return heading ?? `<p dir="auto">${escape(piece.text)}</p>`;
  }

  private addItem({ indent, list, term, body }: Piece & { kind: 'item' }): void {
    this.endRun();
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
    if (term) this.markup += `<dt dir="auto">${inlineMarkup(term, this.links)}</dt>`;
    this.markup += list.tag === 'dl' ? '<dd dir="auto">' : '<li dir="auto">';
    this.run = { kind: 'item', texts: [body] };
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
    const { kind, texts } = this.run;
    this.run = undefined;
    if (kind === 'row') this.markup += tableOf(texts.map((text) => rowMarkup(text, this.links)));
    else if (kind === 'comment')
      this.markup += `<p class="comment" dir="auto">${texts.map(escape).join('<br>')}</p>`;
    else {
      const markup = inlineMarkup(texts.join('\n'), this.links);
      this.markup += kind === 'item' ? markup : `<p dir="auto">${markup}</p>`;
    }
  }

  private endBlock(): void {
    if (!this.lines) return;
    const last = this.blocks.at(-1);
    // A line can belong to one block only.
    if (last && last.lines[1] > this.lines[0]) {
      last.html = new Html(last.html.source + this.markup);
      last.lines[1] = this.lines[1];
    } else this.blocks.push({ html: new Html(this.markup), lines: this.lines });
    [this.markup, this.lines] = ['', undefined];
  }
}

export function moinBlocks(text: string, links: Links, outline: Outline): Block[] {
  const writer = new Writer(links, outline);
  for (const piece of piecesOf(text)) writer.add(piece);
  return writer.end();
}
