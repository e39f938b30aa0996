// What a page's macros get of other pages: only what the visitor may read, and only so much.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { readIfPresent, sizeOf, stampOf } from '../disk/read.js';
import { unlessFaulty } from '../errors/failures.js';
import { committedHistory } from '../history/page-record.js';
import { decodeCharset } from '../mime/charset.js';
import { folderOf, type PageName } from '../protocol/page-name.js';
import { limits } from './limits.js';
import type { Wiki } from './markup/links.js';
import { attachedFile, renderFor } from './page-text.js';
import type { Visit } from './visit.js';

export function wikiAround(visit: Visit, shown: PageName, whole: Buffer): Wiki {
  const { site, catalogue, viewer, href, fileOf } = visit;
  const left = { ...limits.included, bytes: limits.rendered - whole.length };
  const textOf = (page: PageName, most: number): Buffer | undefined =>
    unlessFaulty(() => {
      // An "#acl" on a page above it closes it too.
      for (const { index } of page.matchAll(/\/|$/g)) {
        const file = fileOf(page.slice(0, index) as PageName);
        visit.stamps.push([file, stampOf(file)]);
      }
      return sizeOf(fileOf(page)) <= most ? readIfPresent(fileOf(page)) : undefined;
    });

  let names: PageName[] | undefined;
  const texts = new Map<PageName, Buffer | undefined>();
  const seen = new Map<string, boolean>();
  /** It may read the page's whole history. */
  function maySee(page: PageName, name: string): boolean {
    const key = `${page}\n${name}`;
    if (!seen.has(key) && seen.size < left.files) {
      if (!texts.has(page)) texts.set(page, textOf(page, limits.rendered));
      seen.set(key, viewer.maySeeAttachment(page, name, texts.get(page)));
    }
    return seen.get(key) === true;
  }

  /** `way` is the pages that are being included, with the one that is shown. */
  const wikiFor = (way: readonly PageName[]): Wiki => ({
    href,
    allows: (steps) => (left.steps -= steps) >= 0,
    pages: () => (left.steps > 0 ? (names ??= catalogue.pagesFor(viewer).map(({ page }) => page)) : []),
    fileNames(name) {
      const page = (left.pages-- > 0 && catalogue.resolve(name, viewer)) || undefined;
      return (
        (page && unlessFaulty(() => fs.readdirSync(site.path(layout.attachments, folderOf(page))))) ?? []
      );
    },
    file(name, fileName) {
      const page = catalogue.resolve(name, viewer);
      const file = page && attachedFile(visit, page, fileName);
      return file && maySee(page, fileName) ? file : undefined;
    },
    open(name) {
      const page = catalogue.resolve(name, viewer);
      if (!page || way.includes(page) || way.length > left.depth || left.pages-- <= 0) return undefined;
      const text = textOf(page, left.bytes);
      if (!text) return undefined;
      left.bytes -= text.length;
      return {
        text: decodeCharset(text).replaceAll('\r\n', '\n'),
        markupOf(part, outline) {
          const history = unlessFaulty(() => committedHistory(site, page));
          const { blocks } = renderFor(visit, page, text, {
            part,
            history,
            outline,
            wiki: wikiFor([...way, page]),
          });
          const markup = blocks.map((block) => block.html.source).join('');
          // A short link can stand for a long address.
          left.bytes -= Math.max(0, markup.length / 8 - text.length);
          return markup;
        },
      };
    },
  });
  return wikiFor([shown]);
}
