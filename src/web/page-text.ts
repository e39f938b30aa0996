// From a page's bytes to its rendering.
import type { Settings } from '../config/settings.js';
import { decodeCharset } from '../mime/charset.js';
import type { PageName } from '../protocol/page-name.js';
import { attachedFile } from './attachments.js';
import { textIn } from './html.js';
import { render } from './markup/render.js';
import type { AttachedFile, Rendered } from './markup/rendering.js';
import type { Visit } from './visit.js';

export type Syntax = Parameters<typeof render>[1];

export function syntaxOf({ web, page_extension: extension }: Settings): Syntax {
  if (web?.syntax) return web.syntax;
  if (/^\.(?:md|markdown|mdown|mkd)$/i.test(extension)) return 'markdown';
  return /^\.(?:moin|wiki)$/i.test(extension) ? 'moin' : 'plain';
}

export function renderFor(
  visit: Visit,
  page: PageName,
  text: Buffer,
  syntax = syntaxOf(visit.settings),
): Rendered {
  const { site, catalogue, viewer, href } = visit;
  const files = new Map<string, AttachedFile | undefined>();
  return render(decodeCharset(text), syntax, {
    page,
    linkTo(name) {
      const found = catalogue.resolve(name, viewer);
      return { href: href(found ?? name), exists: found !== undefined };
    },
    attachment(name) {
      if (!files.has(name)) {
        const found = attachedFile(site, page, name);
        const link = href(page, { action: 'attachment', name });
        files.set(
          name,
          found && { href: link, isPicture: found.pictureType !== undefined, size: found.size },
        );
      }
      return files.get(name);
    },
  });
}

/** A piece of a page without its markup, for a list that shows a taste of it. */
export function bareText(visit: Visit, page: PageName, piece: string): string {
  const { blocks } = renderFor(visit, page, Buffer.from(piece));
  return blocks.map((block) => textIn(block.html)).join(' ');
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
