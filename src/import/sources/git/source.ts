// A git repository of Markdown files, or a folder in one. Its files are those of the working tree, or if it is bare, of HEAD.
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, InputError } from '../../../errors/failures.js';
import { committer } from '../../../mirror/commit-message.js';
import type { Git } from '../../../mirror/git.js';
import type { Omit, OpenSource, Reader, Version } from '../../source.js';
import { admits, filesIn, isPageFile, markdownSource, otherRepository } from '../folder.js';
import { isALink } from '../inside.js';
import { siteSource } from '../site.js';
import { Blobs, gitFor, repositoryOf } from './repository.js';
import { type Committed, versionsIn } from './versions.js';

const borrowed =
  'Its history lies in another place, and no link is followed. For the history, import a clone that "git clone --no-local" made.';

const shallow =
  'The clone is shallow, and lacks the earliest versions. For those, run "git fetch --unshallow" before you import it.';

const unknownClosed =
  'A mirror does not record which pages are closed, so only an #acl line closes one. If the old site had closed pages, import its folder, or keep these out of web.public.';

/** Its attachments and private pages must not pass for open pages. */
const otherWiki = /(?:^|\/)(?:revisions\/0\d{7}|state\/format)$/;

/** The blob of each plain file of HEAD, by its path below `prefix`. */
async function treeOf(git: Git, prefix: string, omit: Omit): Promise<Map<string, string>> {
  const tree = new Map<string, string>();
  for await (const entry of git.records('ls-tree', '-rz', 'HEAD', '--', prefix || '.')) {
    const [, mode = '', id = '', whole = ''] = /^(\d+) \w+ (\w+)\t(.*)/s.exec(entry) ?? [];
    const file = whole.slice(prefix.length);
    if (mode.startsWith('100')) tree.set(file, id);
    else if (mode === '160000') omit(file, otherRepository);
    else omit(file, isALink, isPageFile(file) ? undefined : 'skipped');
  }
  return tree;
}

async function ignoredBy(git: Git, prefix: string): Promise<Set<string>> {
  const options = ['-z', '--others', '--ignored', '--exclude-standard', '--directory'];
  const files = await git.run('ls-files', ...options, '--', prefix || '.');
  return new Set(files.map((file) => file.slice(prefix.length)));
}

export const openGit: OpenSource = async (root, omit) => {
  const repository = repositoryOf(root);
  if (!repository) return undefined;
  const { folder, workTree, isBorrowed } = repository;
  if (isBorrowed && !workTree) throw new InputError(`${root} cannot be imported. ${borrowed}`);
  if (isBorrowed) {
    omit(path.relative(root, `${workTree ?? ''}/.git`), borrowed);
    return undefined;
  }
  const git = gitFor(repository);
  const prefix = workTree && workTree !== root ? `${path.relative(workTree, root)}/` : '';
  const hasCommit = (await git.run('rev-list', '--ignore-missing', '-n1', 'HEAD', '--')).length > 0;
  if (!hasCommit && !workTree)
    throw new InputError(`The HEAD of ${root} has no commit. Import a clone of the branch that you mean.`);
  const tree = hasCommit ? await treeOf(git, prefix, omit) : new Map<string, string>();
  // Such a folder only happens to lie in a repository.
  if (prefix && tree.size === 0) return undefined;

  if (!workTree && [...tree.keys()].some((file) => otherWiki.test(file)))
    throw new InputError(`${root} holds a MoinMoin wiki or a moinspool site. Import that from a clone.`);

  const isShallow = (await git.run('rev-parse', '--is-shallow-repository')).join().startsWith('true');
  if (isShallow) omit(path.relative(root, folder) || '.', shallow, 'skipped');
  const blobs = new Blobs(git);
  const files = workTree
    ? filesIn(root, omit, { ignored: await ignoredBy(git, prefix) })
    : new Map<string, { read: Reader }>();
  // As in a folder, what is hidden in a bare repository is told once, and not file by file.
  for (const [file, id] of workTree ? [] : tree)
    if (file.split('/').every((_, index, all) => admits(all.slice(0, index + 1).join('/'), omit)))
      files.set(file, { read: () => blobs.read(id) });
  const committed = hasCommit ? await versionsIn(git, prefix, isShallow) : new Map<string, Committed[]>();
  // On macOS, git composes the accents of a name that the disk has decomposed.
  for (const [file, now] of [...files]) {
    const composed = file.normalize('NFC');
    if (committed.has(composed) && !committed.has(file) && !files.has(composed) && files.delete(file))
      files.set(composed, now);
  }

  const histories = new Map<string, Version[]>();
  for (const file of new Set([...committed.keys(), ...[...files.keys()].filter(isPageFile)])) {
    const [past, head, now] = [committed.get(file) ?? [], tree.get(file), files.get(file)];
    // It is there but was listed, and must not pass for deleted.
    if (!now && (workTree ? isThere(root, file) : head)) continue;
    const date = past.at(-1)?.date ?? 0;
    // A merge may have kept an earlier version, or dropped the file.
    if (past.at(-1)?.blob !== head)
      past.push({ date, ...past.findLast(({ blob }) => blob === head), blob: head });
    const versions: Version[] = past.map(({ blob, ...version }) => ({
      ...version,
      read: blob === undefined ? undefined : () => blobs.read(blob),
    }));
    // The import passes over a version that changes nothing.
    if (workTree) versions.push({ date, ...now });
    histories.set(file, versions);
  }
  const byMirror = ['-n1', '-F', `--committer=<${committer.address}>`, 'HEAD', '--'];
  const isMirror = hasCommit && !prefix && (await git.run('rev-list', ...byMirror)).length > 0;
  if (isMirror) omit('.', unknownClosed, 'notes');
  const source = isMirror
    ? siteSource(omit, 'a git mirror', files, histories)
    : markdownSource('a git repository', files, histories);
  return { ...source, close: () => blobs.close() };
};

/** Only its absence shows that a file was deleted. */
function isThere(root: string, file: string): boolean {
  try {
    return !fs.lstatSync(path.join(root, file)).isDirectory();
  } catch (error) {
    return !['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '');
  }
}
