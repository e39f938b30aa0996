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

/** The runs of lines that are not blank. */
function paragraphsIn(lines: readonly string[], from = 0, to = lines.length): Block['lines'][] {
  const paragraphs: Block['lines'][] = [];
  for (let end = from; end < to; end++) {
    const start = end;
    while (end < to && /[^ \t]/.test(lines[end] ?? '')) end++;
    if (start < end) paragraphs.push([start, end]);
  }
  return paragraphs;
}

/** Paragraphs as they were typed, with links. */
function plainBlocks(lines: readonly string[], links: Links): Block[] {
  return paragraphsIn(lines).map((place) => {
    [links.line] = place;
    const markup = linkedLines(lines.slice(...place).join('\n'), links);
    return { html: new Html(`<p class="plain" dir="auto">${markup}</p>`), lines: place };
  });
}

/** What can reach past a blank line, and so change how another author's text is read. */
const openings = { markdown: /```|~~~|<!--|^(?:\[\^|---|\+\+\+)/, moin: /\{\{\{|\/\*/, plain: /(?!)/ };

/** A MoinMoin page, whose lines `guests` are Markdown. */
function mixedBlocks(parts: Part[], guests: Block['lines'][], links: Links, outline: Outline): Block[] {
  let next = 0;
  return parts.flatMap((part) => {
    while ((guests[next]?.[1] ?? Infinity) <= part.start) next++;
    const isGuest = (guests[next]?.[0] ?? Infinity) <= part.start;
    return isGuest ? markdownBlocks([part], links, outline) : moinBlocks(part, links, outline);
  });
}

/** Puts the lines that no block has into blocks of their own. */
function withGaps(blocks: readonly Block[], lines: readonly string[]): Block[] {
  const gapsAbove = (index: number): Block[] =>
    paragraphsIn(lines, blocks[index - 1]?.lines[1], blocks[index]?.lines[0]).map((place) => ({
      html: new Html(`<p dir="auto">${unshown(lines.slice(...place).join('\n'))}</p>`),
      lines: place,
    }));
  return [...blocks.flatMap((block, index) => [...gapsAbove(index), block]), ...gapsAbove(blocks.length)];
}

/** With `showsAll`, the blocks also have what the page leaves out. */
export function render(text: string, syntax: Syntax, surroundings: Surroundings, showsAll = false): Rendered {
  // Signers are counted by line feeds, so a lone carriage return must not start a line.
  const source = text.replace(/^\ufeff|\r(?=\n)/g, '').replaceAll('\r', ' ');
  const [lines, { authors = new Authors() }] = [source.split('\n'), surroundings];
  const opening = openings[syntax];
  const head = syntax === 'moin' ? 0 : (formatIn(source)?.head.trimEnd().split('\n').length ?? 0);
  const read = lines.map((line, index) => (index < head ? '' : line));
  const guests = syntax === 'moin' ? authors.markdownLines(lines, surroundings.usualSyntax ?? syntax) : [];
  const restored = surroundings.outline?.saved();
  const write = (boundaries: number[]): Rendered => {
    const starts = [...new Set([0, ...boundaries, ...guests.flat()])].sort((a, b) => a - b);
    const outline = restored?.() ?? new Outline();
    const links = new Links(surroundings, source, authors, syntax === 'markdown');
    const parts = starts.map((start, index) => ({
      start,
      text: read.slice(start, starts[index + 1]).join('\n'),
    }));
    const writers = {
      markdown: () => markdownBlocks(parts, links, outline),
      moin: () => mixedBlocks(parts, guests, links, outline),
      plain: () => plainBlocks(read, links),
    };
    const blocks = withGaps(writers[syntax](), lines);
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
