// The sections of a page, and which of them a typed heading means.
import { Rejection } from '../errors/reasons.js';
import { decodeCharset } from '../mime/charset.js';
import { countLineFeeds } from './hunks.js';
import { type HeadingLines, markdownHeadings } from './markdown-headings.js';
import { piecesOf } from './moin-pieces.js';
import type { Syntax } from './syntax.js';

/** The lines `from` up to `to` stand below the heading, with its subsections and any blank lines at their end. */
export interface Section extends HeadingLines {
  to: number;
}

/** Looking through so many takes about a second, during which no other mail is applied. */
export const mostLines = 500_000;

/** As GitHub makes them, but never with "_" first, which marks the ids of the site's own elements. */
export function slugOf(text: string): string {
  const slug = text
    .slice(0, 200)
    .normalize('NFC')
    .toLowerCase()
    .trim()
    .replace(/\s/g, '-')
    .replace(/[^\p{L}\p{M}\p{N}_-]/gu, '')
    .replace(/^_+/, '');
  return slug || 'section';
}

function* moinHeadings(source: string): Generator<HeadingLines> {
  for (const piece of piecesOf(source))
    if (piece.kind === 'heading')
      yield { title: piece.title, level: piece.level, line: piece.lines[0], from: piece.lines[1] };
}

const evened = (title: string): string => title.replace(/\s+/g, ' ').trim().normalize('NFC');

/** A plain page has the headings of MoinMoin, or if it has none of those, Markdown's. */
export function headingsOf(text: Buffer, syntax: Syntax): Section[] {
  if (countLineFeeds(text) > mostLines)
    throw new Rejection(
      'too-large',
      `A page of over ${mostLines} lines has no sections.`,
      'Leave "Update-Section" out.',
    );
  const source = decodeCharset(text).replace(/^\ufeff|\r(?=\n)/g, '');
  const lines = source.split('\n');
  if (lines.at(-1) === '') lines.pop();
  let found = syntax === 'markdown' ? [] : [...moinHeadings(source)];
  if (syntax !== 'moin' && found.length === 0) found = [...markdownHeadings(lines)];
  const [sections, open]: [Section[], Section[]] = [[], []];
  for (const { title, level, line, from } of found) {
    const section = { title: evened(title), level, line, from, to: lines.length };
    if (section.title === '') continue;
    while ((open.at(-1)?.level ?? 0) >= level) (open.pop() as Section).to = line;
    sections.push(section);
    open.push(section);
  }
  return sections;
}

/** About what a browser shows of a title. */
function shown(title: string): string {
  return title
    .slice(0, 1000)
    .replace(/\[\[(?:[^[\]|]*\|)?([^[\]]*)\]\]|\[([^[\]]*)\]\([^()]*\)/g, '$1$2')
    .replace(/[*`\\\p{Cf}]|~~|'{2,}|\{{3}|\}{3}|\b_+|_+\b/gu, '');
}

const folded = (title: string): string =>
  evened(shown(title)).toLowerCase().replace(/[‘’]/g, "'").replace(/[“”„]/g, '"');

/** The heading as it is written, else as it looks, in any case and with or without its signs, else by its anchor. */
export function sectionsCalled(
  text: Buffer,
  syntax: Syntax,
  heading: string,
  sections = headingsOf(text, syntax),
): Section[] {
  const typed = evened(heading);
  const bare = typed.replace(/^#{1,6} |^={1,6} | [#=]{1,6}$/g, '');
  const spellings = [folded(bare), folded(bare).replace(/^"(.+)"$|\.$/, '$1')];
  const tests: ((section: Section) => boolean)[] = [
    ({ title }) => title === typed,
    ({ title }) => title === bare,
    ...spellings.map((spelling) => (section: Section) => folded(section.title) === spelling),
    ({ title }) => slugOf(shown(title)) === typed.replace(/^#/, ''),
  ];
  for (const test of tests) {
    const found = sections.filter(test);
    if (found.length > 0) return found;
  }
  return [];
}

/** The heading as the page has it, and the text below it. Undefined unless the heading stands there once. */
export function sectionToCorrect(
  page: Buffer,
  syntax: Syntax,
  heading: string,
): { section: string; text: string } | undefined {
  const [found, other] = sectionsCalled(page, syntax, heading);
  if (!found || other) return undefined;
  const lines = decodeCharset(page).split(/(?<=\n)/);
  return { section: found.title, text: lines.slice(found.from, found.to).join('') };
}
