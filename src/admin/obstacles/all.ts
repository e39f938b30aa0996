// What `check`, `status` and /health tell of why mail waits.
import type { Keyring } from '../../keys/keyring.js';
import type { Site } from '../../site/site.js';
import { obstaclesInFiles } from './in-files.js';
import { kinds, type Obstacle, obstacleFrom } from './obstacle.js';
import { siteWideObstacles } from './site-wide.js';

/** Why a secret key cannot sign or decrypt. By default it is the site's own, for which all mail may have to wait. */
async function obstaclesInKey(keyring: Keyring, named?: string): Promise<Obstacle[]> {
  try {
    const fingerprint = named ?? keyring.openpgp.siteFingerprint();
    await (await keyring.partWith(fingerprint).secret(fingerprint)).requireUsable();
    return [];
  } catch (error) {
    return [obstacleFrom('key', error)];
  }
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
