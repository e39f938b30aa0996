// The wiki that the release wrote, and the holders of its certificates.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { temporaryFile } from '#support/files.js';
import { loadSample, upgradedWithCaches } from '../samples.js';

export const { sample, steady } = await loadSample(new URL('sample.json.br', import.meta.url));

export const upgradedSample = (release, state = 'pending') => upgradedWithCaches(release, sample, state);

/** In the forms that both smime.js and smime-openssl.js of the tests' support take. */
export function holder(name) {
  const { publicKey, secretKey, fingerprint, id } = sample.holders[name];
  const certificate = new X509Certificate(publicKey);
  return {
    fingerprint,
    id: Buffer.from(id, 'base64'),
    certificate: certificate.raw,
    keys: { publicKey: certificate.publicKey, privateKey: createPrivateKey(secretKey) },
    file: temporaryFile(publicKey),
    keyFile: temporaryFile(secretKey),
  };
}
