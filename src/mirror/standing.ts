// How the mirror stands, for `status`. It takes no lock and changes nothing.
import type { Settings } from '../config/settings.js';
import { asLocalFault, isFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { backlogOf, countOf } from './backlog.js';
import { savedFailure } from './caches.js';
import { positionOf } from './repository.js';

export interface Standing {
  path: string;
  /** How many revisions it lacks; absent if that cannot be told. */
  behind?: number;
  /** Why the last update failed, or the next one will. */
  error?: string;
}

/** Undefined for a site without a mirror. */
export async function standingOf(site: Site, settings: Settings): Promise<Standing | undefined> {
  if (settings.git_mirror === undefined) return undefined;
  const path = site.path(settings.git_mirror);
  const error = savedFailure(site, path)?.message;
  try {
    const mirror = { site, settings, folder: path };
    return { path, behind: countOf(await backlogOf(mirror, await positionOf(mirror))), error };
  } catch (fault) {
    if (!isFault(fault)) throw fault;
    return { path, error: error ?? asLocalFault(fault).message };
  }
}
