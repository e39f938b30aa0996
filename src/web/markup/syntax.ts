// What can be told of a page's markup without a visitor.
import type { Settings } from '../../config/settings.js';
import { decodeCharset } from '../../mime/charset.js';
import type { PageName } from '../../protocol/page-name.js';
import { render } from './render.js';

export type Syntax = Parameters<typeof render>[1];

export function syntaxOf({ web, page_extension: extension }: Settings): Syntax {
  if (web?.syntax) return web.syntax;
  if (/^\.(?:md|markdown|mdown|mkd)$/i.test(extension)) return 'markdown';
  return /^\.(?:moin|wiki)$/i.test(extension) ? 'moin' : 'plain';
}

/** The pages that a text links to, by the names that it gives them. */
export function linksIn(page: PageName, text: Buffer, syntax: Syntax): PageName[] {
  const names = new Set<PageName>();
  if (syntax !== 'moin' && !text.includes('[')) return [];
  render(decodeCharset(text), syntax, {
    page,
    linkTo(name) {
      names.add(name);
      return { href: '', exists: true };
    },
    attachment: () => undefined,
  });
  return [...names];
}
