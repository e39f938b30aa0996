// Lines as Markdown. The library writes it, and escapes whatever in the text would otherwise be markup.
import { createRequire } from 'node:module';
import type {
  BlockContent,
  Blockquote,
  List as ListNode,
  ListItem,
  Paragraph,
  PhrasingContent,
  Root,
  TableRow,
} from 'mdast';
import type * as Strikethrough from 'mdast-util-gfm-strikethrough';
import type * as Tables from 'mdast-util-gfm-table';
import type * as ToMarkdown from 'mdast-util-to-markdown';
import type { Entity } from '../../mime/entity.js';
import { type Container, isBlank, type Line, type List, type Look, type Span } from '../line.js';
import { isBareLink, runsOf, spansAsText } from './to-text.js';

/** Gives the name under which a picture is saved. */
export type NameOf = (picture: Entity) => string;

const safeLink = /^(?:https?|ftp|mailto|tel):/i;
const emphases = { bold: 'strong', italic: 'emphasis', struck: 'delete' } as const;
const styles = ['href', 'bold', 'italic', 'struck'] as const;

/** Whether a line shows something that plain text cannot. */
export function isFormatted({ look, marks, picture }: Line): boolean {
  if (!look) return picture !== undefined;
  const isStyled = ({ text, picture: shown, bold, italic, struck, code }: Span): boolean =>
    shown !== undefined || (text.trim() !== '' && [bold, italic, struck, code].includes(true));
  return (
    [look.heading, look.row, marks?.code].some((mark) => mark !== undefined) ||
    look.containers.some(({ kind }) => kind === 'item') ||
    look.spans.some(isStyled) ||
    spansAsText(look.spans) !== look.spans.map(({ text }) => text).join('')
  );
}

declare module 'mdast' {
  interface PhrasingContentMap {
    wikiLink: { type: 'wikiLink'; value: string };
  }
  interface RootContentMap {
    wikiLink: PhrasingContentMap['wikiLink'];
  }
}

