// What the site remembers of its mirror. All of it can be lost: the repository's commits are the record.
import { layout } from '../config/layout.js';
import { dropCache, writeCacheInFolder } from '../disk/cache-file.js';
import { readCache } from '../disk/read.js';
import type { PageName } from '../protocol/page-name.js';
import type { Site } from '../site/site.js';
import { tipOnDisk } from './branch.js';
import type { Mirrored } from './commit-message.js';

/** The last revision of each page that the branch holds when it ends in `tip`. */
export interface Position {
  tip?: string;
  /** `stamp` is that of the page's history file, if that was seen to end with this revision. */
  pages: Map<PageName, Mirrored & { stamp?: string }>;
}

interface MirrorFailure {
  folder: string;
  message: string;
  /** Whether anyone was there to hear of it. */
  isTold: boolean;
}

type Name = 'position' | 'idle' | 'failure' | 'user-ids';

const origin = 'git mirror';

function write(site: Site, name: Name, value: unknown): void {
  writeCacheInFolder(site.path(layout.mirrorCache, name), value, origin);
}

const read = (site: Site, name: Name): unknown => readCache(site.path(layout.mirrorCache, name), origin);

export function savePosition(site: Site, { tip, pages }: Position): void {
  write(site, 'position', { tip, pages: [...pages] });
}

export function savedPosition(site: Site): Position | undefined {
  const saved = read(site, 'position') as { tip?: string; pages: [PageName, Mirrored][] } | undefined;
  return saved?.tip ? { tip: saved.tip, pages: new Map(saved.pages) } : undefined;
}

/** The saved position, if the branch has not moved since. */
export function currentPosition(site: Site, folder: string): Position | undefined {
  const saved = savedPosition(site);
  return saved?.tip === tipOnDisk(folder) ? saved : undefined;
}

/** By the name of a kept key, which has its hash. Reading a key loads openpgp, which is a fifth of a run for one update. */
export function savedUserIds(site: Site): Map<string, string> {
  return new Map(read(site, 'user-ids') as [string, string][] | undefined);
}

export function saveUserIds(site: Site, userIds: ReadonlyMap<string, string>): void {
  write(
    site,
    'user-ids',
    [...userIds].filter(([, userId]) => userId !== ''),
  );
}

/** `look` is how the site and the repository looked when the mirror lacked nothing. */
export function saveIdleLook(site: Site, look: string): void {
  write(site, 'idle', look);
}

export function isIdleLook(site: Site, look: string): boolean {
  return read(site, 'idle') === look;
}

/** On a full disk the file cannot be written, and a service must still not repeat itself. */
const inThisProcess = new WeakMap<Site, MirrorFailure | undefined>();

export function saveFailure(site: Site, failure: MirrorFailure | undefined): void {
  if (failure) write(site, 'failure', failure);
  else dropCache(site.path(layout.mirrorCache, 'failure'));
  inThisProcess.set(site, read(site, 'failure') ? undefined : failure);
}

export function savedFailure(site: Site, folder: string): MirrorFailure | undefined {
  const failure = (read(site, 'failure') as MirrorFailure | undefined) ?? inThisProcess.get(site);
  return failure?.folder === folder ? failure : undefined;
}
