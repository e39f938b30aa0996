import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { layout } from '../config/layout.js';
import { withLock } from '../disk/lock.js';
import { isRunning, settlingTime } from '../disk/read.js';
import { isFault } from '../errors/failures.js';
import type { Site } from '../site/site.js';

/** With more keys than this, each is judged when its first mail comes. */
const mostCardsAhead = 50;

/** Does now what the next `run` would have to load its libraries for. */
async function fillCaches(site: Site): Promise<void> {
  try {
    // Files that have only just changed are not trusted to have stopped.
    await setTimeout(settlingTime + 1);
    const { fingerprints, secretFingerprints, cards } = (await site.keyring()).openpgp;
    for (const fingerprint of fingerprints.length > mostCardsAhead ? secretFingerprints : fingerprints)
      await cards.card(fingerprint, site.now());
  } catch (error) {
    if (!isFault(error)) throw error;
  }
}

/** Runs a change to the configuration or the keys, one process at a time. */
export function changeConfiguration<T>(site: Site, action: () => Promise<T>): Promise<T> {
  return withLock(site.path(layout.configLock), async () => {
    const result = await action();
    await fillCaches(site);
    return result;
  });
}

/** For a program that runs while we hold the site. Without it, a `backup` in there would wait for us for ever. */
export function holderEnvironment(site: Site): Record<string, string> {
  return { MOINSPOOL_HELD: `${process.pid} ${fs.realpathSync(site.root)}` };
}

export function isHeldForUs(site: Site): boolean {
  const [, pid, root] = /^([1-9]\d*) (.*)$/s.exec(process.env.MOINSPOOL_HELD ?? '') ?? [];
  return root === fs.realpathSync(site.root) && isRunning(Number(pid));
}

/** Runs `action` while no scan, administrator or sender changes the site. Mail still arrives. */
export function holdSite<T>(site: Site, action: () => Promise<T>): Promise<T> {
  if (isHeldForUs(site)) return action();
  return withLock(site.path(layout.lock), () =>
    withLock(site.path(layout.configLock), () => withLock(site.path(layout.outboxLock), action)),
  );
}
