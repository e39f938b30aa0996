// markdown-it, set up to parse only. Its core rules would drop link definitions, and its renderer trusts any address.
import MarkdownIt, { type Env, type Token } from 'markdown-it';
import { boundedNesting, deepest } from './bounds.js';
import { attachmentRule, cellBreakRule, literalAddressRule, literalWikiLinkRule } from './inline-rules.js';
import { tableRule } from './table-rule.js';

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

/** Notes the link definitions in `env`. */
export function blockTokens(text: string, env: Env): Token[] {
  const tokens: Token[] = [];
  parser.block.parse(text, parser, env, tokens);
  return tokens;
}

export function inlineTokens(text: string, env: Env): Token[] {
  const tokens: Token[] = [];
  parser.inline.parse(text, parser, env, tokens);
  return tokens;
}
