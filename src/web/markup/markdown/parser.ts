// markdown-it with our own rules, set up to parse only. Its core rules would drop link definitions, and its renderer
// trusts any address.
import MarkdownIt, { type Env, type StateBlock, type StateInline, type Token } from 'markdown-it';
import { commentEnd, frontMatterEnd } from '../../../text/markdown-headings.js';
import { addressLength, attachmentLine, wikiLink } from '../running-text.js';
import { lineOf, pushLeaf, tableRule } from './table.js';
import { tagRule } from './tags.js';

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
  return pushLeaf(state, 'typed_line', state.src.slice(start, state.eMarks[line]), [line, line + 1]);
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

const looseFile = /!?\\?\[[^[\]\n]{0,300}\]\\?\((?:[^()<>"\n]|\(\w{0,9}\)){1,250}\.\w{1,10}\)/y;

/**
 * What names a file, though it is no link in CommonMark: `![plan](my plan.png)`, and `!\[plan]\(plan.png)`, as it
 * arrives in mail that was formatted.
 */
const looseFileRule = (first: string): Rule =>
  ruleFor(first, looseFile, (found, state) => {
    if (!/^!?(?:\\\[[^*`]*(?<!\\)\]\\\([^*`]*$|\[.*\]\(.*\S \S)/.test(found)) return 0;
    state.push('loose_file', '', 0).content = state.md.utils.unescapeAll(found);
    return found.length;
  });

const footnoteMark = String.raw`\[\^([^\s[\]]{1,100})\]`;

const footnoteMarkRule = ruleFor('[', new RegExp(String.raw`${footnoteMark}(?!\()`, 'y'), (found, state) => {
  state.push('footnote', '', 0).content = found;
  return found.length;
});

const footnoteStart = new RegExp(String.raw`^${footnoteMark}:[ \t]*`);

/** What follows the label, and the lines below that are indented, are blocks as in a list's item. */
function footnoteRule(state: StateBlock, line: number, endLine: number, silent: boolean): boolean {
  const [mark, label] = (startsWith(state, line, '[^') && footnoteStart.exec(lineOf(state, line))) || [];
  if (mark === undefined || silent) return mark !== undefined;
  const token = state.push('footnote_open', '', 1);
  token.content = `[^${label ?? ''}]`;
  const [start = 0, shift = 0, count = 0] = [state.bMarks[line], state.tShift[line], state.sCount[line]];
  state.blkIndent += 2;
  [state.bMarks[line], state.tShift[line], state.sCount[line]] = [
    start + shift + mark.length,
    0,
    state.blkIndent,
  ];
  state.md.block.tokenize(state, line, endLine);
  [state.bMarks[line], state.tShift[line], state.sCount[line]] = [start, shift, count];
  state.blkIndent -= 2;
  token.map = [line, (state.line = Math.max(state.line, line + 1))];
  state.push('footnote_close', '', -1);
  return true;
}

const startsWith = (state: StateBlock, line: number, mark: string): boolean =>
  (state.sCount[line] ?? 0) - state.blkIndent < 4 &&
  state.src.startsWith(mark, (state.bMarks[line] ?? 0) + (state.tShift[line] ?? 0));

/** The lines of a comment make one paragraph, whatever they hold. */
function commentRule(state: StateBlock, line: number, endLine: number, silent: boolean): boolean {
  const lineAt = (index: number): string | undefined =>
    index < endLine &&
    (index === line || state.isEmpty(index) || (state.sCount[index] ?? 0) >= state.blkIndent)
      ? lineOf(state, index)
      : undefined;
  const end = startsWith(state, line, '<!--') ? commentEnd(lineAt, line) : undefined;
  if (end === undefined || silent) return end !== undefined;
  state.push('paragraph_open', 'p', 1).map = [line, end];
  pushLeaf(state, 'inline', state.getLines(line, end, state.blkIndent, false).trim(), [line, end]);
  state.push('paragraph_close', 'p', -1);
  return true;
}

function frontMatterRule(state: StateBlock, line: number, endLine: number): boolean {
  if (state.tokens.length > 0 || state.env.isLaterPart === true) return false;
  const end = frontMatterEnd(
    (index) => (index < endLine ? state.getLines(index, index + 1, 0, false) : undefined),
    line,
  );
  return (
    end !== undefined &&
    pushLeaf(state, 'front_matter', state.getLines(line + 1, end - 1, 0, false), [line, end])
  );
}

const [libraryDefinitionRule] = new MarkdownIt('zero').enable('reference').block.ruler.getRules('');

/** The library keeps only the first definition of a label. Here each token has its own, and its text as typed. */
function definitionRule(state: StateBlock, line: number, endLine: number, silent: boolean): boolean {
  const all = state.env.references;
  const own = (state.env.references = {});
  const isFound = libraryDefinitionRule?.(state, line, endLine, silent) ?? false;
  const token = state.tokens.at(-1);
  if (isFound && token) {
    token.meta = { ...token.meta, ...Object.values<object>(own)[0] };
    token.content = state.src.slice(state.src.indexOf('[', state.bMarks[line]), state.eMarks[state.line - 1]);
  }
  state.env.references = isFound ? Object.assign(all ?? {}, own) : all;
  return isFound;
}

const parser = new MarkdownIt({ html: false, linkify: false, maxNesting: deepest + 4 });
// Links judges every address, and needs it as it was typed.
parser.validateLink = () => true;
parser.normalizeLink = parser.normalizeLinkText = (address) => address;
parser.disable(['html_block', 'html_inline', 'linkify']);
parser.block.ruler.at('table', tableRule, { alt: ['paragraph', 'reference'] });
parser.block.ruler.at('reference', definitionRule);
parser.block.ruler.before('table', 'bounded_nesting', boundedNesting);
parser.block.ruler.before('table', 'front_matter', frontMatterRule);
parser.block.ruler.before('table', 'comment', commentRule, { alt: ['paragraph', 'reference', 'blockquote'] });
parser.block.ruler.before('reference', 'footnote', footnoteRule, { alt: ['paragraph', 'reference'] });
parser.inline.ruler.before('text', 'attachment', attachmentRule);
parser.inline.ruler.after('text', 'literal_address', literalAddressRule);
parser.inline.ruler.before('link', 'literal_wiki_link', literalWikiLinkRule);
parser.inline.ruler.before('link', 'footnote', footnoteMarkRule);
parser.inline.ruler.after('image', 'loose_link', looseFileRule('['));
parser.inline.ruler.before('escape', 'escaped_link', looseFileRule('\\'));
parser.inline.ruler.after('image', 'loose_picture', looseFileRule('!'));
parser.inline.ruler.after('autolink', 'tag', tagRule);

/** Parsing the blocks notes the link definitions in `env`. */
export function tokensOf(level: 'block' | 'inline', text: string, env: Env): Token[] {
  const tokens: Token[] = [];
  parser[level].parse(text, parser, env, tokens);
  return tokens;
}
