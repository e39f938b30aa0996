// A folder of Markdown files, and of the pictures and files that they refer to.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { listFault, type Omit, type Reader, type Source, type SourcePage, type Version } from '../source.js';
import { markdownEnding } from '../../text/syntax.js';
import { isALink, isNotPlain, listInside, readInside } from './inside.js';
import { isPageFolder } from './moin/data-folder.js';

/** GitBook and Azure DevOps keep a wiki's pictures in these. */
const pictureFolders = /(?<=^|\/)\.(?:gitbook|attachments)(?=\/|$)/;

const isHidden = (file: string): boolean => /(?:^|\/)\./.test(file.replace(pictureFolders, 'pictures'));

export const isPageFile = (file: string): boolean =>
  markdownEnding.test(file) && !/(?:^|\/)(?:\.|node_modules\/)/.test(file);

export const otherRepository = 'It is another git repository. Import it by itself, with --under.';

/** Whether a file or folder may come in, by its name alone. */
export function admits(file: string, omit: Omit): boolean {
  if (isHidden(file)) {
    if (file !== '.git') omit(file, 'It is hidden. Rename it if it is meant for the wiki.', 'skipped');
  } else if (/(?:^|\/)node_modules$/.test(file))
    omit(file, 'It holds installed packages. Rename it if it is meant for the wiki.', 'skipped');
  else return true;
  return false;
}

/** The plain files below a folder, or below its part `top`, each as it is now. */
export function filesIn(
  root: string,
  omit: Omit,
  { ignored, top = '' }: { ignored?: ReadonlySet<string>; top?: string } = {},
): Map<string, Required<Pick<Version, 'date' | 'read'>>> {
  const files = new Map<string, { date: number; read: Reader }>();
  function add(file: string, entry: fs.Dirent): void {
    const has = (name: string): boolean => fs.existsSync(path.join(root, file, name));
    if (ignored?.has(entry.isDirectory() ? `${file}/` : file))
      omit(file, 'Git ignores it. Take it out of .gitignore if it is meant for the wiki.', 'skipped');
    else if (file.includes('\uFFFD')) omit(file, 'Its name is not in UTF-8. Rename it.');
    else if (entry.isFile()) {
      const date = fs.lstatSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
      files.set(file, { date, read: () => readInside(root, file) });
    } else if (!entry.isDirectory())
      omit(file, entry.isSymbolicLink() ? isALink : isNotPlain, isPageFile(file) ? undefined : 'skipped');
    else if (has(layout.format)) omit(file, 'It is a moinspool site. Import it by itself.', 'skipped');
    // Its attachments would come in as pages, whatever its #acl says.
    else if (isPageFolder(root, file))
      omit(file, 'It is a page of MoinMoin. Import its data folder by itself.');
    else if (has('.git')) omit(file, otherRepository);
    else walk(file);
  }
  function walk(folder: string): void {
    for (const entry of listInside(root, folder)) {
      const file = path.posix.join(folder, entry.name);
      try {
        if (admits(file, omit)) add(file, entry);
      } catch (error) {
        listFault(omit, file, error);
      }
    }
  }
  walk(top);
  return files;
}

/** `files` are all that the source has now. `histories` has the versions of each page's file, also of those that are gone. */
export function markdownSource(
  kind: string,
  files: ReadonlyMap<string, { read: Reader }>,
  histories: ReadonlyMap<string, Version[]>,
): Source {
  const pages = Array.from(histories, ([file, versions]): SourcePage => {
    return { name: file.replace(markdownEnding, ''), path: file, syntax: 'markdown', versions };
  });
  const isGone = ({ path: file }: SourcePage): number => Number(!files.has(file));
  pages.sort((one, other) => isGone(one) - isGone(other) || (one.path < other.path ? -1 : 1));
  const loose = [...files].filter(([file]) => !isPageFile(file));
  return { kind, pages, looseFiles: new Map(loose.map(([file, { read }]) => [file.normalize('NFC'), read])) };
}

export const withoutPast = (files: ReadonlyMap<string, Version>): Map<string, Version[]> =>
  new Map([...files].flatMap(([file, now]) => (isPageFile(file) ? [[file, [now]]] : [])));

export function openFolder(root: string, omit: Omit): Source {
  const files = filesIn(root, omit);
  return markdownSource('a folder of Markdown', files, withoutPast(files));
}
