import type { Keyring } from '../../keys/keyring.js';
import { lookFor, type Obstacle } from './obstacle.js';

/** Why the site's own key cannot sign or decrypt. Mail that needs it waits, and so does all mail behind that. */
export function obstaclesInSiteKey(keyring: Keyring): Promise<Obstacle[]> {
  return lookFor('key', async () => {
    await (await keyring.parsed()).requireWholeSecret(keyring.siteFingerprint());
    return [];
  });
}

async function obstaclesInCertificates({ certificates, plan }: Keyring): Promise<Obstacle[]> {
  const held = certificates.fingerprints.filter((fingerprint) => certificates.hasSecret(fingerprint));
  const found: Obstacle[] = [];
  for (const fingerprint of new Set([plan.siteCertificate ?? [], held].flat())) {
    const use = async (): Promise<string[]> => {
      const identity = await certificates.identity(fingerprint);
      if (identity.certificate.mayEncrypt)
        await (await import('../../schemes/smime/envelope.js')).requireDecryption(identity);
      return [];
    };
    found.push(...(await lookFor('key', use)));
  }
  return found;
}

/** The same for every secret key that is held, or should be. */
export async function obstaclesInKeys(keyring: Keyring): Promise<Obstacle[]> {
  const { siteKey, signingKeys } = keyring.plan;
  const found = await obstaclesInSiteKey(keyring);
  const held = keyring.fingerprints.filter((fingerprint) => keyring.hasSecret(fingerprint));
  for (const fingerprint of new Set([...signingKeys, ...held])) {
    if (fingerprint === siteKey || keyring.certificates.has(fingerprint)) continue;
    const use = async (): Promise<string[]> => {
      if (signingKeys.includes(fingerprint)) await (await keyring.parsed()).requireWholeSecret(fingerprint);
      else await keyring.secretKey(fingerprint);
      return [];
    };
    found.push(...(await lookFor('key', use)));
  }
  return [...found, ...(await obstaclesInCertificates(keyring))];
}
