import type { Keyring } from '../keys/keyring.js';
import type { Site } from '../site/site.js';
import { obstaclesInKey } from './obstacles/all.js';
import { kinds, type Obstacle } from './obstacles/obstacle.js';
import { siteWideObstacles } from './obstacles/site-wide.js';

/** Trying a wrong passphrase is slow by design, so no number of probes may cause more than one try in this time. */
const keyInterval = 5000;

const keyLooks = new WeakMap<Keyring, { time: number; found: Promise<Obstacle[]> }>();

function lookAtKey(keyring: Keyring, now: number): Promise<Obstacle[]> {
  let look = keyLooks.get(keyring);
  if (!look || Math.abs(now - look.time) >= keyInterval)
    keyLooks.set(keyring, (look = { time: now, found: obstaclesInKey(keyring) }));
  return look.found;
}

/**
 * Why mail waits, in words that are safe to show to anyone; undefined if the site is well. It never rejects. It
 * looks at no page: what is in the way of a single one shows once a scan has deferred mail for it.
 */
export async function healthOf(site: Site): Promise<string | undefined> {
  try {
    const [first] = await siteWideObstacles(site);
    const obstacle = first ?? (await lookAtKey(await site.keyring(), site.now()))[0];
    return obstacle && `${kinds[obstacle.kind]} "moinspool check" tells more.`;
  } catch {
    return 'The site cannot be examined. "moinspool check" tells more.';
  }
}
