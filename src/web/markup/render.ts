// A page's text as HTML, in blocks that know their lines.
import { Links } from './links.js';
import { markdownBlocks } from './markdown/blocks.js';
import { moinBlocks } from './moin/blocks.js';
import { Outline } from './outline.js';
import { plainBlocks } from './plain.js';
import type { Rendered, Surroundings } from './rendering.js';

const syntaxes = { markdown: markdownBlocks, moin: moinBlocks, plain: plainBlocks };

export function render(
  text: string,
  syntax: 'markdown' | 'moin' | 'plain',
  surroundings: Surroundings,
): Rendered {
  // Signers are counted by line feeds, so a lone carriage return must not start a line.
  const source = text.replace(/^\ufeff|\r(?=\n)/g, '').replaceAll('\r', ' ');
  const outline = new Outline();
  const blocks = syntaxes[syntax](source, new Links(surroundings, source.length), outline);
  return { blocks, headings: outline.headings };
}
