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

interface Caches {
  position: { tip?: string; pages: [PageName, Mirrored][] };
  /** How the site and the repository looked when the mirror lacked nothing. */
  idle: string;
  failure: MirrorFailure;
  /** By the name of a kept key, which has its hash. Reading a key loads openpgp, which is a fifth of a run for one update. */
  'user-ids': [string, string][];
}

const origin = 'git mirror';

export function save<Name extends keyof Caches>(site: Site, name: Name, value: Caches[Name]): void {
  writeCacheInFolder(site.path(layout.mirrorCache, name), value, origin);
}

export function saved<Name extends keyof Caches>(site: Site, name: Name): Caches[Name] | undefined {
  return readCache(site.path(layout.mirrorCache, name), origin) as Caches[Name] | undefined;
}

export function savePosition(site: Site, { tip, pages }: Position): void {
  save(site, 'position', { tip, pages: [...pages] });
}

export function savedPosition(site: Site): Position | undefined {
  const { tip, pages } = saved(site, 'position') ?? {};
  return tip ? { tip, pages: new Map(pages) } : undefined;
}

/** The saved position, if the branch has not moved since. */
export function currentPosition(site: Site, folder: string): Position | undefined {
  const position = savedPosition(site);
  return position?.tip === tipOnDisk(folder) ? position : undefined;
}

/** On a full disk the file cannot be written, and a service must still not repeat itself. */
const inThisProcess = new WeakMap<Site, MirrorFailure | undefined>();

export function saveFailure(site: Site, failure: MirrorFailure | undefined): void {
  if (failure) save(site, 'failure', failure);
  else dropCache(site.path(layout.mirrorCache, 'failure'));
  inThisProcess.set(site, saved(site, 'failure') ? undefined : failure);
}

export function savedFailure(site: Site, folder: string): MirrorFailure | undefined {
  const failure = saved(site, 'failure') ?? inThisProcess.get(site);
  return failure?.folder === folder ? failure : undefined;
}
