// Pairs MoinMoin's marks of emphasis. A mark without a partner stays text, so tags are always nested properly.
import { escape } from '../../html.js';

export const emphasisMark = String.raw`'{5,6}|'{2,3}|__|--\(|\)--|~[\-+]|[\-+]~`;

const [bold, italic] = ["'''", "''"];
const styles = [
  { opener: bold, closer: bold, start: '<strong>', end: '</strong>' },
  { opener: italic, closer: italic, start: '<em>', end: '</em>' },
  { opener: '__', closer: '__', start: '<u>', end: '</u>' },
  { opener: '--(', closer: ')--', start: '<s>', end: '</s>' },
  { opener: '~-', closer: '-~', start: '<small>', end: '</small>' },
  { opener: '~+', closer: '+~', start: '<span class="larger">', end: '</span>' },
];

export class Emphasis {
  private readonly pieces: string[] = [];
  /** Each style at most once, with the place of its opening mark among the pieces. */
  private readonly open: { style: (typeof styles)[number]; place: number }[] = [];

  get markup(): string {
    return this.pieces.join('');
  }

  add(markup: string): void {
    if (markup !== '') this.pieces.push(markup);
  }

  mark(mark: string): void {
    // Bold around nothing is how a WikiName is taken apart.
    if (mark === bold + bold) return;
    if (mark === bold + italic) {
      const closesItalic = this.open.at(-1)?.style.opener === italic;
      for (const part of closesItalic ? [italic, bold] : [bold, italic]) this.mark(part);
      return;
    }
    const depth = this.open.findIndex(({ style }) => style.closer === mark);
    if (depth >= 0) {
      this.close(depth);
      return;
    }
    const style = styles.find(({ opener }) => opener === mark);
    if (style && !this.open.some((entry) => entry.style === style))
      this.open.push({ style, place: this.pieces.length });
    this.pieces.push(escape(mark));
  }

  private close(depth: number): void {
    const [closed, inner] = this.open.splice(depth);
    if (!closed) return;
    let { place } = closed;
    // Five quotes open two styles, and only the first closing mark tells which is the inner one.
    if (inner?.place === place + 1) {
      this.pieces[place] = escape(inner.style.opener);
      this.open.push({ style: inner.style, place: place++ });
    }
    if (place === this.pieces.length - 1) {
      this.pieces[place] = escape(closed.style.opener + closed.style.closer);
      return;
    }
    this.pieces[place] = closed.style.start;
    this.pieces.push(closed.style.end);
  }
}
