// The headings of one page: their levels and ids.
import { slugOf } from '../../text/sections.js';
import { textIn } from '../html.js';
import { withoutUnshown } from './elements.js';

export interface Heading {
  /** From 2, since the page's name is the one h1. */
  level: number;
  id: string;
  text: string;
}

export class Outline {
  /** How many footnotes have a number. */
  footnotes = 0;
  readonly headings: Heading[] = [];
  /** If the text asks for a table of contents, how many levels that is to have. */
  wantedDepth?: number;
  /** The levels that the author gave to the sections that are still open. */
  private open: number[] = [];
  /** Each id, with the last number that was tried after it. */
  private ids = new Map<string, number>();

  /** Undefined if there are no words, since a screen reader would announce a heading and then nothing. */
  heading(typedLevel: number, markup: string): string | undefined {
    const text = textIn(withoutUnshown(markup));
    if (text === '') return undefined;
    this.open = [...this.open.filter((level) => level < typedLevel), typedLevel];
    const level = Math.min(this.open.length + 1, 6);
    const id = this.unique(slugOf(text));
    this.headings.push({ level, id, text });
    const anchor = `<a class="anchor" href="#${id}" aria-label="Link to this section"></a>`;
    return `<h${level} id="${id}" dir="auto">${markup}${anchor}</h${level}>`;
  }

  /** A further place that a link can lead to. An id with a capital letter is no slug, and is numbered if it is taken. */
  anchor(id: string): string {
    return this.ids.has(id) && !/[A-Z]/.test(id) ? '' : `<span id="${this.unique(id)}"></span>`;
  }

  /** Gives the way back to how it is now, since a text may be written twice. */
  saved(): () => this {
    const [count, { open, footnotes }, ids] = [this.headings.length, this, [...this.ids]];
    return () => {
      this.headings.length = count;
      [this.open, this.footnotes, this.ids] = [open, footnotes, new Map(ids)];
      return this;
    };
  }

  private unique(slug: string): string {
    let [id, number] = [slug, this.ids.get(slug) ?? 0];
    while (this.ids.has(id)) id = `${slug}-${++number}`;
    this.ids.set(slug, number).set(id, id === slug ? number : 0);
    return id;
  }
}
