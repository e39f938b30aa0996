import * as openpgp from 'openpgp';
import { messageOf } from '../errors/failures.js';
import { Rejection } from '../errors/reasons.js';
import { clockSkew, type MailedKey } from '../scheme/scheme.js';
import { askOncePerEra } from './key-eras.js';
import { fingerprintOf, holdsSecretOf, type Key, type SecretKey } from './keys.js';
import { config } from './options.js';

type AnyKey = Key | openpgp.Subkey;

/** What is too weak about this key or subkey, if anything. */
export function weaknessOf(key: AnyKey): string | undefined {
  const { algorithm, bits = 0, curve } = key.getAlgorithmInfo();
  if (algorithm === 'dsa') return 'DSA';
  if (algorithm === 'elgamal') return 'ElGamal';
  if (algorithm.startsWith('rsa') && bits < config.minRSABits) return `RSA with ${bits} bits`;
  return curve === 'secp256k1' ? 'the curve secp256k1' : undefined;
}

function isRevoked(key: Key, part: AnyKey, now: number): Promise<boolean> {
  // A revocation from a clock that runs ahead counts at once.
  const date = new Date(now + clockSkew);
  return askOncePerEra(key, `revoked ${part.getKeyID().bytes}`, date.getTime(), async () => {
    if (await key.isRevoked(undefined, undefined, date, config)) return true;
    // Without a signature, openpgp asks about the subkey as a whole; its declaration leaves that out.
    const whole = undefined as unknown as openpgp.SignaturePacket;
    return part instanceof openpgp.Subkey && part.isRevoked(whole, key.keyPacket, date, config);
  });
}

/** Whether the key, or its subkey with this ID, is revoked. */
export function isRevokedNow(key: Key, keyId: string, now: number): Promise<boolean> {
  return isRevoked(
    key,
    key.subkeys.find((subkey) => subkey.getKeyID().toHex().toUpperCase() === keyId) ?? key,
    now,
  );
}

function signingProblem(key: Key, part: AnyKey, time: number): Promise<string | undefined> {
  return askOncePerEra(key, `signs ${part.getKeyID().bytes}`, time, () =>
    key.getSigningKey(part.getKeyID(), new Date(time), undefined, config).then(() => undefined, messageOf),
  );
}

/** Why `part` of `key` may not vouch for a signature made at `signedAt`, seen from `now`. */
export async function refusalOfKey(
  key: Key,
  part: AnyKey,
  signedAt: number,
  now: number,
): Promise<Rejection | undefined> {
  const subject = `The key ${fingerprintOf(key)}`;
  if (await isRevoked(key, part, now)) return new Rejection('key-revoked', `${subject} is revoked.`);
  if (signedAt < Math.max(part.getCreationTime().getTime(), key.getCreationTime().getTime())) {
    return new Rejection('bad-signature', `${subject} is younger than the signature.`);
  }
  // openpgp would judge the key only at the time that the signature claims, which a thief can choose.
  const latest = Math.max(now, signedAt);
  let problem = await signingProblem(key, part, latest);
  if (problem?.includes('in the future')) problem = await signingProblem(key, part, latest + clockSkew);
  if (problem?.includes('expired')) return new Rejection('key-expired', `${subject} has expired.`);
  if (problem?.includes('revoked'))
    return new Rejection('key-revoked', `${subject} has only revoked user IDs.`);
  if (problem?.includes('Insecure'))
    return new Rejection('weak-signature', `${subject} is certified with a broken hash.`);
  if (problem)
    return new Rejection('bad-signature', `${subject} does not certify the signing key for signing.`);
  // A renewed key often comes without its older self-signatures, so only an expiry counts against the past.
  if ((await signingProblem(key, part, signedAt))?.includes('expired')) {
    return new Rejection('key-expired', `${subject} had expired when the message was signed.`);
  }
  return undefined;
}

/** The ID of the key or subkey that `key` now uses for `purpose`, if `secret` lacks the secret of that one. */
export async function missingSecret(
  key: Key,
  secret: SecretKey,
  purpose: 'sign' | 'decrypt',
  now: number,
): Promise<string | undefined> {
  const date = new Date(Math.max(now, key.getCreationTime().getTime()));
  const part = await (
    purpose === 'sign'
      ? key.getSigningKey(undefined, date, undefined, config)
      : key.getEncryptionKey(undefined, date, undefined, config)
  ).catch(() => undefined);
  const keyId = part?.getKeyID().toHex().toUpperCase();
  return keyId && !holdsSecretOf(secret, keyId) ? keyId : undefined;
}

