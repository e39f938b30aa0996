// Plain text: paragraphs as they were typed, with links.
import { Html } from '../html.js';
import type { Links } from './links.js';
import type { Block } from './rendering.js';
import { linkedLines } from './running-text.js';

export function plainBlocks(text: string, links: Links): Block[] {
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
