// Link definitions and footnotes. Every mail may have its own "[1]", so a label means that of its own author first.
import type { Token } from 'markdown-it';
import { escape } from '../../html.js';
import type { Relation } from '../authors.js';
import { footnoteMark, footnoteOpening } from '../elements.js';
import type { Link, Links } from '../links.js';
import type { Outline } from '../outline.js';

interface Note {
  token: Token;
  line: number;
  /** Whose text refers to it. */
  usedBy?: 'its author' | 'others';
  /** Footnotes are counted in the order of their first mention. */
  number?: number;
}

/** What another user has added since never counts, so nobody can make a link of words that are not theirs. */
const ranks: Relation[][] = [['same'], ['around'], ['own older', 'own newer'], ['older', 'newer change']];

const keyOf = ({ type, meta, content }: Token): string =>
  type.startsWith('footnote') ? content.toLowerCase() : String(meta?.label);

export class Notes {
  private readonly byLabel = new Map<string, Note[]>();
  private readonly byToken = new Map<Token, Note>();

  constructor(
    private readonly links: Links,
    private readonly outline: Outline,
  ) {}

  add(token: Token): void {
    const note = { token, line: token.map?.[0] ?? 0 };
    const alike = this.byLabel.get(keyOf(token)) ?? [];
    const last = alike.at(-1);
    // Within one text, the first counts.
    if (!last || this.links.authors.relation(last.line, note.line) !== 'same') alike.push(note);
    this.byLabel.set(keyOf(token), alike);
    this.byToken.set(token, note);
  }

  private use(mention: Token): Note | undefined {
    const { authors, line } = this.links;
    const note = authors.choose(line, this.byLabel.get(keyOf(mention)) ?? [], ranks);
    if (note && note.usedBy !== 'others')
      note.usedBy = authors.isSameUser(line, note.line) ? 'its author' : 'others';
    return note;
  }

  definitionOf(link: Token): Link | undefined {
    const meta = this.use(link)?.token.meta;
    return meta ? { target: String(meta.href), notation: 'url', title: String(meta.title) } : undefined;
  }

  /**
   * It decides where another user's link leads, or it is a mail's own words, such as "[Bob]: yes", since nothing refers
   * to it. `[//]: # (words)` is a comment. Ask after all text is written.
   */
  isShown(definition: Token): boolean {
    const { usedBy, line = 0 } = this.byToken.get(definition) ?? {};
    if (usedBy) return usedBy === 'others';
    this.links.line = line;
    return (
      !/^#?$/.test(String(definition.meta?.href)) && keyOf(definition) !== '//' && !this.links.isImported
    );
  }

  mark(mention: Token): string {
    const note = this.use(mention);
    if (!note) return escape(mention.content);
    const isFirst = note.number === undefined;
    return footnoteMark((note.number ??= ++this.outline.footnotes), isFirst);
  }

  /** A footnote stands where it was written, and so beside its signer. Ask after all text is written. */
  opening(footnote: Token): string {
    const number = this.byToken.get(footnote)?.number;
    return number
      ? footnoteOpening(number)
      : `<div class="footnote"><span>${escape(footnote.content.replace('^', ''))}</span><div>`;
  }
}
