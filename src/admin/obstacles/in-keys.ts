import type { Keyring } from '../../keys/keyring.js';
import { lookFor, type Obstacle } from './obstacle.js';

function obstaclesInKey(keyring: Keyring, fingerprint: () => string): Promise<Obstacle[]> {
  return lookFor('key', async () => {
    await (await keyring.partWith(fingerprint()).secret(fingerprint())).requireUsable();
    return [];
  });
}

/** Why the site's own key cannot sign or decrypt. Mail that needs it waits, and so does all mail behind that. */
export function obstaclesInSiteKey(keyring: Keyring): Promise<Obstacle[]> {
  return obstaclesInKey(keyring, () => keyring.openpgp.siteFingerprint());
}

/** The same for every secret key that is held, or should be. */
export async function obstaclesInKeys(keyring: Keyring): Promise<Obstacle[]> {
  const found = await obstaclesInSiteKey(keyring);
  const held = keyring.parts.flatMap((part) => [part.siteKey ?? [], part.secretFingerprints].flat());
  for (const fingerprint of new Set([...keyring.plan.signingKeys, ...held])) {
    if (fingerprint !== keyring.openpgp.siteKey)
      found.push(...(await obstaclesInKey(keyring, () => fingerprint)));
  }
  return found;
}
