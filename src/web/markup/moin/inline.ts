// MoinMoin's markup within a paragraph, heading, item or cell.
import { escape } from '../../html.js';
import type { Links } from '../links.js';
import { anyLink, foundLink, type Groups, partsOf } from '../running-text.js';

const emphasisMark = String.raw`'{5,6}|'{2,3}|__|--\(|\)--|~[\-+]|[\-+]~`;

const [bold, italic] = ["'''", "''"];
const styles = [
  { opener: bold, closer: bold, start: '<strong>', end: '</strong>' },
  { opener: italic, closer: italic, start: '<em>', end: '</em>' },
  { opener: '__', closer: '__', start: '<u>', end: '</u>' },
  { opener: '--(', closer: ')--', start: '<s>', end: '</s>' },
  { opener: '~-', closer: '-~', start: '<small>', end: '</small>' },
  { opener: '~+', closer: '+~', start: '<span class="larger">', end: '</span>' },
];

/** Pairs the marks. One without a partner stays text, so tags are always nested properly. */
class Emphasis {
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

const word = String.raw`(?:\p{Lu}[\p{Ll}\d]{1,60}){2,20}`;
const pattern = new RegExp(
  [
    String.raw`\{\{\{(?<braced>(?:(?!\{\{\{)[^\n]){0,4000}?)\}\}\}(?!\})`,
    String.raw`\x60(?<ticked>[^\x60\n]*)\x60`,
    String.raw`(?<embedded>\{\{[^\{\}\n]+\}\})`,
    String.raw`<<(?<macro>\w+)(?:\([^<>\n]*\))?>>`,
    anyLink,
    String.raw`(?<![\p{L}\p{N}\/])(?<name>!?(?:(?:\.\.\/){1,9}|\/)?${word}(?:\/${word}){0,9})(?![\p{L}\p{N}])`,
    String.raw`\^(?<raised>[^\^\n]+)\^`,
    String.raw`,,(?<lowered>[^,\n]+),,`,
    `(?<mark>${emphasisMark})`,
  ].join('|'),
  'gu',
);

function markupOf(match: RegExpExecArray, groups: Groups, links: Links): string | undefined {
  const { braced, ticked, embedded, macro, name, raised, lowered, file } = groups;
  const code = braced ?? ticked;
  // Empty backticks are how a WikiName is taken apart.
  if (code !== undefined) return code && `<code>${escape(code)}</code>`;
  if (raised !== undefined) return `<sup>${escape(raised)}</sup>`;
  if (lowered !== undefined) return `<sub>${escape(lowered)}</sub>`;
  if (macro !== undefined) return /^<<BR(?:\(\))?>>$/.test(match[0]) ? '<br>' : undefined;
  if (name !== undefined)
    return name.startsWith('!') ? escape(name.slice(1)) : links.link({ target: name, notation: 'wiki' });
  if (embedded !== undefined) {
    const [target, alt] = partsOf(embedded);
    return /^\s*\w+:/.test(target) ? links.embed({ target, notation: 'wiki' }, alt) : undefined;
  }
  const link = foundLink(groups, links);
  // Other lines of a paragraph run together.
  return file !== undefined && match.index > 0 ? `<br>${link ?? escape(file)}` : link;
}

export function inlineMarkup(text: string, links: Links): string {
  const line = new Emphasis();
  let position = 0;
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(text)); position = pattern.lastIndex) {
    const groups: Groups = match.groups ?? {};
    line.add(escape(text.slice(position, match.index)));
    if (groups.mark === undefined) line.add(markupOf(match, groups, links) ?? escape(match[0]));
    else line.mark(groups.mark);
  }
  return line.markup + escape(text.slice(position));
}
