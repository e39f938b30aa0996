// How the mirror stands, for `status`. It takes no lock and changes nothing.
import type { Settings } from '../config/settings.js';
import { asLocalFault, isFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { Backlog, countOf } from './backlog.js';
import { tipOnDisk } from './branch.js';
import { type Position, savedFailure, savedPosition } from './caches.js';
import { Git } from './git.js';
import { examinePlace, gitUserOf, readPosition, tipOf } from './repository.js';

export interface Standing {
  path: string;
  /** How many revisions it lacks; absent if that cannot be told. */
  behind?: number;
  /** Why the last update failed, or the next one will. */
  error?: string;
}

async function positionOf(site: Site, settings: Settings, folder: string): Promise<Position> {
  if (examinePlace(site, settings, folder) === 'free') return { pages: new Map() };
  const saved = savedPosition(site);
  if (saved && saved.tip === tipOnDisk(folder)) return saved;
  const git = new Git(folder, gitUserOf(site, folder));
  return readPosition(site, git, await tipOf(git));
}

/** Undefined for a site without a mirror. */
export async function standingOf(site: Site, settings: Settings): Promise<Standing | undefined> {
  if (settings.git_mirror === undefined) return undefined;
  const path = site.path(settings.git_mirror);
  const error = savedFailure(site, path)?.message;
  try {
    const position = await positionOf(site, settings, path);
    return {
      path,
      behind: countOf(await new Backlog(site, settings.page_extension, path, position).all()),
      error,
    };
  } catch (fault) {
    if (!isFault(fault)) throw fault;
    return { path, error: error ?? asLocalFault(fault).message };
  }
}
