// MoinMoin's markup within a paragraph, heading, item or cell.
import MarkdownIt from 'markdown-it';
import { escape } from '../../html.js';
import { footnoteMark, footnoteOpening, unshown } from '../elements.js';
import { anyLink, foundLink, type Groups } from '../running-text.js';
import type { Context } from './context.js';
import { icon, icons } from './icons.js';
import { macroMarkup } from './macros.js';
import { linkMarkup, linkToWiki, pictureMarkup } from './references.js';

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

/** Pairs the marks. One without a partner mostly stays text, so tags are always nested properly. */
class Emphasis {
  private readonly pieces: string[] = [];
  /** Each style at most once, with the place of its opening mark among the pieces. */
  private readonly open: { style: (typeof styles)[number]; place: number }[] = [];

  /** Bold or italic that opens at the start of a word lasts to the end, as it does in MoinMoin. */
  end(): string {
    for (const { style, place } of this.open.toReversed()) {
      const startsWord =
        /^\s?$/.test(this.pieces[place - 1]?.at(-1) ?? '') &&
        /^(?:<|[\p{L}\p{N}])/u.test(this.pieces[place + 1] ?? '');
      if (startsWord && style.opener.startsWith(italic))
        this.close(this.open.findIndex((entry) => entry.style === style));
    }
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
// Each of these ends where another of its kind could start, which keeps a search linear.
const braced = String.raw`\{\{\{(?<braced>(?:(?!\{\{\{)[^]){0,4000}?)\}\}\}(?!\})`;
const ticked = String.raw`\x60(?<ticked>[^\x60\n]*)\x60`;
const embedded = String.raw`(?<embedded>\{\{[^\{\}\n]+\}\})`;
const bracketed = String.raw`(?<bracketed>\[\[(?!\[)(?:(?!\[\[)[^\n]){1,4000}?\]\])`;
const macro = String.raw`<<(?<macro>[A-Za-z]\w{0,60})(?:\((?<args>(?:(?!<<\w{1,61}\()[^\n]){0,4000}?)\))?>>`;

/** Within these, "||" ends no cell. */
export const unbroken = [braced, ticked, embedded, bracketed, macro].join('|');

const pattern = new RegExp(
  [
    unbroken,
    String.raw`(?<!\S)(?<comment>\/\*(?=\s)(?:(?!\/\*\s)[^]){1,20000}?(?<=\s)\*\/(?![\w*]))`,
    // MoinMoin's links before 1.6, and the two forms in which formatted mail brings a link or a picture.
    String.raw`\[(?<address>(?:https?:\/\/|ftp:\/\/|mailto:|attachment:|wiki:)[^\s\[\]]+)(?: (?<words>[^\[\]\n]+))?\](?!\()`,
    String.raw`(?<![^\s\(])\[(?::(?<old>[\p{Lu}\/][^:\[\]\n]*):(?<oldLabel>[^\[\]\n]*)|"(?<quoted>[^"\[\]\n]+)")\]`,
    String.raw`!?\[(?<label>[^\[\]\n]*)\]\((?<url>(?:https?|mailto|attachment):[^\s\(\)\[]+)\)`,
    anyLink,
    `(?<icon>${icon})`,
    String.raw`(?<entity>&(?:#\d{1,7}|#x[\da-fA-F]{1,6}|[a-zA-Z\d]{2,31});)`,
    String.raw`(?<![\p{L}\p{N}\/])(?<far>[A-Z][a-zA-Z]{1,40}:(?:[\p{L}\p{N}_.\/#%+\-]{0,200}[\p{L}\p{N}]))(?![\p{L}\p{N}@]|:\/)`,
    String.raw`(?<![\p{L}\p{N}\/])(?<name>!?(?:(?:\.\.\/){1,9}|\/)?${word}(?:\/${word}){0,9}(?:#[\w.\-]{0,200}\w)?)(?![\p{L}\p{N}])`,
    String.raw`\^(?<raised>[^\^\n]+)\^`,
    String.raw`,,(?<lowered>[^,\n]+),,`,
    `(?<mark>${emphasisMark})`,
  ].join('|'),
  'gu',
);

const { unescapeAll } = new MarkdownIt('zero').utils;

function linkIn(match: RegExpExecArray, groups: Groups, context: Context): string | undefined {
  const { embedded, bracketed, url, label = '', far, name, file } = groups;
  const { links } = context;
  if (embedded) return pictureMarkup(embedded, context);
  if (bracketed) return linkMarkup(bracketed, context);
  const target = groups.address ?? groups.old ?? groups.quoted;
  if (target) {
    const modern = target.replace(/^wiki:(?:self[:/]|(\w+)[:/]|)/i, (_, wiki?: string) =>
      wiki ? `${wiki}:` : '',
    );
    return linkMarkup(`[[${modern}|${groups.words ?? groups.oldLabel ?? ''}]]`, context);
  }
  if (url) {
    const [link, text] = [{ target: url, notation: 'url' } as const, unescapeAll(label)];
    return match[0].startsWith('!') ? links.embed(link, text) : links.link({ ...link, label: escape(text) });
  }
  if (far) return linkToWiki(far, links, escape(far));
  if (name)
    return name.startsWith('!') ? escape(name.slice(1)) : links.link({ target: name, notation: 'wiki' });
  const link = foundLink(groups, links);
  // Other lines of a paragraph run together.
  return file !== undefined && match.index > 0 ? `<br>${link ?? escape(file)}` : link;
}

/** As MoinMoin wrote them before 1.6, and old revisions still do. */
const oldMacro =
  /^\[\[(BR|TableOfContents|(?:Anchor|AttachList|Date|DateTime|FootNote|FullSearch|Include|MailTo|Navigation|PageList)(?=\())(?:\((.*)\))?\]\]$/;

function footnoteOf(text: string, context: Context): string {
  const number = ++context.outline.footnotes;
  const markup = inlineMarkup(text, { ...context, wiki: undefined });
  context.footnotes.push(`${footnoteOpening(number)}<p dir="auto">${markup}</p></div></div>`);
  return footnoteMark(number);
}

function markupOf(match: RegExpExecArray, groups: Groups, context: Context): string | undefined {
  const { braced, ticked, macro, args = '', comment, icon, entity, raised, lowered } = groups;
  const code = braced ?? ticked;
  // Empty backticks are how a WikiName is taken apart.
  if (code !== undefined) return code && `<code>${escape(code).replaceAll('\n', '<br>')}</code>`;
  if (raised) return `<sup>${escape(raised)}</sup>`;
  if (lowered) return `<sub>${escape(lowered)}</sub>`;
  if (comment) return unshown(comment);
  if (icon) return icons.get(icon);
  if (entity) return escape(unescapeAll(entity));
  const [, name = macro, given = args] = (groups.bracketed && oldMacro.exec(groups.bracketed)) || [];
  if (name === 'FootNote') return given ? footnoteOf(given, context) : unshown(match[0]);
  return name ? macroMarkup(name, given, context) : linkIn(match, groups, context);
}

export function inlineMarkup(text: string, context: Context): string {
  const line = new Emphasis();
  let position = 0;
  // A macro may use the pattern in between.
  for (let match; (pattern.lastIndex = position), (match = pattern.exec(text));) {
    const groups: Groups = match.groups ?? {};
    line.add(escape(text.slice(position, match.index)));
    position = pattern.lastIndex;
    if (groups.mark === undefined) line.add(markupOf(match, groups, context) ?? escape(match[0]));
    else line.mark(groups.mark);
  }
  line.add(escape(text.slice(position)));
  return line.end();
}
