// Another moinspool site, an export or a git mirror. Each has pages/, and in attachments/ a folder for each page.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { percentDecoded } from '../../protocol/named-files.js';
import { pageOrNothing } from '../../protocol/page-name.js';
import { ClosedPages } from '../../site/closed-pages.js';
import type { Omit, OpenSource, Source, SourceFile } from '../source.js';
import { filesIn, markdownSource, withoutPast } from './folder.js';

const pageFolder = /^(?:spool\/)?pages(?:-\d+)?\//;
const attachment = /^(?:spool\/)?attachments(?:-\d+)?\/([^/]+)\/([^/]+)$/;

const unescaped = (name: string): string => name.replace(/(?:%[\dA-F]{2})+/g, percentDecoded);

/** The escapes that a name has in the spool stay. */
const fromMirror = (name: string): string =>
  name.replace(/%25(?!2[5DEF])(?=[\dA-F]{2})|(?:%(?!2[5DEF])[\dA-F]{2})+/g, percentDecoded);

/** It takes what `markdownSource` takes. An attachment that ends in .md is no page. */
export function siteSource(
  omit: Omit,
  ...[kind, files, histories]: Parameters<typeof markdownSource>
): Source {
  const attached = new Map<string, SourceFile[]>();
  for (const [file, { read }] of files) {
    const [, folder = '', name] = attachment.exec(file) ?? [];
    if (name) {
      const one = { name: kind === 'a git mirror' ? fromMirror(name) : name, path: file, read };
      if (!attached.get(unescaped(folder))?.push(one)) attached.set(unescaped(folder), [one]);
    } else if (!pageFolder.test(file) || !histories.has(file))
      omit(file, 'It is neither a page in Markdown nor an attachment. Copy it if you need it.', 'skipped');
  }
  const own = new Map([...histories].filter(([file]) => pageFolder.test(file)));
  const pages = markdownSource(kind, files, own).pages.map((page) => {
    const name = unescaped(page.name.replace(pageFolder, ''));
    return { ...page, name, files: attached.get(name) };
  });
  return { kind, pages };
}

export const openSite: OpenSource = (root, omit) => {
  const site = [root, path.dirname(root)].find((folder) => fs.existsSync(path.join(folder, layout.format)));
  if (!site || ![site, path.join(site, layout.spool)].includes(root)) return undefined;
  const tops = [layout.pages, layout.attachments].map((top) => path.relative(root, path.join(site, top)));
  const files = new Map(
    tops.flatMap((top) => (fs.existsSync(path.join(root, top)) ? [...filesIn(root, omit, { top })] : [])),
  );
  const source = siteSource(omit, 'a moinspool site', files, withoutPast(files));
  const closed = new ClosedPages(site, '.md');
  closed.refresh();
  for (const page of source.pages) {
    const name = pageOrNothing(page.name);
    page.isClosed = !name || closed.has(name);
  }
  return source;
};
