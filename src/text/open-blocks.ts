// Code blocks and comments that are left open. They can make a page read otherwise than its bare text does.
import { decodeCharset } from '../mime/charset.js';
import { commentEnd } from './markdown-headings.js';
import type { Section } from './sections.js';
import type { Syntax } from './syntax.js';

const countOf = (mark: RegExp, text: string): number => text.match(mark)?.length ?? 0;

const fenceLine = /^[ \t]*(?:(?:[-*+]|\d+\.) +)?(`{3,}(?=[^`\n]*$)|~{3,})(.*)/gm;

function hasOpenCode(text: string, syntax: Syntax): boolean {
  if (syntax === 'moin') return countOf(/\{{3,}/g, text) > countOf(/\}{3,}/g, text);
  let open: string | undefined;
  for (const [, fence = '', rest = ''] of syntax === 'markdown' ? text.matchAll(fenceLine) : []) {
    if (open === undefined) open = fence;
    else if (!fence.startsWith(open)) continue;
    else if (rest.trim() === '') open = undefined;
    // It names a language, and so was meant to start a block of its own.
    else if (/^ *[a-z]/i.test(rest)) return true;
  }
  return open !== undefined;
}

/** It only counts the marks of comments, and so may be misled by those that stand in code. */
export function hasOpenBlock(text: string, syntax: Syntax): boolean {
  const [opener, closer] = syntax === 'moin' ? [/\/\*\s/g, /\s\*\//g] : [/<!--/g, /-->/g];
  return hasOpenCode(text, syntax) || (syntax !== 'plain' && countOf(opener, text) > countOf(closer, text));
}

/** What keeps a section from having the bounds that a reader of the page sees. */
export function blurOf(
  page: Buffer,
  syntax: Syntax,
  { line, from, to, level }: Section,
): 'code' | 'comment' | undefined {
  const lines = decodeCharset(page).split('\n');
  const text = lines.slice(from, to).join('\n');
  const heading = new RegExp(`^${syntax === 'moin' ? '=' : '#'}{1,${level}} `, 'm');
  if (heading.test(text) && hasOpenCode(text, syntax)) return 'code';
  const isInComment = (index: number): boolean => {
    const start = lines.findLastIndex((typed, at) => at < index && /^ {0,3}<!--/.test(typed));
    return start >= 0 && (commentEnd((at) => lines[at], start) ?? 0) > index;
  };
  return syntax === 'markdown' && (isInComment(line) || isInComment(to)) ? 'comment' : undefined;
}