export interface KeyStatus {
  fingerprint: string;
  userIds: string[];
  algorithm: string;
  created: string;
  /** When the key stops being able to sign or to be encrypted to, whichever comes first. */
  expires?: string;
  state: MailedKey['state'];
  canEncrypt: boolean;
  /** What will go wrong with this key, each a sentence with its remedy. */
  warnings: string[];
}

function algorithmOf(key: AnyKey): string {
  const { algorithm, bits, curve } = key.getAlgorithmInfo();
  return curve?.replace('Legacy', '') ?? `${algorithm.replace(/^rsa.*/, 'rsa')}${bits ?? ''}`;
}

async function expiryOf(part: AnyKey | undefined, date: Date): Promise<number> {
  const time = await (part instanceof openpgp.Subkey
    ? part.getExpirationTime(date, config)
    : part?.getExpirationTime());
  return time instanceof Date ? time.getTime() : Infinity;
}

function algorithmWarnings(key: Key, canEncrypt: boolean): string[] {
  const warnings: string[] = [];
  const weakness = weaknessOf(key);
  if (weakness) warnings.push(`It uses ${weakness}, so its signatures will be refused. Make a new key.`);
  for (const subkey of key.subkeys) {
    const found = weaknessOf(subkey);
    const id = subkey.getKeyID().toHex().toUpperCase();
    if (found) warnings.push(`Its subkey ${id} uses ${found} and will be refused. Add a newer subkey.`);
  }
  const newest = key.users.map(
    (user) => user.selfCertifications.toSorted((a, b) => Number(b.created) - Number(a.created))[0],
  );
  if (newest.some((signature) => signature?.hashAlgorithm === openpgp.enums.hash.sha1)) {
    warnings.push('It has SHA-1 self-signatures. Setting its expiry again with a current GnuPG renews them.');
  }
  if (!canEncrypt)
    warnings.push('Nothing can be encrypted to it, so it cannot fetch. Add an encryption subkey.');
  return warnings;
}

export async function statusOfKey(key: Key, now: number): Promise<KeyStatus> {
  const date = new Date(Math.max(now, key.getCreationTime().getTime()));
  const signing = await key.getSigningKey(undefined, date, undefined, config).catch(messageOf);
  const encryption = await key.getEncryptionKey(undefined, date, undefined, config).catch(() => undefined);
  const parts = [key, typeof signing === 'string' ? undefined : signing, encryption];
  const expires = Math.min(...(await Promise.all(parts.map((part) => expiryOf(part, date)))));

  let state: KeyStatus['state'] = 'valid';
  if (await isRevoked(key, key, now)) state = 'revoked';
  else if (typeof signing === 'string') {
    if (/too weak|disabled|Insecure/.test(signing)) state = 'weak';
    else state = signing.includes('expired') ? 'expired' : 'unusable';
  }
  const warnings = {
    revoked: ['It is revoked, so its signatures will be refused.'],
    expired: ['It has expired, so its signatures will be refused. Extend it and import it again.'],
    unusable: ['It has no valid signing key, so its signatures will be refused. Add a signing subkey.'],
    weak: algorithmWarnings(key, true),
    valid: algorithmWarnings(key, encryption !== undefined),
  }[state];
  return {
    fingerprint: fingerprintOf(key),
    userIds: key.getUserIDs(),
    algorithm: algorithmOf(key),
    created: key.getCreationTime().toISOString(),
    expires: expires === Infinity ? undefined : new Date(expires).toISOString(),
    state,
    canEncrypt: encryption !== undefined,
    warnings,
  };
}

/** The mail addresses that the key itself vouches for at this time. */
export async function addressesOf(key: Key, now: number): Promise<string[]> {
  const date = new Date(Math.max(now, key.getCreationTime().getTime()));
  const valid = await Promise.all(key.users.map((user) => user.verify(date, config).catch(() => false)));
  return key.users.flatMap(({ userID }, index) =>
    valid[index] && userID ? [userID.email || userID.userID] : [],
  );
}
