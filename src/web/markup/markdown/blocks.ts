// Markdown's block tokens as markup.
import type { Env, Token } from 'markdown-it';
import { escape, Html } from '../../html.js';
import { type Block, codeOf, type Part, unshown } from '../elements.js';
import type { Links } from '../links.js';
import type { Outline } from '../outline.js';
import { linkedPhrase } from '../running-text.js';
import { type Context, inlineMarkup } from './inline.js';
import { Notes } from './notes.js';
import { tokensOf } from './parser.js';
import { tableMarkup } from './table.js';

const checkboxes = {
  open: '<input type="checkbox" disabled aria-label="To do"> ',
  done: '<input type="checkbox" disabled checked aria-label="Done"> ',
};

const isNote = ({ type }: Token): boolean => type === 'reference_definition' || type === 'footnote_open';

/** The text of a paragraph that is the first thing in a quote or in a list's item; empty for any other. */
function firstTextIn(container: string, tokens: readonly Token[], index: number): string {
  const isFirst = tokens[index - 2]?.type === container && tokens[index - 1]?.type === 'paragraph_open';
  return (isFirst && tokens[index]?.content) || '';
}

/** GitHub's `> [!NOTE]`. */
const alertAt = (tokens: readonly Token[], index: number): string | undefined =>
  /^\[!(note|tip|important|warning|caution)\] *(?:\n|$)/i.exec(
    firstTextIn('blockquote_open', tokens, index),
  )?.[1];

/** What stands between the brackets of a task. The first is escaped in mail that was formatted. */
const taskAt = (tokens: readonly Token[], index: number): string | undefined =>
  /^\\?\[([ xX])\](?:\s|$)/.exec(firstTextIn('list_item_open', tokens, index))?.[1];

function textAt(tokens: readonly Token[], index: number, context: Context): string {
  const [opener, source] = [tokens[index - 1], tokens[index]?.content ?? ''];
  const inline = (text: string): string => inlineMarkup(text, tokens[index]?.map?.[0] ?? 0, context);
  const [task, alert] = [taskAt(tokens, index), alertAt(tokens, index)];
  if (task) return checkboxes[task === ' ' ? 'open' : 'done'] + inline(source.replace(/^\\?\[.\]\s*/, ''));
  if (alert)
    return `<strong>${alert.charAt(0).toUpperCase()}${alert.slice(1).toLowerCase()}</strong>${inline(source.replace(/^.*/, '')).replace(/^\n/, '<br>')}`;
  const markup = inline(source);
  if (opener?.type !== 'heading_open') return markup;
  return (
    context.outline.heading(Number(opener.tag.slice(1)), markup) ??
    `<p dir="auto">${opener.markup}${markup}</p>`
  );
}

export function markdownBlocks(parts: readonly Part[], links: Links, outline: Outline): Block[] {
  const [env, notes]: [Env, Notes] = [{}, new Notes(links, outline)];
  const context = { env, links, outline, notes };
  const tokens = parts.flatMap(({ text, start }) => {
    env.isLaterPart = start > 0;
    const found = tokensOf('block', text, env);
    for (const token of found) token.map &&= [token.map[0] + start, token.map[1] + start];
    return found;
  });
  for (const token of tokens.filter(isNote)) notes.add(token);
  /** For each open numbered list, the number that its last item was typed with, and the one that it shows. */
  const numbers: { typed?: number; shown: number }[] = [];

  /** "1. 1. 1." counts up, but "1990. 2005." keeps its numbers. */
  function valueOf({ info }: Token): string {
    const list = numbers.at(-1);
    if (!list || info === '') return '';
    const [typed, next] = [Number(info), list.shown + 1];
    list.shown = typed === list.typed ? next : typed;
    list.typed = typed;
    return list.shown === next ? '' : ` value="${typed}"`;
  }

  function markupOf(token: Token, index: number): string {
    const { content } = token;
    switch (token.type) {
      case 'inline':
        return textAt(tokens, index, context);
      case 'heading_open':
      case 'heading_close':
        return '';
      case 'paragraph_open':
        return token.hidden ? '' : '<p dir="auto">';
      case 'list_item_open':
        return `<li${taskAt(tokens, index + 2) ? ' class="task"' : ''}${valueOf(token)} dir="auto">`;
      case 'ordered_list_open': {
        const start = Number(token.attrGet('start') ?? 1);
        numbers.push({ shown: start - 1 });
        return start === 1 ? '<ol>' : `<ol start="${start}">`;
      }
      case 'ordered_list_close':
        numbers.pop();
        return '</ol>';
      case 'fence':
      case 'code_block':
        return codeOf(content.replace(/\n$/, ''), token.info.trim());
      case 'table':
        return tableMarkup(content, (text, row) => inlineMarkup(text, (token.map?.[0] ?? 0) + row, context));
      case 'typed_line':
        return `<p dir="auto">${escape(content)}</p>`;
      case 'front_matter':
        return `<p class="front-matter" dir="auto">${escape(content)}</p>`;
      case 'blockquote_open':
        return alertAt(tokens, index + 2) ? '<blockquote class="alert">' : '<blockquote>';
      case 'footnote_open':
        return notes.opening(token);
      case 'footnote_close':
        return '</div></div>';
      case 'reference_definition':
        return `<p class="reference" dir="auto">${notes.isShown(token) ? linkedPhrase(content, links) : unshown(content)}</p>`;
      default:
        return token.hidden ? '' : `<${token.nesting < 0 ? '/' : ''}${token.tag}>`;
    }
  }

  // How a note is shown depends on the text that refers to it, which may stand below.
  const written = tokens.map((token, index) => (isNote(token) ? undefined : markupOf(token, index)));
  const blocks: Block[] = [];
  let markup = '';
  let lines: Block['lines'] = [0, 0];
  tokens.forEach((token, index) => {
    if (token.level === 0 && token.map) lines = token.map;
    markup += written[index] ?? markupOf(token, index);
    if (token.level > 0 || token.nesting > 0) return;
    blocks.push({ html: new Html(markup), lines });
    markup = '';
  });
  return blocks;
}
