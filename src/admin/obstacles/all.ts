import type { Site } from '../../site/site.js';
import { obstaclesInFiles } from './in-files.js';
import { obstaclesInKeys } from './in-keys.js';
import type { Obstacle } from './obstacle.js';
import { siteWideObstacles } from './site-wide.js';

/** Whatever makes mail wait or would, each once. */
export async function obstaclesOf(site: Site): Promise<Obstacle[]> {
  const config = await site.config().catch(() => undefined);
  const keyring = await site.keyring().catch(() => undefined);
  const all = [
    ...(await siteWideObstacles(site)),
    ...(keyring ? await obstaclesInKeys(keyring) : []),
    ...(config ? obstaclesInFiles(site, config) : []),
  ];
  const present = all.filter(({ kind }) => kind !== 'deferred');
  const past = all.filter(
    ({ kind, message }) => kind === 'deferred' && !present.some((other) => message.includes(other.message)),
  );
  return [...new Map([...present, ...past].map((obstacle) => [obstacle.message, obstacle])).values()];
}
