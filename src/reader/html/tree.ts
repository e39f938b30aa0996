// HTML as a tree, within bounds that keep the work in step with its size.
import { createRequire } from 'node:module';
import type * as Htmlparser from 'htmlparser2';
import { Rejection } from '../../errors/reasons.js';

export interface Element {
  name: string;
  attributes: Partial<Record<string, string>>;
  children: (Element | string)[];
  /** Whether it was ended by the end tag of another element. */
  isCutShort?: boolean;
}

// These are no settings, because the audit must be able to read whatever was once accepted.
/** About a thousand printed pages of text, or a hundred from Word. Pictures inside it do not count. */
const mostCharacters = 2 * 2 ** 20;
/** Of elements, and again of lines. Each costs far more time than its few characters. */
const mostPieces = 100_000;
/** Each reply in a thread adds about three levels. */
const mostDepth = 200;
/** Indentation, empty table cells and repeated link targets may add so many times the size of the HTML. */
const mostGrowth = 4;
const mostPictures = 1000;

function tooLarge(what: string): Rejection {
  return new Rejection(
    'too-large',
    `The formatted text (HTML) of the mail ${what}.`,
    'Delete any long quoted thread, or send the text in several mails, as plain text or as an attachment.',
  );
}

function broken(): Rejection {
  return new Rejection(
    'malformed',
    'The formatted text (HTML) of the mail is broken, and would hide a part of itself.',
    'Send it as plain text.',
  );
}

/** The elements whose content no reader sees. */
export const unshown = /^(?:style|script|title|template|xml)$/;

/** What the HTML parts of one message may still cost. */
export class HtmlBudget {
  private characters = mostCharacters;
  private growth = 64 * 1024;
  private readonly left = { elements: mostPieces, lines: mostPieces, pictures: mostPictures };

  admit(html: string): void {
    let size = html.length;
    for (const [picture] of html.matchAll(/<img\b[^<>]{0,999}?["'=]data:[^"'<>]*/gi))
      size -= Math.max(0, picture.length - 1100);
    if ((this.characters -= size) < 0) throw tooLarge(`has more than ${mostCharacters} characters`);
    this.growth += mostGrowth * size;
  }

  grow(characters: number): void {
    if ((this.growth -= characters) < 0)
      throw tooLarge(`would grow more than ${mostGrowth} times on the page`);
  }

  count(what: keyof HtmlBudget['left']): void {
    if (--this.left[what] < 0)
      throw tooLarge(`holds more than ${what === 'pictures' ? mostPictures : mostPieces} ${what}`);
  }
}

/** It is put after the HTML, twice in case the last tag is unfinished. An open comment, string or title swallows it. */
const lastTag = 'end-of-mail';

export function parseHtml(html: string, budget: HtmlBudget): Element {
  budget.admit(html);
  // Loaded on first use: programs, and many people, send plain text alone.
  const { Parser } = createRequire(import.meta.url)('htmlparser2') as typeof Htmlparser;
  const root: Element = { name: '', attributes: {}, children: [] };
  const open = [root];
  const current = (): Element => open.at(-1) ?? root;
  const reached = { end: false };
  const parser: Htmlparser.Parser = new Parser({
    onopentag(name, attributes) {
      if (name === lastTag && parser.startIndex >= html.length) {
        reached.end = !open.some((outer) => unshown.test(outer.name));
        return;
      }
      budget.count('elements');
      const element = { name, attributes, children: [] };
      current().children.push(element);
      if (open.push(element) > mostDepth + 1) throw tooLarge(`is nested more than ${mostDepth} deep`);
    },
    onclosetag(name, isImplied) {
      if (parser.startIndex >= html.length) return;
      const element = Object.assign(open.pop() ?? root, { isCutShort: isImplied });
      if (
        isImplied &&
        unshown.test(name) &&
        element.children.length > 0 &&
        !open.some((outer) => outer.name === 'head')
      )
        throw broken();
    },
    ontext(text) {
      const { children } = current();
      const last = children.at(-1);
      if (typeof last === 'string') children[children.length - 1] = last + text;
      else children.push(text);
    },
  });
  parser.end(`${html}<${lastTag}><${lastTag}>`);
  if (reached.end) return root;
  throw broken();
}

export function childElements({ children }: Element): Element[] {
  return children.filter((child) => typeof child !== 'string');
}

export function textIn(node: Element | string): string {
  return typeof node === 'string' ? node : node.children.map(textIn).join('');
}

/** The value of one property in the element's `style`, in lower case. */
export function styleOf({ attributes: { style } }: Element, property: string): string | undefined {
  if (!style?.includes(':')) return undefined;
  const lower = `;${style
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(/ ?([;:]) ?/g, '$1')
    .trim()}`;
  const at = lower.lastIndexOf(`;${property}:`);
  return at < 0
    ? undefined
    : lower
        .slice(at + property.length + 2)
        .split(/[;!]/, 1)[0]
        ?.trim();
}
