// The files of the mirror's last commit, and what the next one changes. Windows and macOS take paths that differ only
// in case for one file, so the second such file lies in `pages-2` in place of `pages`, and so on, until the first goes.
import path from 'node:path';
import { pace } from './backlog.js';
import type { Git } from './git.js';
import { foldedPath, portableName } from './tree-paths.js';

/** The blob of each file. */
type Files = Map<string, string>;

function placesOf(alike: Files): [string, string][] {
  return Array.from(alike, ([file, blob], index) => [
    index === 0 ? file : file.replace('/', `-${index + 1}/`),
    blob,
  ]);
}

function groupIn(groups: Map<string, Files>, key: string): Files {
  const group = groups.get(key) ?? new Map<string, string>();
  groups.set(key, group);
  return group;
}

/** Its methods take the paths of tree-paths.ts. */
export class Tree {
  private readonly byFoldedPath = new Map<string, Files>();
  private readonly byFolder = new Map<string, Files>();
  private changes = new Map<string, string | undefined>();

  /** A file that an earlier release put under a path which some system refuses moves with the next commit. */
  static async at(git: Git, tip: string | undefined): Promise<Tree> {
    const entries = (tip ? await git.run('ls-tree', '-r', '-z', tip) : []).map((entry) => {
      const [, blob = '', place = '', top = '', rank = '1', rest = ''] =
        /^\d+ \w+ (\w+)\t(([a-z]+)(?:-(\d+))?\/(.*))$/s.exec(entry) ?? [];
      return { blob, place, rank: Number(rank), file: [top, ...rest.split('/').map(portableName)].join('/') };
    });
    const tree = new Tree();
    for (const { file, blob } of entries.toSorted((a, b) => a.rank - b.rank)) {
      tree.set(file, blob);
      await pace();
    }
    for (const { place, blob } of entries)
      if (!tree.changes.has(place)) tree.changes.set(place, undefined);
      else if (tree.changes.get(place) === blob) tree.changes.delete(place);
    return tree;
  }

  /** By their names. */
  filesIn(folder: string): ReadonlyMap<string, string> {
    return groupIn(this.byFolder, folder);
  }

  /** Without a blob, the file goes. */
  set(file: string, blob?: string): void {
    const [alike, beside] = [
      groupIn(this.byFoldedPath, foldedPath(file)),
      groupIn(this.byFolder, path.dirname(file)),
    ];
    for (const [place] of placesOf(alike)) this.changes.set(place, undefined);
    if (blob) {
      alike.set(file, blob);
      beside.set(path.basename(file), blob);
    } else {
      alike.delete(file);
      beside.delete(path.basename(file));
    }
    for (const [place, held] of placesOf(alike)) this.changes.set(place, held);
  }

  /** Those since the last call. */
  takeChanges(): ReadonlyMap<string, string | undefined> {
    const { changes } = this;
    this.changes = new Map();
    return changes;
  }
}
