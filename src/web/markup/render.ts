// A page's text as HTML, in blocks that know their lines.
import { decodeCharset } from '../../mime/charset.js';
import { pathOfAttachment } from '../../protocol/named-files.js';
import type { PageName } from '../../protocol/page-name.js';
import { formatIn, type Syntax } from '../../text/syntax.js';
import { html, Html } from '../html.js';
import { type Block, withoutUnshown } from './elements.js';
import { Links, type Surroundings } from './links.js';
import { markdownBlocks } from './markdown/blocks.js';
import { moinBlocks } from './moin/blocks.js';
import { type Heading, Outline } from './outline.js';
import { linkedLines } from './running-text.js';

export interface Rendered {
  blocks: Block[];
  headings: Heading[];
}

/** Paragraphs as they were typed, with links. */
function plainBlocks(text: string, links: Links): Block[] {
  const lines = [...text.split('\n'), ''];
  const blocks: Block[] = [];
  let start = 0;
  for (const [end, line] of lines.entries()) {
    if (/[^ \t]/.test(line)) continue;
    if (start < end) {
      const markup = linkedLines(lines.slice(start, end).join('\n'), links);
      blocks.push({ html: new Html(`<p class="plain" dir="auto">${markup}</p>`), lines: [start, end] });
    }
    start = end + 1;
  }
  return blocks;
}

const syntaxes = { markdown: markdownBlocks, moin: moinBlocks, plain: plainBlocks };

export function render(text: string, syntax: Syntax, surroundings: Surroundings): Rendered {
  // Signers are counted by line feeds, so a lone carriage return must not start a line.
  const source = text.replace(/^\ufeff|\r(?=\n)/g, '').replaceAll('\r', ' ');
  const outline = new Outline();
  // MoinMoin's markup knows its instructions. The others start below them.
  const head = (syntax !== 'moin' && formatIn(source)?.head) || '';
  const blocks = syntaxes[syntax](source.slice(head.length), new Links(surroundings, source.length), outline);
  const skipped = head.split('\n').length - 1;
  for (const block of blocks) block.lines = [block.lines[0] + skipped, block.lines[1] + skipped];
  if (head)
    blocks.unshift({
      html: html`<p class="comment plain" dir="auto">${head.trim()}</p>`,
      lines: [0, skipped || 1],
    });
  for (const block of blocks) block.html = new Html(withoutUnshown(block.html.source));
  return { blocks, headings: outline.headings };
}

/** The pages that a text may link to, by the names that it gives them. */
export function linksIn(
  page: PageName,
  text: Buffer,
  syntax: Syntax,
  formerNames: PageName[] = [],
): PageName[] {
  const names = new Set<PageName>();
  if (syntax !== 'moin' && !text.includes('[')) return [];
  render(decodeCharset(text), syntax, {
    page,
    formerNames: () => formerNames,
    linkTo(name) {
      names.add(name);
      return { href: '', exists: false };
    },
    attachment: () => undefined,
  });
  return [...names];
}

export interface References {
  /** The names that its links may mean. */
  pages: PageName[];
  /** By the name of the attachment that is looked for, the path as it was typed, decoded. It may be that of a page's file. */
  files: Map<string, string>;
}

export function referencesIn(page: PageName, text: string, syntax: Syntax): References {
  const [pages, files] = [new Set<PageName>(), new Map<string, string>()];
  render(text, syntax, {
    page,
    linkTo(name) {
      pages.add(name);
      return { href: '', exists: false };
    },
    attachment(name) {
      if (!name.includes('/')) files.set(name, pathOfAttachment(name));
      return undefined;
    },
  });
  return { pages: [...pages], files };
}
