// markdown-it with our own rules, set up to parse only. Its core rules would drop link definitions, and its renderer
// trusts any address.
import MarkdownIt, { type Env, type StateBlock, type StateInline, type Token } from 'markdown-it';
import { addressLength, attachmentLine, wikiLink } from '../running-text.js';
import { tableRule } from './table.js';

/** A quote takes one level and a list two. Past its own limit, markdown-it silently drops the rest. */
const deepest = 28;

/** How many characters have been looked at to find the ends of quotes. */
const scanned = new WeakMap<StateBlock, number>();

/** Where markdown-it would drop text or take quadratic time, lines stay as they were typed. */
function boundedNesting(state: StateBlock, line: number, endLine: number): boolean {
  const start = (state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0);
  // Each quote is scanned up to the next blank line, even if it then ends after one line.
  if (state.tokens.at(-1)?.type === 'blockquote_open')
    scanned.set(state, (scanned.get(state) ?? 0) + (state.bMarks[endLine] ?? start) - start);
  const isCostly = state.src[start] === '>' && (scanned.get(state) ?? 0) > 4 * state.src.length + 2 ** 20;
  if (state.level < deepest && !isCostly) return false;
  const token = state.push('typed_line', '', 0);
  token.content = state.src.slice(start, state.eMarks[line]);
  token.map = [line, ++state.line];
  return true;
}

type Rule = (state: StateInline, silent: boolean) => boolean;

/** It does not apply during the search for the end of a link's label. `take` gives how many characters it has used. */
function ruleFor(first: string, pattern: RegExp, take: (found: string, state: StateInline) => number): Rule {
  return (state, silent) => {
    if (silent || state.src[state.pos] !== first || state.linkLevel > 0) return false;
    pattern.lastIndex = state.pos;
    const found = pattern.exec(state.src)?.[0];
    const length = found === undefined ? 0 : take(found, state);
    state.pos += length;
    return length > 0;
  };
}

/** Keeps signs such as "_" from becoming emphasis. The link is made later, from the text. */
function asText(typed: string, state: StateInline): number {
  state.pending += state.md.utils.unescapeAll(typed);
  return typed.length;
}

const literalAddressRule = ruleFor(':', /:\/\/(?:[^\s<>[\]`\\]|\\[_*~&]){1,4000}/y, (found, state) =>
  asText(found.slice(0, addressLength(found.replaceAll(/\\./g, '--'))), state),
);

/** `[[1]](address)` is an ordinary link with the label "[1]". */
const literalWikiLinkRule = ruleFor('[', new RegExp(String.raw`${wikiLink}(?!\()`, 'y'), asText);

const attachmentRule = ruleFor('A', new RegExp(attachmentLine, 'uy'), (found, state) => {
  state.push('attachment', '', 0).content = found;
  return found.trimEnd().length;
});

/** A cell has no other way to break a line. */
const cellBreakRule: Rule = (state, silent) => {
  if (state.env.isInCell !== true || state.src[state.pos] !== '<') return false;
  const found = /^<br ?\/?>/i.exec(state.src.slice(state.pos, state.pos + 6))?.[0];
  if (found === undefined) return false;
  if (!silent) state.push('hardbreak', 'br', 0);
  state.pos += found.length;
  return true;
};

const parser = new MarkdownIt({ html: false, linkify: false, maxNesting: deepest + 4 });
// Links judges every address, and needs it as it was typed.
parser.validateLink = () => true;
parser.normalizeLink = parser.normalizeLinkText = (address) => address;
parser.disable(['html_block', 'html_inline', 'linkify']);
parser.block.ruler.at('table', tableRule, { alt: ['paragraph', 'reference'] });
parser.block.ruler.before('table', 'bounded_nesting', boundedNesting);
parser.inline.ruler.before('text', 'attachment', attachmentRule);
parser.inline.ruler.after('text', 'literal_address', literalAddressRule);
parser.inline.ruler.before('link', 'literal_wiki_link', literalWikiLinkRule);
parser.inline.ruler.before('autolink', 'cell_break', cellBreakRule);

/** Parsing the blocks notes the link definitions in `env`. */
export function tokensOf(level: 'block' | 'inline', text: string, env: Env): Token[] {
  const tokens: Token[] = [];
  parser[level].parse(text, parser, env, tokens);
  return tokens;
}
