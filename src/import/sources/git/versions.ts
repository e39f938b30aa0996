// The versions of each page's file, from one pass over a repository's log.
import type { Git } from '../../../mirror/git.js';
import { isPageFile } from '../folder.js';

export interface Committed {
  author?: string;
  date: number;
  /** Absent where the file was deleted. */
  blob?: string;
}

/** Each option also overrules a setting of the repository, some of which name programs. */
const logOptions = [
  ...['--reverse', '--topo-order', '--root', '--diff-merges=first-parent', '--find-renames', '-l5000'],
  ...['--raw', '-z', '--no-abbrev', '--format=commit %at %p%x00%an', '--encoding=UTF-8', '-O/dev/null'],
  ...[
    '--no-show-signature',
    '--no-ext-diff',
    '--no-textconv',
    '--no-follow',
    '--no-color',
    '--ignore-submodules',
  ],
];

/** By their paths below `prefix`, oldest first. The versions of a renamed file go with it. */
export async function versionsIn(
  git: Git,
  prefix: string,
  isShallow: boolean,
): Promise<Map<string, Committed[]>> {
  const [histories, movedTo] = [new Map<string, Committed[]>(), new Map<string, string>()];
  const scope = prefix ? [`--relative=${prefix}`, 'HEAD', '--', prefix] : ['--no-relative', 'HEAD', '--'];
  const records = git.records('log', ...logOptions, ...scope);
  // A slice would keep alive all that git printed with it.
  const own = (text: string): string => Buffer.from(text).toString();
  const next = async (): Promise<string> => own(((await records.next()).value as string | undefined) ?? '');
  let commit: Committed = { date: 0 };
  function add(file: string, blob?: string, earlier: Committed[] = []): void {
    if (!isPageFile(file)) return;
    const versions =
      earlier.length > 0 ? [...(histories.get(file) ?? []), ...earlier] : (histories.get(file) ?? []);
    // A merge repeats what its branch did.
    if (versions.at(-1)?.blob !== blob) versions.push({ ...commit, blob });
    if (versions.length > 0) histories.set(file, versions);
  }
  for await (const record of records) {
    const [, seconds, parents] = /^\n?commit (\S*) (.*)/.exec(record) ?? [];
    if (seconds !== undefined) {
      const author = await next();
      // The first commit of a shallow clone seems to have written everything.
      commit = { author: isShallow && !parents ? undefined : author, date: Number(seconds) * 1000 };
      continue;
    }
    const [, mode = '', , id = '', status = ''] = record.trim().split(' ');
    if (status === '') continue;
    const blob = mode.startsWith('100') ? own(id) : undefined;
    const from = await next();
    const to = status.startsWith('R') ? await next() : from;
    if (to !== from && isPageFile(to)) {
      add(to, blob, histories.get(from));
      histories.delete(from);
      movedTo.set(from, to);
    } else {
      // One branch may change a file that the other has renamed.
      const file = status === 'M' && !histories.has(from) ? (movedTo.get(from) ?? from) : from;
      add(file, to === from ? blob : undefined);
    }
  }
  return histories;
}
