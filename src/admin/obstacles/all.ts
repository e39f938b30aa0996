import type { Keyring } from '../../keys/keyring.js';
import type { Site } from '../../site/site.js';
import { obstaclesInFiles } from './in-files.js';
import { lookFor, type Obstacle } from './obstacle.js';
import { siteWideObstacles } from './site-wide.js';

/** Why a secret key cannot sign or decrypt. By default it is the site's own, for which all mail may have to wait. */
export function obstaclesInKey(keyring: Keyring, named?: string): Promise<Obstacle[]> {
  return lookFor('key', async () => {
    const fingerprint = named ?? keyring.openpgp.siteFingerprint();
    await (await keyring.partWith(fingerprint).secret(fingerprint)).requireUsable();
    return [];
  });
}

/** Whatever makes mail wait or would, each once. */
export async function obstaclesOf(site: Site): Promise<Obstacle[]> {
  const config = await site.config().catch(() => undefined);
  const keyring = await site.keyring().catch(() => undefined);
  const all = await siteWideObstacles(site);
  if (keyring) {
    const held = keyring.parts.flatMap((part) => [part.siteKey ?? [], part.secretFingerprints].flat());
    for (const fingerprint of new Set([keyring.openpgp.siteKey, ...keyring.plan.signingKeys, ...held]))
      all.push(...(await obstaclesInKey(keyring, fingerprint)));
  }
  if (config) all.push(...obstaclesInFiles(site, config));
  const present = all.filter(({ kind }) => kind !== 'deferred');
  const past = all.filter(
    ({ kind, message }) => kind === 'deferred' && !present.some((other) => message.includes(other.message)),
  );
  return [...new Map([...present, ...past].map((obstacle) => [obstacle.message, obstacle])).values()];
}
