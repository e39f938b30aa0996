// The note that a process waits for the answer to a message, and will hand it on where nobody else can read it.
// Whoever may drop mail can choose its name, so the name only says which note to look for.
import { layout } from '../../config/layout.js';
import { isRunning, readCache } from '../../disk/read.js';
import type { Site } from '../../site/site.js';
import { awaitedMark } from '../pending.js';

export interface Waiter {
  pid: number;
  until: number;
}

export const answerSuffix = '.answer.cache';

export const waiterFile = (site: Site, token: string): string =>
  site.path(layout.state, token + answerSuffix);

export function hasPrivateWaiter(site: Site, name: string): boolean {
  const token = new RegExp(`_([\\da-f]{32})${awaitedMark}\\.`).exec(name)?.[1];
  const waiter = token === undefined ? undefined : (readCache(waiterFile(site, token)) as Waiter | undefined);
  return waiter !== undefined && site.now() <= waiter.until && isRunning(waiter.pid);
}
