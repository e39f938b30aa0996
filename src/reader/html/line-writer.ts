// Collects text into lines as a browser lays it out.
import {
  type Container,
  isBlank,
  type Line,
  type Look,
  type Marks,
  type Span,
  type Style,
  withTypedSpaces,
} from '../line.js';
import type { Glyphs } from './glyphs.js';
import type { HtmlBudget } from './tree.js';

/** Where in the document a piece of text stands. */
export interface Place {
  style: Style;
  marks: Marks;
  containers: readonly Container[];
  heading?: Look['heading'];
  glyphs?: Glyphs;
  /** What CSS's white-space keeps. */
  keeps?: 'breaks' | 'all';
}

export class LineWriter {
  readonly lines: Line[] = [];
  private spans: Span[] = [];
  private start?: Place;
  private swallowsSpace = true;
  private wantsGap = false;

  constructor(private readonly budget: HtmlBudget) {}

  text(text: string, place: Place): void {
    (place.keeps ? text.split('\n') : [text]).forEach((piece, index) => {
      if (index > 0) this.lineBreak(place);
      const collapses = place.keeps !== 'all';
      let shown = collapses ? piece.replace(/[ \t\n\f]+/g, ' ') : piece;
      if (collapses && this.swallowsSpace) shown = shown.replace(/^ /, '');
      if (shown === '') return;
      // Spelt out, since spreading an object here would take half of the time of the whole reading.
      const { href, bold, italic, struck, code } = place.style;
      this.add({ href, bold, italic, struck, code, text: shown }, place);
      this.swallowsSpace = collapses && shown.endsWith(' ');
    });
  }

  add(span: Span, place: Place): void {
    // A line that has the author's words on it, before or after those of a footer, is the author's.
    if (this.start?.marks.footer !== undefined && place.marks.footer === undefined && span.text.trim() !== '')
      this.start = place;
    this.budget.grow((span.href?.length ?? 0) + (span.picture ? 100 : 0));
    this.start ??= place;
    this.spans.push(span);
    this.swallowsSpace = false;
  }

  /** Ends the line, which may be empty. */
  lineBreak(place: Place): void {
    const { marks, containers, heading } = this.start ?? place;
    const isCode = marks.code !== undefined;
    const { spans } = this;
    for (const span of spans) span.text = withTypedSpaces(span.text);
    const textOf = (): string => spans.map((span) => (span.picture ? '' : span.text)).join('');
    // The space in "-- " is what makes it the start of a footer.
    for (let last = spans.at(-1); !isCode && last && !last.picture; last = spans.at(-1)) {
      if (spans.length <= 2 && textOf() === '-- ') break;
      last.text = last.text.trimEnd();
      if (last.text !== '') break;
      spans.pop();
    }
    [this.spans, this.start, this.swallowsSpace] = [[], undefined, true];
    this.push({ text: textOf(), marks, look: { spans, containers, heading } });
  }

  /** Ends the line, if one is begun. With `gap`, a blank line parts it from the next. */
  endBlock(gap: boolean): void {
    if (this.start) this.lineBreak(this.start);
    this.wantsGap ||= gap;
  }

  push(line: Line & { look: Look }): void {
    const { containers } = line.look;
    const last = this.lines.at(-1);
    if (this.wantsGap && last && !isBlank(last) && !isBlank(line)) {
      const shared = containers.filter((container, depth) => last.look?.containers[depth] === container);
      this.lines.push({ text: '', isGap: true, marks: {}, look: { spans: [], containers: shared } });
    }
    this.wantsGap = false;
    this.budget.count('lines');
    this.budget.grow(
      containers.reduce((sum, inner) => sum + (inner.kind === 'item' ? inner.marker.length + 2 : 2), 0),
    );
    this.lines.push(line);
  }
}
