// A page's text as HTML, in blocks that know their lines.
import { formatIn, type Syntax } from '../../text/syntax.js';
import { Html } from '../html.js';
import { Authors } from './authors.js';
import { type Block, type Part, unshown, withoutUnshown } from './elements.js';
import { Links, type Surroundings } from './links.js';
import { markdownBlocks } from './markdown/blocks.js';
import { moinBlocks } from './moin/blocks.js';
import { type Heading, Outline } from './outline.js';
import { linkedLines } from './running-text.js';
import type { PageLink } from './target.js';

export interface Rendered {
  /** Each line that is not blank is in one. A block that the page leaves out has no markup. */
  blocks: Block[];
  headings: Heading[];
  links: PageLink[];
  /** If the text asks for a table of contents, how many levels that is to have. */
  contents?: number;
}

/** Paragraphs as they were typed, with links. */
function plainBlocks(text: string, links: Links): Block[] {
  const lines = [...text.split('\n'), ''];
  const blocks: Block[] = [];
  let start = 0;
  for (const [end, line] of lines.entries()) {
    if (/[^ \t]/.test(line)) continue;
    if (start < end) {
      links.line = start;
      const markup = linkedLines(lines.slice(start, end).join('\n'), links);
      blocks.push({ html: new Html(`<p class="plain" dir="auto">${markup}</p>`), lines: [start, end] });
    }
    start = end + 1;
  }
  return blocks;
}

/** For a syntax whose parts know nothing of one another. */
function byPart(blocksOf: (text: string, links: Links, outline: Outline) => Block[]) {
  return (parts: Part[], links: Links, outline: Outline): Block[] =>
    parts.flatMap(({ text, start }) => {
      // After a blank line, nothing counts as an instruction for the page.
      const shift = (links.firstLine = Math.max(0, start - 1));
      return blocksOf(start > 0 ? `\n${text}` : text, links, outline).map(
        ({ html, lines: [from, to] }): Block => ({ html, lines: [from + shift, to + shift] }),
      );
    });
}

/** `opening` finds what can reach past a blank line, and so change how another author's text is read. */
const syntaxes = {
  markdown: { blocksOf: markdownBlocks, opening: /```|~~~|<!--|^(?:\[\^|---|\+\+\+)/ },
  moin: { blocksOf: byPart(moinBlocks), opening: /\{\{\{|\/\*/ },
  plain: { blocksOf: byPart(plainBlocks), opening: /(?!)/ },
};

/** A MoinMoin page, whose lines `guests` are Markdown. */
function mixedBlocks(parts: Part[], guests: Block['lines'][], links: Links, outline: Outline): Block[] {
  let next = 0;
  return parts.flatMap((part) => {
    while ((guests[next]?.[1] ?? Infinity) <= part.start) next++;
    const isGuest = (guests[next]?.[0] ?? Infinity) <= part.start;
    links.firstLine = 0;
    return syntaxes[isGuest ? 'markdown' : 'moin'].blocksOf([part], links, outline);
  });
}

/** Puts the lines that no block has into blocks of their own. */
function withGaps(blocks: readonly Block[], lines: readonly string[]): Block[] {
  let next = 0;
  const gapsUpTo = (end: number): Block[] => {
    const gaps: Block[] = [];
    for (; next < end; next++) {
      const start = next;
      while (next < end && /[^ \t]/.test(lines[next] ?? '')) next++;
      const typed = lines.slice(start, next).join('\n');
      if (typed) gaps.push({ html: new Html(`<p dir="auto">${unshown(typed)}</p>`), lines: [start, next] });
    }
    return gaps;
  };
  const all = blocks.flatMap((block) => {
    const gaps = gapsUpTo(block.lines[0]);
    next = block.lines[1];
    return [...gaps, block];
  });
  return [...all, ...gapsUpTo(lines.length)];
}

/** With `showsAll`, the blocks also have what the page leaves out. */
export function render(text: string, syntax: Syntax, surroundings: Surroundings, showsAll = false): Rendered {
  // Signers are counted by line feeds, so a lone carriage return must not start a line.
  const source = text.replace(/^\ufeff|\r(?=\n)/g, '').replaceAll('\r', ' ');
  const [lines, { authors = new Authors() }] = [source.split('\n'), surroundings];
  const { blocksOf, opening } = syntaxes[syntax];
  const head = syntax === 'moin' ? 0 : (formatIn(source)?.head.trimEnd().split('\n').length ?? 0);
  const read = lines.map((line, index) => (index < head ? '' : line));
  const guests = syntax === 'moin' ? authors.markdownLines(lines, surroundings.usualSyntax ?? syntax) : [];
  const restored = surroundings.outline?.saved();
  const write = (boundaries: number[]): Rendered => {
    const starts = [...new Set([0, ...boundaries, ...guests.flat()])].sort((a, b) => a - b);
    const [outline, links] = [
      restored?.() ?? new Outline(),
      new Links(surroundings, source, authors, syntax === 'markdown'),
    ];
    const parts = starts.map((start, index) => ({
      start,
      text: read.slice(start, starts[index + 1]).join('\n'),
    }));
    const written =
      guests.length > 0 ? mixedBlocks(parts, guests, links, outline) : blocksOf(parts, links, outline);
    const blocks = withGaps(written, lines);
    return { blocks, headings: outline.headings, links: links.toPages, contents: outline.wantedDepth };
  };

  let rendered = write([]);
  const risky = (opening.test(source) || head > 0 ? rendered.blocks : [])
    .map((block) => block.lines)
    .filter(([from, to]) => to - from > 1 && opening.test(lines.slice(from, to).join('\n')));
  const boundaries = risky.length > 0 ? authors.boundaries(lines, syntax) : [];
  const isBoundary = new Set(boundaries);
  if (
    risky.some(([from, to]) => lines.slice(from + 1, to).some((_, index) => isBoundary.has(from + 1 + index)))
  )
    rendered = write(boundaries);
  if (!showsAll)
    for (const block of rendered.blocks) block.html = new Html(withoutUnshown(block.html.source));
  return rendered;
}
