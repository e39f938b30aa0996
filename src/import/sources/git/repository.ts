// Finding the repository of a folder, and reading it with a git that its configuration cannot make run a program.
import fs from 'node:fs';
import path from 'node:path';
import { InputError, orUndefined } from '../../../errors/failures.js';
import { Git, type Running } from '../../../mirror/git.js';
import { mostFileBytes, readInside, tooLarge } from '../inside.js';

export interface Repository {
  folder: string;
  /** Absent for a bare one. */
  workTree?: string;
  /** Whether a link leads from it to the history of some other repository. */
  isBorrowed: boolean;
}

const kindOf = (file: string): fs.Stats | undefined => orUndefined(() => fs.lstatSync(file));
const lineIn = (folder: string, name: string): string =>
  orUndefined(() => readInside(folder, name).toString().trim()) ?? '';

const isGitFolder = (folder: string): boolean =>
  ['HEAD', 'objects', 'refs'].every((name) => kindOf(`${folder}/${name}`));

function hasLinks(folder: string): boolean {
  const isLink = (name: string): boolean => kindOf(`${folder}/${name}`)?.isSymbolicLink() === true;
  return (
    ['.', 'objects', 'objects/pack', 'refs', 'packed-refs'].some(isLink) ||
    ['commondir', 'objects/info/alternates'].some((name) => kindOf(`${folder}/${name}`))
  );
}

/** The `.git` of a second working tree is a file that names the repository. That counts if the repository names it too. */
function linkedFrom(workTree: string): Repository {
  const named = path.resolve(workTree, lineIn(workTree, '.git').replace(/^gitdir: /, ''));
  const isMutual =
    !named.startsWith(`${workTree}/`) && path.resolve(named, lineIn(named, 'gitdir')) === `${workTree}/.git`;
  return { folder: named, workTree, isBorrowed: !isMutual };
}

export function repositoryOf(root: string): Repository | undefined {
  if (isGitFolder(root)) return { folder: root, isBorrowed: hasLinks(root) };
  for (let workTree = root; ; workTree = path.dirname(workTree)) {
    const folder = path.join(workTree, '.git');
    const stat = kindOf(folder);
    if (stat && !stat.isDirectory()) return linkedFrom(workTree);
    if (isGitFolder(folder)) return { folder, workTree, isBorrowed: hasLinks(folder) };
    if (workTree === path.dirname(workTree)) return undefined;
  }
}

export function gitFor({ folder, workTree }: Repository): Git {
  const settings = [
    'core.fsmonitor=false',
    'core.excludesFile=/dev/null',
    'core.packedGitLimit=128m',
    'core.packedGitWindowSize=16m',
  ];
  return new Git(folder, undefined, undefined, {
    options: [
      ...settings.flatMap((setting) => ['-c', setting]),
      ...(workTree ? ['-C', workTree, '--work-tree=.'] : []),
    ],
    // A partial clone would fetch what it lacks, by whatever program its configuration names.
    env: { GIT_ALLOW_PROTOCOL: 'none', GIT_NO_LAZY_FETCH: '1' },
    otherwise: 'import a copy of the files without the repository',
  });
}

/** One `git cat-file` for all. It is asked for one blob at a time. */
export class Blobs {
  private running?: Running & { output: AsyncIterator<Buffer> };

  constructor(private readonly git: Git) {}

  async read(id: string): Promise<Buffer> {
    if (!this.running) {
      const started = this.git.start('cat-file', '--batch');
      this.running = { ...started, output: started.child.stdout[Symbol.asyncIterator]() };
    }
    const { child, output } = this.running;
    child.stdin.write(`${id}\n`);
    // The answer is "ID blob SIZE", a line feed, the bytes and another line feed.
    const chunks: Buffer[] = [];
    let [start, end, length] = [0, Infinity, 0];
    while (length <= end) {
      const next = await output.next();
      if (next.done) this.fail();
      chunks.push(next.value);
      length += next.value.length;
      const head = start === 0 && /^.*\n/.exec(Buffer.concat(chunks).toString('latin1', 0, 200))?.[0];
      if (!head) continue;
      const size = Number(/ blob (\d+)\n/.exec(head)?.[1]);
      if (!(size <= mostFileBytes)) this.fail(size ? tooLarge(mostFileBytes) : undefined);
      [start, end] = [head.length, head.length + size];
    }
    return Buffer.concat(chunks).subarray(start, end);
  }

  /** The rest of the answer is not read, so the next blob needs another git. */
  private fail(error = new InputError('The repository lacks its content. Import a whole clone.')): never {
    this.close();
    throw error;
  }

  close(): void {
    this.running?.kill();
    this.running?.child.stdout.destroy();
    this.running = undefined;
  }
}
