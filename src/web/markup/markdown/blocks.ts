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

class Writer {
  readonly tokens: Token[];
  private readonly context: Context;
  private readonly lines: string[];
  private readonly firstLine: number;
  /** For each open numbered list, the number that its last item was typed with, and the one that it shows. */
  private readonly numbers: { typed?: number; shown: number }[] = [];

  constructor(parts: readonly Part[], links: Links, outline: Outline) {
    const [env, notes]: [Env, Notes] = [{}, new Notes(links, outline)];
    this.context = { env, links, outline, notes };
    this.tokens = parts.flatMap(({ text, start }) => {
      env.isLaterPart = start > 0;
      const tokens = tokensOf('block', text, env);
      for (const token of tokens) token.map &&= [token.map[0] + start, token.map[1] + start];
      return tokens;
    });
    this.firstLine = parts[0]?.start ?? 0;
    this.lines = parts.flatMap(({ text }) => text.split('\n'));
    for (const token of this.tokens.filter(isNote)) notes.add(token);
  }

  markupOf(token: Token, index: number): string {
    const { links, notes } = this.context;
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
      case 'table':
        return tableMarkup(token.content, (text, row) =>
          inlineMarkup(text, (token.map?.[0] ?? 0) + row, this.context),
        );
      case 'typed_line':
        return `<p dir="auto">${escape(token.content)}</p>`;
      case 'front_matter':
        return `<p class="front-matter" dir="auto">${escape(token.content)}</p>`;
      case 'blockquote_open':
        return this.alertAt(index + 2) ? '<blockquote class="alert">' : '<blockquote>';
      case 'footnote_open':
        return notes.opening(token);
      case 'footnote_close':
        return '</div></div>';
      case 'reference_definition': {
        const lines = this.lines
          .slice(...(token.map ?? [0, 0]).map((line) => line - this.firstLine))
          .join('\n');
        const typed = lines.slice(lines.indexOf('['));
        return `<p class="reference" dir="auto">${notes.isShown(token) ? linkedPhrase(typed, links) : unshown(typed)}</p>`;
      }
      default:
        return token.hidden ? '' : `<${token.nesting < 0 ? '/' : ''}${token.tag}>`;
    }
  }

  private textAt(index: number): string {
    const [opener, source] = [this.tokens[index - 1], this.tokens[index]?.content ?? ''];
    const inline = (text: string): string =>
      inlineMarkup(text, this.tokens[index]?.map?.[0] ?? 0, this.context);
    const [task, alert] = [this.taskAt(index), this.alertAt(index)];
    if (task) return checkboxes[task] + inline(source.replace(/^\\?\[.\]\s*/, ''));
    if (alert)
      return `<strong>${alert.charAt(0).toUpperCase()}${alert.slice(1).toLowerCase()}</strong>${inline(source.replace(/^.*/, '')).replace(/^\n/, '<br>')}`;
    const markup = inline(source);
    if (opener?.type !== 'heading_open') return markup;
    return (
      this.context.outline.heading(Number(opener.tag.slice(1)), markup) ??
      `<p dir="auto">${opener.markup}${markup}</p>`
    );
  }

  /** GitHub's `> [!NOTE]`. */
  private alertAt(index: number): string | undefined {
    if (
      this.tokens[index - 2]?.type !== 'blockquote_open' ||
      this.tokens[index - 1]?.type !== 'paragraph_open'
    )
      return undefined;
    return /^\[!(note|tip|important|warning|caution)\] *(?:\n|$)/i.exec(
      this.tokens[index]?.content ?? '',
    )?.[1];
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

export function markdownBlocks(parts: readonly Part[], links: Links, outline: Outline): Block[] {
  const writer = new Writer(parts, links, outline);
  // How a note is shown depends on the text that refers to it, which may stand below.
  const written = writer.tokens.map((token, index) =>
    isNote(token) ? undefined : writer.markupOf(token, index),
  );
  const blocks: Block[] = [];
  let markup = '';
  let lines: Block['lines'] = [0, 0];
  writer.tokens.forEach((token, index) => {
    if (token.level === 0 && token.map) lines = token.map;
    markup += written[index] ?? writer.markupOf(token, index);
    if (token.level > 0 || token.nesting > 0) return;
    blocks.push({ html: new Html(markup), lines });
    markup = '';
  });
  return blocks;
}
