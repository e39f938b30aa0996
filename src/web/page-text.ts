// From a page's bytes and attached files to its rendering.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { readRange, withFile } from '../disk/read.js';
import { unlessFaulty } from '../errors/failures.js';
import { looksLikeMarkdown } from '../history/lines/markdown-mail.js';
import type { PageHistory } from '../history/page-history.js';
import { decodeCharset } from '../mime/charset.js';
import { filesNamedIn, isAttachmentName } from '../protocol/named-files.js';
import { folderOf, type PageName } from '../protocol/page-name.js';
import { textIn } from './html.js';
import { authorsOf } from './markup/authors.js';
import type { AttachedFile, Surroundings } from './markup/links.js';
import { formatIn, longestHead, type Syntax } from '../text/syntax.js';
import { render, type Rendered } from './markup/render.js';
import { download, drawing } from './responses.js';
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
  if (!isAttachmentName(name)) return undefined;
  const file = site.path(layout.attachments, folderOf(page), name);
  const stat = fs.lstatSync(file, { throwIfNoEntry: false });
  if (!stat?.isFile()) return undefined;
  const isSvg = /\.svg$/i.test(name);
  const start = withFile(file, 'r', (fd) => readRange(fd, 0, isSvg ? 4096 : 16));
  const format = pictureStarts.find(([, pattern]) => pattern.test(start.toString('hex', 0, 16)))?.[0];
  const isDrawing = !format && isSvg && /<svg[\s>]/.test(start.toString('latin1'));
  return {
    file,
    type: isDrawing ? drawing : format ? `image/${format}` : download,
    size: stat.size,
    isPicture: !!format,
    isDrawing,
    href: href(page, { action: 'attachment', name }),
  };
}

/** Without `wiki`, no macro shows anything of another page. */
interface Manner extends Pick<Surroundings, 'wiki' | 'outline'> {
  /** What is rendered, if not the whole text. */
  part?: string;
  syntax?: Syntax;
  /** It ends in the revision that the text is of. Without it, the text counts as one author's. */
  history?: PageHistory;
  /** Also what the page leaves out. */
  showsAll?: boolean;
}

export function surroundingsOf(
  visit: Visit,
  page: PageName,
  text: Buffer,
  history?: PageHistory,
): Surroundings {
  const { web, catalogue, viewer, href } = visit;
  const files = new Map<string, AttachedFile | undefined>();
  let isNamed: ((name: string) => boolean) | undefined;
  const fileCalled = (name: string): AttachedFile | undefined => {
    const file = attachedFile(visit, page, name);
    return file && (isNamed ??= filesNamedIn(text))(name) && !viewer.isLeftBehind(page, name)
      ? file
      : undefined;
  };
  return {
    ...catalogue.originOf(page, viewer),
    wikis: web.wikis,
    usualSyntax: visit.usualSyntax,
    authors: history && authorsOf({ history, text }),
    linkTo(name, isEnding) {
      const found = catalogue.resolve(name, viewer, isEnding);
      return { href: href(found ?? name), exists: found !== undefined };
    },
    attachment(name) {
      if (!files.has(name)) files.set(name, fileCalled(name));
      return files.get(name);
    },
  };
}

export function renderFor(visit: Visit, page: PageName, text: Buffer, manner: Manner = {}): Rendered {
  const {
    part = decodeCharset(text),
    syntax = visit.syntaxOf(text),
    history,
    showsAll,
    wiki,
    outline,
  } = manner;
  return render(part, syntax, { ...surroundingsOf(visit, page, text, history), wiki, outline }, showsAll);
}

/** A piece of a page without its markup, for a list that shows a taste of it. It has the syntax of the page as it stands. */
export function bareText(visit: Visit, page: PageName, piece: string): string {
  const start = unlessFaulty(() =>
    withFile(visit.fileOf(page), fs.constants.O_NONBLOCK, (fd) => readRange(fd, 0, longestHead)),
  );
  const own = visit.syntaxOf(start ?? '');
  const isGuest = own === 'moin' && !formatIn(piece) && looksLikeMarkdown(piece, visit.usualSyntax);
  const { blocks } = renderFor(visit, page, Buffer.from(piece), { syntax: isGuest ? 'markdown' : own });
  return blocks.map((block) => textIn(block.html.source)).join(' ');
}
