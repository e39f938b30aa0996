// Markdown's block tokens as markup.
import type { Env, Token } from 'markdown-it';
import { escape, Html } from '../../html.js';
import { type Block, codeOf } from '../elements.js';
import type { Links } from '../links.js';
import type { Outline } from '../outline.js';
import { linkedPhrase } from '../running-text.js';
import { inlineMarkup } from './inline.js';
import { tokensOf } from './parser.js';
import { tableMarkup } from './table.js';

const checkboxes = {
  open: '<input type="checkbox" disabled aria-label="To do"> ',
  done: '<input type="checkbox" disabled checked aria-label="Done"> ',
};

class Writer {
  private readonly env: Env = {};
  readonly tokens: Token[];
  private readonly lines: string[];
  /** For each open numbered list, the number that its last item was typed with, and the one that it shows. */
  private readonly numbers: { typed?: number; shown: number }[] = [];

  constructor(
    text: string,
    private readonly links: Links,
    private readonly outline: Outline,
  ) {
    this.tokens = tokensOf('block', text, this.env);
    this.lines = text.split('\n');
  }

  markupOf(token: Token, index: number): string {
    switch (token.type) {
      case 'inline':
        return this.textAt(index);
      case 'heading_open':
      case 'heading_close':
        return '';
      case 'paragraph_open':
        return token.hidden ? '' : '<p dir="auto">';
      case 'list_item_open':
        return `<li${this.taskAt(index + 2) ? ' class="task"' : ''}${this.valueOf(token)} dir="auto">`;
      case 'ordered_list_open': {
        const start = Number(token.attrGet('start') ?? 1);
        this.numbers.push({ shown: start - 1 });
        return start === 1 ? '<ol>' : `<ol start="${start}">`;
      }
      case 'ordered_list_close':
        this.numbers.pop();
        return '</ol>';
      case 'fence':
      case 'code_block':
        return codeOf(token.content.replace(/\n$/, ''), token.info.trim());
      case 'table': {
        const env = { ...this.env, isInCell: true };
        return tableMarkup(token.content, (text) => inlineMarkup(text, env, this.links));
      }
      case 'typed_line':
        return `<p dir="auto">${escape(token.content)}</p>`;
      // Shown even if it is used: it decides where a link leads, and may have another signer than the link.
      case 'reference_definition': {
        const typed = this.lines.slice(...(token.map ?? [0, 0])).join('\n');
        return `<p class="reference" dir="auto">${linkedPhrase(typed.slice(typed.indexOf('[')), this.links)}</p>`;
      }
      default:
        return token.hidden ? '' : `<${token.nesting < 0 ? '/' : ''}${token.tag}>`;
    }
  }

  private textAt(index: number): string {
    const [opener, source] = [this.tokens[index - 1], this.tokens[index]?.content ?? ''];
    const task = this.taskAt(index);
    if (task)
      return checkboxes[task] + inlineMarkup(source.replace(/^\\?\[.\]\s*/, ''), this.env, this.links);
    const markup = inlineMarkup(source, this.env, this.links);
    if (opener?.type !== 'heading_open') return markup;
    return (
      this.outline.heading(Number(opener.tag.slice(1)), markup) ??
      `<p dir="auto">${opener.markup}${markup}</p>`
    );
  }

  /** The bracket is escaped in mail that was formatted. */
  private taskAt(index: number): keyof typeof checkboxes | undefined {
    const [item, paragraph, text] = [this.tokens[index - 2], this.tokens[index - 1], this.tokens[index]];
    if (item?.type !== 'list_item_open' || paragraph?.type !== 'paragraph_open') return undefined;
    const mark = /^\\?\[([ xX])\](?:\s|$)/.exec(text?.content ?? '')?.[1];
    if (mark === undefined) return undefined;
    return mark === ' ' ? 'open' : 'done';
  }

  /** "1. 1. 1." counts up, but "1990. 2005." keeps its numbers. */
  private valueOf({ info }: Token): string {
    const list = this.numbers.at(-1);
    if (!list || info === '') return '';
    const [typed, next] = [Number(info), list.shown + 1];
    list.shown = typed === list.typed ? next : typed;
    list.typed = typed;
    return list.shown === next ? '' : ` value="${typed}"`;
  }
}

export function markdownBlocks(text: string, links: Links, outline: Outline): Block[] {
  const writer = new Writer(text, links, outline);
  const blocks: Block[] = [];
  let markup = '';
  let lines: Block['lines'] = [0, 0];
  writer.tokens.forEach((token, index) => {
    if (token.level === 0 && token.map) lines = token.map;
    markup += writer.markupOf(token, index);
    if (token.level > 0 || token.nesting > 0) return;
    blocks.push({ html: new Html(markup), lines });
    markup = '';
  });
  return blocks;
}
