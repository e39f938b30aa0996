// How far the mirror has come, as its own commits tell.
import { LocalFault } from '../errors/failures.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { branch, branchName, setAsideRemedy } from './branch.js';
import { type Position, savedPosition } from './caches.js';
import { committer, parseMessage } from './commit-message.js';
import type { Git } from './git.js';

export class ForeignCommit extends LocalFault {
  constructor(folder: string, commit: string) {
    super(
      `The branch ${branchName} in ${folder} was changed by someone else, at the commit ${commit.slice(0, 12)}. ${setAsideRemedy(folder)}`,
    );
  }
}

export async function tipOf(git: Git): Promise<string | undefined> {
  const found = await git.run('for-each-ref', '--format=%(objectname) %(refname)%00', branch);
  return found.map((line) => line.trim().split(' ')).find(([, name]) => name === branch)?.[0];
}

/** Reads from the tip back to the commit that the cache was made for, or to the first. */
export async function readPosition(site: Site, git: Git, tip: string | undefined): Promise<Position> {
  const pages: Position['pages'] = new Map();
  if (tip === undefined) return { pages };
  const saved = savedPosition(site);
  if (saved?.tip === tip) return saved;
  let base: Position | undefined;
  const oldest = new Map<PageName, { revision: number; commit: string }>();
  for await (const record of git.records(
    'rev-list',
    '--encoding=UTF-8',
    '--format=%P%n%ce%n%B%x00',
    tip,
    '--',
  )) {
    const [, commit = '', parents = '', address, message = ''] =
      /^\n?commit (\w+)\n(.*)\n(.*)\n([^]*)$/.exec(record) ?? [];
    if (commit === saved?.tip) {
      base = saved;
      break;
    }
    const found = address === committer.address && !parents.includes(' ') ? parseMessage(message) : undefined;
    if (!found) throw new ForeignCommit(git.folder, commit);
    const { page, revision, hash } = found;
    const later = oldest.get(page);
    if (later && later.revision !== revision + 1) throw new ForeignCommit(git.folder, later.commit);
    if (!later) pages.set(page, { revision, hash });
    oldest.set(page, { revision, commit });
  }
  for (const [page, { revision, commit }] of oldest)
    if (revision !== (base?.pages.get(page)?.revision ?? 0) + 1) throw new ForeignCommit(git.folder, commit);
  return { tip, pages: new Map([...(base?.pages ?? []), ...pages]) };
}
