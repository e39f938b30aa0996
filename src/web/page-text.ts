// From a page's bytes to its rendering.
import { decodeCharset } from '../mime/charset.js';
import type { PageName } from '../protocol/page-name.js';
import { attachedFile } from './attachments.js';
import { textIn } from './html.js';
import { render } from './markup/render.js';
import type { AttachedFile, Rendered } from './markup/rendering.js';
import { syntaxOf } from './markup/syntax.js';
import type { Visit } from './visit.js';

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