/** The library would escape the brackets of a [[Wiki link]], and signs in an address, which breaks both. */
function textNodes(text: string): PhrasingContent[] {
  return text
    .split(
      /(\[\[[\p{L}\p{M}\p{N} ,.'/#|:+-]{1,250}\]\](?![(:[])|\bhttps?:\/\/(?:[\p{L}\p{M}\w.~:/?#@!$&*+,;=%-]|\([\p{L}\p{M}\w.~:,+%-]{0,200}\)){0,2000}(?<=[\p{L}\p{M}\w/=)]))/u,
    )
    .flatMap((value, index): PhrasingContent[] => {
      if (index % 2 === 1 && value.startsWith('[')) return [{ type: 'wikiLink', value }];
      const node = { type: 'text', value } as const;
      if (index % 2 === 1 && /[_~&*]/.test(value)) return [{ type: 'link', url: value, children: [node] }];
      return value === '' ? [] : [node];
    });
}

function leafNodes(spans: readonly Span[], nameOf: NameOf): PhrasingContent[] {
  return runsOf(spans, (span) => (span.picture ? span : Boolean(span.code))).flatMap(
    (run): PhrasingContent[] => {
      const [{ picture, code }] = run;
      const value = run.map(({ text }) => text).join('');
      if (picture) return [{ type: 'image', url: `attachment:${nameOf(picture)}`, alt: value }];
      return code && value.trim() !== '' ? [{ type: 'inlineCode', value }] : textNodes(value);
    },
  );
}

/** Markdown takes no space just inside its marks, so that goes outside them. */
function withoutOuterSpace(spans: readonly Span[]): [string, Span[], string] {
  const isShown = ({ text, picture }: Span): boolean => picture !== undefined || text.trim() !== '';
  const [first, last] = [spans.findIndex(isShown), spans.findLastIndex(isShown)];
  if (first < 0) return [' ', [], ''];
  const inner = spans.slice(first, last + 1).map((span) => ({ ...span }));
  const [head, tail] = [inner[0], inner.at(-1)] as [Span, Span];
  const before = first > 0 || head.text !== head.text.trimStart() ? ' ' : '';
  const after = last < spans.length - 1 || tail.text !== tail.text.trimEnd() ? ' ' : '';
  head.text = head.text.trimStart();
  tail.text = tail.text.trimEnd();
  return [before, inner, after];
}

/**
 * Markdown's marks do not work between punctuation and a letter, as in `**注意：**温室`, and the library would write
 * that letter as a number. So punctuation and code take no emphasis that the letter beside them lacks.
 * The brackets of a [[Wiki link]] must stay with its name.
 */
function withPlainEdges(spans: readonly Span[]): Span[] {
  const pieces = spans.flatMap((span) =>
    span.picture || span.code
      ? { ...span }
      : span.text
          .split(/([\p{P}\p{S}]+)/u)
          .filter(Boolean)
          .map((text) => ({ ...span, text })),
  );
  const isSign = ({ text, code, picture }: Span): boolean =>
    Boolean(code || picture) || /^(?!.*(?:\[\[|\]\]))[\p{P}\p{S}]/u.test(text);
  for (const step of [1, -1]) {
    let letter: Span | undefined;
    for (const piece of step === 1 ? pieces : pieces.toReversed()) {
      // Two kinds of marks in a row are punctuation to each other, so beside a letter the weaker one yields.
      if (letter && !letter.italic && (piece.bold || piece.struck)) piece.italic = false;
      if (letter && !letter.bold && piece.struck) piece.bold = false;
      if (!isSign(piece)) letter = piece.text.at(step === 1 ? -1 : 0)?.trim() ? piece : undefined;
      else if (letter && letter.href === piece.href)
        for (const style of ['bold', 'italic', 'struck'] as const) piece[style] &&= letter[style];
    }
  }
  return pieces;
}

function phrasing(given: readonly Span[], nameOf: NameOf, level = 0): PhrasingContent[] {
  const spans = level === 0 && given.length > 1 ? withPlainEdges(given) : given;
  const style = styles[level];
  if (style === undefined) return leafNodes(spans, nameOf);
  return runsOf(spans, (span) => span[style] || undefined).flatMap((run): PhrasingContent[] => {
    const [{ href = '', [style]: isSet }] = run;
    if (!isSet) return phrasing(run, nameOf, level + 1);
    const [before, inner, after] = withoutOuterSpace(run);
    const children = phrasing(inner, nameOf, level + 1);
    const text = inner.map((span) => span.text).join('');
    let nodes: PhrasingContent[];
    if (inner.length === 0) nodes = [];
    else if (style !== 'href') nodes = [{ type: emphases[style], children }];
    else if (isBareLink(text, href)) nodes = children;
    else if (safeLink.test(href)) nodes = [{ type: 'link', url: href.replace(/[\t\n]/g, ''), children }];
    else nodes = [...children, ...textNodes(spansAsText([{ text: '', href }]))];
    return [...textNodes(before), ...nodes, ...textNodes(after)];
  });
}

/** Spaces at the start of a line would be dropped, or make it code. */
function withFirmIndent([first, ...rest]: readonly Span[]): Span[] {
  return first
    ? [{ ...first, text: first.text.replace(/^[ \t]+/, (indent) => '\u00a0'.repeat(indent.length)) }, ...rest]
    : [];
}

function rowOf(cells: Span[][][], nameOf: NameOf): TableRow {
  const lineBreak: PhrasingContent = { type: 'html', value: '<br>' };
  return {
    type: 'tableRow',
    children: cells.map((lines) => ({
      type: 'tableCell',
      children: lines.flatMap((spans, index) => [
        ...(index > 0 ? [lineBreak] : []),
        ...phrasing(withoutOuterSpace(spans)[1], nameOf),
      ]),
    })),
  };
}

const isNumber = (marker: string): boolean => /^\d+\.$/.test(marker);

type Parent = Root | Blockquote | ListItem;

/** Puts blocks into the quotes and list items that their lines lay in. */
class Outline {
  readonly root: Root = { type: 'root', children: [] };
  private readonly parents = new Map<Container, Parent>();
  private readonly labels: string[] = [];
  private readonly lists = new Map<ListNode, List>();

  add(containers: readonly Container[], block: BlockContent): void {
    const { children } = containers.reduce<Parent>(
      (parent, container) => this.enter(parent, container),
      this.root,
    );
    const label = textNodes(this.labels.splice(0).join(''));
    if (block.type === 'paragraph' || block.type === 'heading') block.children.unshift(...label);
    else if (label.length > 0) children.push({ type: 'paragraph', children: label });
    children.push(block);
  }

  private enter(parent: Parent, container: Container): Parent {
    let node = this.parents.get(container);
    if (node) return node;
    if (container.kind === 'quote') parent.children.push((node = { type: 'blockquote', children: [] }));
    else {
      let list = parent.children.at(-1);
      if (list?.type !== 'list' || this.lists.get(list) !== container.list) {
        const ordered = isNumber(container.marker);
        list = {
          type: 'list',
          ordered,
          start: parseInt(container.marker, 10) || 0,
          spread: false,
          children: [],
        };
        this.lists.set(list, container.list);
        parent.children.push(list);
      }
      list.children.push((node = { type: 'listItem', spread: false, children: [] }));
      // Markdown has no labels such as "b." or "2.1", so they become text.
      if (container.marker !== '*' && !isNumber(container.marker)) this.labels.push(`${container.marker} `);
    }
    this.parents.set(container, node);
    return node;
  }
}

function blockOf(lines: [Line, ...Line[]], look: Look, nameOf: NameOf): BlockContent {
  if (lines[0].marks?.code !== undefined)
    return {
      type: 'code',
      value: lines
        .map((line) => spansAsText(line.look?.spans ?? []))
        .join('\n')
        .replace(/^\n+|(?<!\n)\n+$/g, ''),
    };
  if (look.isRule) return { type: 'thematicBreak' };
  if (look.row)
    return {
      type: 'table',
      align: Array.from(look.row.alignments, (side) => side ?? null),
      children: lines.map((line) => rowOf(line.look?.row?.cells ?? [], nameOf)),
    };
  if (look.heading) {
    const spans = withoutOuterSpace(look.spans)[1].map((span) => ({ ...span, bold: false }));
    return { type: 'heading', depth: look.heading, children: phrasing(spans, nameOf) };
  }
  const children = lines.flatMap((line, index): Paragraph['children'] => [
    ...(index > 0 ? [{ type: 'break' } as const] : []),
    ...phrasing(withFirmIndent(line.look?.spans ?? []), nameOf),
  ]);
  return { type: 'paragraph', children };
}

/** Lines with the same key make one block. */
function blockKeyOf(line: Line): unknown {
  const { look, marks } = line;
  if (marks?.code !== undefined) return marks.code;
  if (!look || look.isRule || look.heading || isBlank(line)) return line;
  return look.row?.table ?? look.containers.at(-1);
}

/** `lines` are all from HTML. */
export function linesAsMarkdown(lines: readonly Line[], nameOf: NameOf): string {
  const outline = new Outline();
  for (const run of runsOf(lines, blockKeyOf)) {
    const [{ look }] = run;
    if (look && !run.every(isBlank)) outline.add(look.containers, blockOf(run, look, nameOf));
  }
  // Loaded on first use, since only a wiki that gets formatted mail needs them.
  const require = createRequire(import.meta.url);
  const { toMarkdown } = require('mdast-util-to-markdown') as typeof ToMarkdown;
  const { gfmTableToMarkdown } = require('mdast-util-gfm-table') as typeof Tables;
  const { gfmStrikethroughToMarkdown } = require('mdast-util-gfm-strikethrough') as typeof Strikethrough;
  return toMarkdown(outline.root, {
    bullet: '-',
    rule: '-',
    // Padding every cell to the widest could make a small table very large.
    extensions: [gfmTableToMarkdown({ tablePipeAlign: false }), gfmStrikethroughToMarkdown()],
    // Two spaces break a line in every kind of Markdown, and do not show in the file.
    handlers: {
      break: () => '  \n',
      wikiLink: ({ value }: { value: string }, _, { stack }) =>
        stack.includes('tableCell') ? value.replaceAll('|', '\\|') : value,
    },
  });
}
