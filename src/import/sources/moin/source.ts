// The data folder of MoinMoin 1.9.
import path from 'node:path';
import { aclLinesIn, letsAllRead } from '../../../config/acl.js';
import { unlessFaulty } from '../../../errors/failures.js';
import { filesNamedIn, pathOfAttachment } from '../../../protocol/named-files.js';
import { formatIn } from '../../../text/syntax.js';
import { isBelow, listFault, type Omit, type Source, type SourcePage } from '../../source.js';
import { listInside } from '../inside.js';
import { findPages, textIn, userNames, type WikiConfig, wikiConfigIn } from './data-folder.js';
import { readPageFolder, unquoted } from './page-folder.js';

/** Of a text that cannot be read, nobody can tell. */
function isClosedBy(text: Buffer | undefined, { closesAll, opensUsually }: WikiConfig): boolean {
  if (closesAll || !text) return true;
  const lines = aclLinesIn(text);
  return !letsAllRead(lines.length > 0 ? lines : ['Default'], opensUsually);
}

/** The first form is a link in every syntax, but has no escapes. */
function linkToFile(name: string): string {
  const file = pathOfAttachment(name);
  if (!/[[\]|<>{}]|^\s|\s$/.test(file)) return `[[attachment:${file}]]`;
  const escaped = encodeURIComponent(file).replaceAll('(', '%28').replaceAll(')', '%29');
  return `[${file.replaceAll('[', '(').replaceAll(']', ')')}](attachment:${escaped})`;
}

interface Found extends SourcePage {
  formerNames: string[];
  /** Where names clash, a page comes before a redirect, and that before one that was deleted. */
  rank: number;
}

function pageIn(
  name: string,
  place: string,
  { versions, files, formerNames }: ReturnType<typeof readPageFolder>,
  config: WikiConfig,
  omit: Omit,
): Found {
  // The list of the last text holds for a deleted page too, and one that was closed once may hold a secret still.
  // What cannot be read is listed when the import tries again.
  let text: Buffer | undefined = Buffer.alloc(0);
  let isClosed = versions.length === 0 && isClosedBy(text, config);
  for (const { read } of versions)
    if (read) isClosed = isClosedBy((text = unlessFaulty(read)), config) || isClosed;
  const end = versions.findLastIndex(({ read }) => read) + 1;
  const isDeleted = end < versions.length;
  const format = text && !isDeleted ? formatIn(text) : undefined;
  if (format?.syntax === 'plain' && !/^#format\s+(?:text\/)?(?:plain|text)\s*$/im.test(format.head))
    omit(place, 'Its #format is not rendered here, so it shows as plain text.', 'notes');

  // Only a file that a text names is shown, renamed or deleted with its page, and exported.
  const isNamed = text && filesNamedIn(text);
  const unnamed = isNamed ? files.filter((file) => !isNamed(file.name)) : [];
  if (unnamed.length > 0) {
    const last = versions[end - 1];
    const lines = unnamed.map((file) => ` * ${linkToFile(file.name)}\n`).join('');
    const gap = text?.length ? (text.at(-1) === 0x0a ? '\n' : '\n\n') : '';
    versions.splice(end, 0, {
      date: last?.date ?? unnamed[0]?.date ?? 0,
      read: () => Buffer.concat([last?.read?.() ?? Buffer.alloc(0), Buffer.from(gap + lines)]),
    });
    omit(
      place,
      'Its text does not name all its attachments. One more revision lists those at its end.',
      'notes',
    );
  }
  const rank =
    !text || isDeleted ? 2 : Number(/^(?:#.*\r?\n)*#redirect /i.test(text.toString('latin1', 0, 1024)));
  return { name, path: place, syntax: 'moin', versions, files, isClosed, formerNames, rank };
}

export function openMoin(root: string, omit: Omit): Source | undefined {
  const folder = findPages(root);
  if (folder === undefined) return undefined;
  const [config, nameOf] = [wikiConfigIn(root, folder, omit), userNames(root, folder, omit)];
  const [pages, closed]: [Found[], Set<string>] = [[], new Set()];
  for (const entry of listInside(root, folder)) {
    const [name, place] = [unquoted(entry.name), path.join(folder, entry.name)];
    if (entry.name.startsWith('.') || entry.isFile())
      omit(place, 'It is no page, so nothing is lost.', 'skipped');
    else if (/^(?:Local)?BadContent$|\/MoinEditorBackup$/.test(name))
      omit(
        place,
        "It is MoinMoin's list of spam, or an editor's draft. Rename it if you need it.",
        'skipped',
      );
    else
      try {
        const found = readPageFolder(root, place, nameOf, omit);
        if (found.versions.length + found.files.length > 0)
          pages.push(pageIn(name, place, found, config, omit));
        else omit(place, 'It has neither a revision nor a file, so nothing is lost.', 'skipped');
      } catch (error) {
        listFault(omit, place, error);
        closed.add(name);
      }
  }
  for (const page of pages)
    if (page.isClosed) for (const name of [page.name, ...page.formerNames]) closed.add(name);
  // With acl_hierarchic, a page has the list of the page above it. That setting may be anywhere, so it is taken as on.
  for (const page of pages)
    page.isClosed ||= [page.name, ...page.formerNames].some((name) => isBelow(closed, name));
  const front = pages.find(({ name, rank }) => name === config.frontPage && rank < 2);
  if (front)
    omit(
      front.path,
      'The wiki started at this page. To start there again, name it as web.home in site.yaml.',
      'notes',
    );
  const intermap = path.join(folder, '../intermap.txt');
  if (/^[^#\s]+[ \t]+\S/m.test(textIn(root, intermap) ?? ''))
    omit(
      intermap,
      'Links to the wikis that it names work once you list those under web.wikis in site.yaml.',
      'notes',
    );
  pages.sort((one, other) => one.rank - other.rank);
  return { kind: 'a MoinMoin wiki', pages };
}
