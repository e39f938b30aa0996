// The way in. Most calls find nothing new, so this file loads little, and the rest only when there is work.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { tryLock } from '../disk/lock.js';
import { stampOf } from '../disk/read.js';
import { asLocalFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { tipOnDisk } from './branch.js';
import { save, saved, savedFailure, saveFailure } from './caches.js';
import type { MirrorOptions } from './catch-up.js';
import type { Mirror } from './repository.js';

interface MirrorResult {
  /** Another process has the mirror's lock, and is doing the work. */
  busy: boolean;
  /** The cause and the remedy. */
  failure?: string;
}

/** Every batch makes and renames its journal in the state folder, so no revision comes without a change to that. */
const lookOfSite = (site: Site): string => stampOf(site.path(layout.state));

function lookOf(site: Site, folder: string, state = lookOfSite(site)): string {
  return JSON.stringify([state, folder, fs.existsSync(`${folder}/HEAD`), tipOnDisk(folder)]);
}

function fail(site: Site, folder: string, error: unknown, { onNotice }: MirrorOptions): string {
  const message = asLocalFault(error).message;
  const before = savedFailure(site, folder);
  // Git's words can hold the names of commits and temporary files, which differ from try to try.
  const gist = (text: string): string => text.replace(/\btmp_\w+|\b[\da-f]{40,}/g, '');
  const wasTold = before?.isTold === true && gist(before.message) === gist(message);
  saveFailure(site, { folder, message, isTold: wasTold || onNotice !== undefined });
  if (!wasTold) onNotice?.(`The git mirror failed: ${message} Mail goes on, and the mirror is tried again.`);
  return message;
}

/** Gives false if the lock is taken. */
async function work(mirror: Mirror & MirrorOptions): Promise<boolean> {
  const { site, folder, signal } = mirror;
  const { catchUp } = await import('./catch-up.js');
  for (let isAgain = false; !signal?.aborted; isAgain = true) {
    const release = tryLock(site.path(layout.mirrorLock));
    if (!release) return false;
    let state: string;
    let added: number;
    try {
      state = lookOfSite(site);
      added = await catchUp(mirror);
      if (signal?.aborted) break;
      saveFailure(site, undefined);
      save(site, 'idle', lookOf(site, folder, state));
    } finally {
      release();
    }
    // Whoever found the lock taken relies on us for what they had committed by then.
    if (state === lookOfSite(site) || (isAgain && added === 0)) break;
  }
  return true;
}

/**
 * Brings the git mirror up to date, if the site has one. Call it without the site's lock. It never rejects:
 * a failure is kept for `status`, and the next call tries again.
 */
export async function updateMirror(site: Site, options: MirrorOptions = {}): Promise<MirrorResult> {
  // The scan meets the same broken configuration, and reports it.
  const settings = (await site.config().catch(() => undefined))?.settings;
  if (settings?.git_mirror === undefined) return { busy: false };
  const folder = site.path(settings.git_mirror);
  try {
    if (!savedFailure(site, folder) && saved(site, 'idle') === lookOf(site, folder)) return { busy: false };
    return { busy: !(await work({ ...options, site, settings, folder })) };
  } catch (error) {
    if (options.signal?.aborted) return { busy: false };
    return { busy: false, failure: fail(site, folder, error, options) };
  }
}
