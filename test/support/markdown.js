// The README and the pages in docs/, taken apart as GitHub would.
import fs from 'node:fs';
import path from 'node:path';
import MarkdownIt from 'markdown-it';
import { projectRoot } from './files.js';

export const manualPages = [
  'README.md',
  ...fs
    .readdirSync(path.join(projectRoot, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** Counts how often each text has been given. */
function counter() {
  const counts = new Map();
  return (text) => counts.set(text, (counts.get(text) ?? 0) + 1).get(text);
}

/**
 * A page's heading `anchors`, the `links` of its text and pictures, and its fenced `blocks`. A block is named by the
 * heading above it. Further blocks under that heading are "Heading #2", "Heading #3" and so on.
 */
export function readPage(page) {
  const tokens = new MarkdownIt().parse(fs.readFileSync(path.join(projectRoot, page), 'utf8'), {});
  const anchors = [];
  const links = [];
  const blocks = [];
  const [countAnchor, countBlock] = [counter(), counter()];
  let heading = '';
  for (const [index, { type, info, content, children }] of tokens.entries()) {
    if (type === 'heading_open') {
      heading = tokens[index + 1].children.map((child) => child.content).join('');
      const anchor = heading
        .toLowerCase()
        .replace(/[^\p{L}\p{N}_ -]/gu, '')
        .replaceAll(' ', '-');
      const repeats = countAnchor(anchor) - 1;
      anchors.push(repeats > 0 ? `${anchor}-${repeats}` : anchor);
    }
    if (type === 'fence') {
      const number = countBlock(heading);
      const name = number > 1 ? `${heading} #${number}` : heading;
      blocks.push({ name, heading, language: info || 'text', text: content });
    }
    links.push(...(children ?? []).flatMap((child) => child.attrGet('href') ?? child.attrGet('src') ?? []));
  }
  return { anchors, links, blocks };
}
