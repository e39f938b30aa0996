// The text of one Markdown paragraph, heading or cell as markup.
import type { Env, Token } from 'markdown-it';
import { escape } from '../../html.js';
import type { Link, Links } from '../links.js';
import { attachmentLineMarkup, linkedPhrase } from '../running-text.js';
import { tokensOf } from './parser.js';

const deepestEmphasis = 16;

function linkOf(token: Token): Link {
  const target = String(token.attrGet('href') ?? token.attrGet('src'));
  return { target, notation: 'url', title: String(token.attrGet('title') ?? '') };
}

/** A link that cannot be made. The address of a reference is shown where it is defined. */
function asTyped(token: Token, label: string): string {
  if (token.markup === 'autolink') return `&lt;${label}&gt;`;
  if (token.meta) return `[${label}]`;
  const { target, title } = linkOf(token);
  return `[${label}](${escape(title ? `${target} "${title}"` : target)})`;
}

function anchorOf(token: Token, label: string, links: Links): string {
  // "[1]" in mail is a footnote, which would be hard to see without its brackets.
  const isFootnote = token.meta?.label === label && /^\d+$/.test(label);
  return links.link({ ...linkOf(token), label: isFootnote ? `[${label}]` : label }) ?? asTyped(token, label);
}

function altOf(image: Token): string {
  return (image.children ?? [])
    .map((token) => {
      if (token.type === 'link_open' && !token.meta) return `${linkOf(token).target} `;
      return token.tag === 'br' ? ' ' : token.content;
    })
    .join('');
}

function leafOf(token: Token, links: Links, isInLink: boolean): string {
  switch (token.type) {
    case 'softbreak':
    case 'hardbreak':
      return '<br>';
    case 'code_inline':
      return `<code>${escape(token.content)}</code>`;
    case 'attachment':
      return attachmentLineMarkup(token.content, links) ?? escape(token.content);
    case 'image':
      return (
        links.embed(linkOf(token), altOf(token), isInLink) ?? `!${asTyped(token, escape(token.content))}`
      );
    default:
      return escape(token.content);
  }
}

/** Mail that was formatted arrives with `\[\[Page]]`, which is a link. Only `\]` says that the author meant none. */
const isRunningText = ({ type, markup }: Token): boolean =>
  type === 'text' || (type === 'text_special' && markup !== '\\]');

export function inlineMarkup(source: string, env: Env, links: Links): string {
  if (/^[\p{L}\p{N} ]*$/u.test(source)) return source;
  const open: { token: Token; before: string }[] = [];
  let [markup, text, depth] = ['', '', 0];
  const endText = (): void => {
    if (text !== '') markup += open.length > 0 ? escape(text) : linkedPhrase(text, links);
    text = '';
  };
  for (const token of tokensOf('inline', source, env)) {
    if (isRunningText(token)) {
      text += token.content;
      continue;
    }
    endText();
    if (token.type === 'link_open') {
      open.push({ token, before: markup });
      markup = '';
    } else if (token.type === 'link_close') {
      const link = open.pop();
      if (link)
        markup =
          link.before + (open.length > 0 ? asTyped(link.token, markup) : anchorOf(link.token, markup, links));
    } else if (token.nesting === 1) markup += depth++ < deepestEmphasis ? `<${token.tag}>` : token.markup;
    else if (token.nesting === -1) markup += --depth < deepestEmphasis ? `</${token.tag}>` : token.markup;
    else markup += leafOf(token, links, open.length > 0);
  }
  endText();
  return markup;
}
