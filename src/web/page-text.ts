// From a page's bytes and attached files to its rendering.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { readRange, withFile } from '../disk/read.js';
import { unlessFaulty } from '../errors/failures.js';
import { decodeCharset } from '../mime/charset.js';
import { fileOf, folderOf, type PageName } from '../protocol/page-name.js';
import { textIn } from './html.js';
import type { AttachedFile } from './markup/links.js';
import { longestHead, type Syntax, syntaxOf, syntaxOfPage } from '../text/syntax.js';
import { render, type Rendered } from './markup/render.js';
import { download } from './responses.js';
import type { Visit } from './visit.js';

/** The first bytes of each raster format, as the WHATWG's MIME Sniffing lists them. A file's name is only its sender's word. */
const pictureStarts = Object.entries({
  png: /^89504e470d0a1a0a/,
  jpeg: /^ffd8ff/,
  gif: /^474946383[79]61/,
  webp: /^52494646.{8}574542505650/,
  avif: /^.{8}667479706176696[63]|^.{8}6674797061766973/,
  bmp: /^424d.{8}00000000/,
});

export function attachedFile(
  { site, href }: Visit,
  page: PageName,
  name: string,
): (AttachedFile & { file: string; type: string }) | undefined {
  // Files that are being committed start with a dot.
  if (!/^[^./\\\p{C}][^/\\\p{C}]*$/u.test(name) || Buffer.byteLength(name) > 255) return undefined;
  const file = site.path(layout.attachments, folderOf(page), name);
  const stat = fs.lstatSync(file, { throwIfNoEntry: false });
  if (!stat?.isFile()) return undefined;
  const start = withFile(file, 'r', (fd) => readRange(fd, 0, 16)).toString('hex');
  const format = pictureStarts.find(([, pattern]) => pattern.test(start))?.[0];
  const type = format ? `image/${format}` : download;
  return {
    file,
    type,
    size: stat.size,
    isPicture: !!format,
    href: href(page, { action: 'attachment', name }),
  };
}

export function renderFor(visit: Visit, page: PageName, text: Buffer, syntax?: Syntax): Rendered {
  const { settings, catalogue, viewer, href } = visit;
  const files = new Map<string, AttachedFile | undefined>();
  return render(decodeCharset(text), syntax ?? syntaxOfPage(text, syntaxOf(settings)), {
    page,
    formerNames: () => catalogue.formerNamesOf(page).filter((name) => viewer.mayRead(name)),
    linkTo(name) {
      const found = catalogue.resolve(name, viewer);
      return { href: href(found ?? name), exists: found !== undefined };
    },
    attachment(name) {
      if (!files.has(name)) files.set(name, attachedFile(visit, page, name));
      return files.get(name);
    },
  });
}

/** That of the page as it stands. */
function currentSyntaxOf({ site, settings }: Visit, page: PageName): Syntax {
  const file = site.path(layout.pages, fileOf(page, settings.page_extension));
  const start = unlessFaulty(() =>
    withFile(file, fs.constants.O_NONBLOCK, (fd) => readRange(fd, 0, longestHead)),
  );
  return syntaxOfPage(start ?? '', syntaxOf(settings));
}

/** A piece of a page without its markup, for a list that shows a taste of it. */
export function bareText(visit: Visit, page: PageName, piece: string): string {
  const { blocks } = renderFor(visit, page, Buffer.from(piece), currentSyntaxOf(visit, page));
  return blocks.map((block) => textIn(block.html.source)).join(' ');
}
