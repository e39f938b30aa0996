// The text of one Markdown paragraph, heading or cell as markup.
import type { Env, Token } from 'markdown-it';
import { slugOf } from '../../../text/sections.js';
import { escape } from '../../html.js';
import { unshown } from '../elements.js';
import type { Link, Links } from '../links.js';
import type { Outline } from '../outline.js';
import { linkedPhrase } from '../running-text.js';
import type { Notes } from './notes.js';
import { tokensOf } from './parser.js';
import { pairTags } from './tags.js';

/** What the texts of one page share. */
export interface Context {
  env: Env;
  links: Links;
  outline: Outline;
  notes: Notes;
}

const deepestEmphasis = 16;

const valueOf = (token: Token, name: string): string => String(token.attrGet(name) ?? '');

function typedLinkOf(token: Token): Link {
  const target = valueOf(token, token.type === 'image' ? 'src' : 'href');
  return { target, notation: 'url', title: valueOf(token, 'title') };
}

const linkOf = (token: Token, { notes }: Context): Link | undefined =>
  token.meta ? notes.definitionOf(token) : typedLinkOf(token);

/** A link that cannot be made. */
function asTyped(token: Token, label: string): string {
  if (token.markup === 'autolink') return `&lt;${label}&gt;`;
  if (token.markup === 'a') return `${escape(token.info)}${label}&lt;/a&gt;`;
  if (token.meta) return `[${label}]`;
  const { target, title } = typedLinkOf(token);
  return `[${label}](${escape(title ? `${target} "${title}"` : target)})`;
}

/** Of a tag, the page has only the meaning. */
const tagOf = ({ info }: Token): string => (/^<\w+\s+\w/.test(info) ? unshown(info) : '');

function anchorOf(token: Token, label: string, context: Context): string {
  // "[1]" in mail is a footnote, which would be hard to see without its brackets.
  const isFootnote = token.meta?.label === label && /^\d+$/.test(label);
  const link = linkOf(token, context);
  const markup = link && context.links.link({ ...link, label: isFootnote ? `[${label}]` : label });
  return markup ? markup + tagOf(token) : asTyped(token, label);
}

function altOf(image: Token): string {
  return (image.children ?? [])
    .map((token) => {
      if (token.type === 'link_open' && !token.meta) return `${typedLinkOf(token).target} `;
      return token.tag === 'br' ? ' ' : token.content;
    })
    .join('');
}

function imageOf(token: Token, context: Context, isInLink: boolean): string {
  const [link, isTag] = [linkOf(token, context), token.markup === 'img'];
  const markup = link && context.links.embed(link, isTag ? valueOf(token, 'alt') : altOf(token), isInLink);
  if (!markup) return isTag ? escape(token.info) : `!${asTyped(token, escape(token.content))}`;
  const width = /^(\d{1,4})(?:px)?$/.exec(valueOf(token, 'width'))?.[1];
  return (width ? markup.replace(' loading="lazy"', `$& width="${width}"`) : markup) + tagOf(token);
}

function looseFileOf(typed: string, links: Links): string | undefined {
  const [, sign, label = '', path = ''] = /^(!?)\[(.*?)\]\((?:attachment:)?(.*)\)$/s.exec(typed) ?? [];
  const link: Link = { target: `attachment:${path}`, notation: 'url', label: escape(label) };
  return sign ? links.embed(link, label) : links.link(link);
}

function leafOf(token: Token, context: Context, isInLink: boolean): string {
  const { links, notes, outline } = context;
  switch (token.type) {
    case 'softbreak':
      // A file was wrapped to fit its editor, but in a mail a new line is meant.
      return links.isImported ? '\n' : '<br>';
    case 'hardbreak':
      return `${tagOf(token)}<br>`;
    case 'code_inline':
      return `<code>${escape(token.content)}</code>`;
    case 'attachment':
      return links.listing(token.content) ?? escape(token.content);
    case 'image':
      return imageOf(token, context, isInLink);
    case 'loose_file':
      return looseFileOf(token.content, links) ?? linkedPhrase(token.content, links);
    case 'footnote':
      return notes.mark(token);
    case 'anchor':
      return outline.anchor(slugOf(valueOf(token, 'name') || valueOf(token, 'id'))) + unshown(token.info);
    case 'unshown':
      return unshown(token.info);
    default:
      return escape(token.content);
  }
}

/** Mail that was formatted arrives with `\[\[Page]]`, which is a link. Only `\]` says that the author meant none. */
const isRunningText = ({ type, markup }: Token): boolean =>
  type === 'text' || (type === 'text_special' && markup !== '\\]');

/** `line` is the index in the page of the first line of `source`. */
export function inlineMarkup(source: string, line: number, context: Context): string {
  if (/^[\p{L}\p{N} ]*$/u.test(source)) return source;
  const { env, links } = context;
  links.line = line;
  if (source.includes('</')) env.isImported = links.isImported;
  const tokens = tokensOf('inline', source, env);
  if (source.includes('<')) pairTags(tokens);
  const open: { token: Token; before: string }[] = [];
  let [markup, text, depth] = ['', '', 0];
  const endText = (): void => {
    if (text !== '') markup += open.length > 0 ? escape(text) : linkedPhrase(text, links);
    text = '';
  };
  for (const token of tokens) {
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
          link.before +
          (open.length > 0 ? asTyped(link.token, markup) : anchorOf(link.token, markup, context));
    } else if (token.nesting === 1)
      markup +=
        depth++ < deepestEmphasis ? `${tagOf(token)}<${token.tag}>` : escape(token.info || token.markup);
    else if (token.nesting === -1)
      markup += --depth < deepestEmphasis ? `</${token.tag}>` : escape(token.info || token.markup);
    else markup += leafOf(token, context, open.length > 0);
    links.line += token.type.endsWith('break') && !token.info ? 1 : token.info.split('\n').length - 1;
  }
  endText();
  return markup;
}
