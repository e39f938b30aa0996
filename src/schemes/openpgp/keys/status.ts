import * as openpgp from 'openpgp';
import { messageOf } from '../../../errors/failures.js';
import { Rejection } from '../../../errors/reasons.js';
import { clockSkew, type KeyStatus } from '../../scheme.js';
import { askOncePerEra } from './eras.js';
import { fingerprintOf, holdsSecretOf, type Key, keyIdOf, type SecretKey, usableAt } from './key.js';
import { config } from '../library-config.js';
import { actingRevokers } from './revocation.js';

type AnyKey = Key | openpgp.Subkey;

/** What is too weak about this key or subkey, if anything. */
export function weaknessOf(key: AnyKey): string | undefined {
  const { algorithm, bits = 0, curve } = key.getAlgorithmInfo();
  if (algorithm === 'dsa') return 'DSA';
  if (algorithm === 'elgamal') return 'ElGamal';
  if (algorithm.startsWith('rsa') && bits < config.minRSABits) return `RSA with ${bits} bits`;
  return curve === 'secp256k1' ? 'the curve secp256k1' : undefined;
}

/** A revocation counts whatever its date. */
function isRevoked(key: Key, part: AnyKey): Promise<boolean> {
  return askOncePerEra(key, `revoked ${part.getKeyID().bytes}`, 0, async () => {
    if (await key.isRevoked(undefined, undefined, undefined, config)) return true;
    // Without a signature, openpgp asks about the subkey as a whole; its declaration leaves that out.
    const whole = undefined as unknown as openpgp.SignaturePacket;
    return part instanceof openpgp.Subkey && part.isRevoked(whole, key.keyPacket, undefined, config);
  });
}

/** Whether the key, or its subkey with this ID, is revoked. */
export function isRevokedPart(key: Key, keyId = ''): Promise<boolean> {
  return isRevoked(key, key.subkeys.find((subkey) => keyIdOf(subkey) === keyId) ?? key);
}

function signingProblem(key: Key, part: AnyKey, time: number): Promise<string | undefined> {
  return askOncePerEra(key, `signs ${part.getKeyID().bytes}`, time, () =>
    key.getSigningKey(part.getKeyID(), new Date(time), undefined, config).then(() => undefined, messageOf),
  );
}

const handOver = 'give the public key to the administrator again, and send the mail once more.';

/** openpgp's objection to a signing key, as a rejection. */
function refusalFor(problem: string, subject: string): Rejection {
  if (problem.includes('Subkey is expired')) {
    const remedy = `Change the expiry date of the subkey too in your key manager, ${handOver}`;
    return new Rejection('key-expired', `${subject} has expired in the subkey that signed.`, remedy);
  }
  if (problem.includes('expired')) return new Rejection('key-expired', `${subject} has expired.`);
  if (problem.includes('revoked'))
    return new Rejection(
      'key-revoked',
      `${subject} has only revoked user IDs.`,
      `Add a user ID, ${handOver}`,
    );
  if (problem.includes('Insecure')) {
    const remedy = `Set its expiry date again with a current program, ${handOver}`;
    return new Rejection('weak-signature', `${subject} is certified with a broken hash.`, remedy);
  }
  return new Rejection(
    'bad-signature',
    `${subject} does not certify the signing key for signing.`,
    `Check that the key has a user ID and may sign, ${handOver}`,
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
  if (await isRevoked(key, part)) {
    return part === key || (await isRevoked(key, key))
      ? new Rejection('key-revoked', `${subject} is revoked.`)
      : new Rejection(
          'key-revoked',
          `${subject} is revoked in the subkey that signed.`,
          `Sign with another subkey. If that is new, ${handOver}`,
        );
  }
  if (signedAt < Math.max(part.getCreationTime().getTime(), key.getCreationTime().getTime())) {
    const remedy = 'Set the clock of your device right, and send it again.';
    return new Rejection('bad-signature', `${subject} is younger than the signature.`, remedy);
  }
  // openpgp would judge the key only at the time that the signature claims, which a thief can choose.
  const latest = Math.max(now, signedAt);
  let problem = await signingProblem(key, part, latest);
  if (problem?.includes('in the future')) problem = await signingProblem(key, part, latest + clockSkew);
  if (problem) return refusalFor(problem, subject);
  // A renewed key often comes without its older self-signatures, so only an expiry counts against the past.
  if ((await signingProblem(key, part, signedAt))?.includes('expired')) {
    return new Rejection(
      'key-expired',
      `${subject} had expired when the message was signed.`,
      'It has been extended since, so sign the mail again.',
    );
  }
  return undefined;
}

/** The ID of the key or subkey that `key` now uses for `purpose`. */
export async function keyIdFor(
  key: Key,
  purpose: 'sign' | 'decrypt',
  now: number,
): Promise<string | undefined> {
  const date = usableAt([key], now);
  const part = await (
    purpose === 'sign'
      ? key.getSigningKey(undefined, date, undefined, config)
      : key.getEncryptionKey(undefined, date, undefined, config)
  ).catch(() => undefined);
  return part && keyIdOf(part);
}

/** The same, if `secret` lacks the secret of that one. */
export async function missingSecret(
  key: Key,
  secret: SecretKey,
  purpose: 'sign' | 'decrypt',
  now: number,
): Promise<string | undefined> {
  const keyId = await keyIdFor(key, purpose, now);
  return keyId && !holdsSecretOf(secret, keyId) ? keyId : undefined;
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

async function algorithmWarnings(key: Key, date: Date): Promise<string[]> {
  const warnings: string[] = [];
  const weakness = weaknessOf(key);
  if (weakness) warnings.push(`It uses ${weakness}, so its signatures will be refused. Make a new key.`);
  for (const subkey of key.subkeys) {
    const found = weaknessOf(subkey);
    // One that is revoked or has expired is out of use already.
    if (found && (await subkey.verify(date, config).catch(() => undefined)))
      warnings.push(
        `Its subkey ${keyIdOf(subkey)} uses ${found} and will be refused. Add a newer subkey, and revoke this one.`,
      );
  }
  const primary = await key.getPrimaryUser(date, undefined, config).catch(() => undefined);
  if (primary?.selfCertification.hashAlgorithm === openpgp.enums.hash.sha1) {
    warnings.push('It has SHA-1 self-signatures. Setting its expiry again with a current GnuPG renews them.');
  }
  return warnings;
}

/** Why a key that is neither revoked nor made with a weak algorithm cannot sign, and the remedy. */
function signingFlaw(key: Key, problem: string): [string, string] {
  if (problem.includes('expired'))
    return ['It has expired', 'Extend it and its subkeys, and import it again.'];
  if (problem.includes('Insecure'))
    return [
      'It is certified with a broken hash',
      'Set its expiry again with a current GnuPG, and import it again.',
    ];
  if (problem.includes('in the future'))
    return ['Its self-signature is dated in the future', 'Check the clocks here and where it was made.'];
  if (problem.includes('user is revoked'))
    return ['All its user IDs are revoked', 'Add one, and import it again.'];
  return key.getUserIDs().length === 0 && key.keyPacket.version === 4
    ? ['It has no user ID', 'Import a copy from its owner, since key servers may strip them.']
    : ['It has no valid signing key', 'Add a signing subkey.'];
}

async function revokerWarnings(key: Key): Promise<string[]> {
  return (await actingRevokers(key))
    .filter(({ found }) => !found)
    .map(
      ({ fingerprint }) =>
        `It bears a revocation in the name of its designated revoker ${fingerprint}, which has no effect until it can be checked. Import the revoker's key.`,
    );
}

/** For a key with which the site decrypts. Senders use the first cipher that it asks for. */
async function cipherWarnings(key: Key, now: number): Promise<string[]> {
  const primary = await key.getPrimaryUser(new Date(now), undefined, config).catch(() => undefined);
  const { aes128, aes192, aes256 } = openpgp.enums.symmetric;
  const [first = aes256] = primary?.selfCertification.preferredSymmetricAlgorithms ?? [];
  return [aes128, aes192, aes256].includes(first)
    ? []
    : [
        'It asks senders for a cipher other than AES, and such mail is undecryptable. Put AES256 first with "setpref" in "gpg --edit-key", import it again, and hand it out anew.',
      ];
}

export async function statusOfKey(key: Key, now: number, decryptsHere = false): Promise<KeyStatus> {
  const date = usableAt([key], now);
  const signing = await key.getSigningKey(undefined, date, undefined, config).catch(messageOf);
  const encryption = await key.getEncryptionKey(undefined, date, undefined, config).catch(() => undefined);
  const parts = [key, typeof signing === 'string' ? undefined : signing, encryption];
  const expires = Math.min(...(await Promise.all(parts.map((part) => expiryOf(part, date)))));

  let state: KeyStatus['state'] = 'valid';
  if (await isRevoked(key, key)) state = 'revoked';
  else if (typeof signing === 'string') {
    if (/too weak|disabled|Insecure/.test(signing)) state = 'weak';
    else state = signing.includes('expired') ? 'expired' : 'unusable';
  }
  const warnings = state === 'valid' || state === 'weak' ? await algorithmWarnings(key, date) : [];
  if (state === 'revoked') warnings.push('It is revoked, so its signatures will be refused.');
  else {
    if (typeof signing === 'string' && !/too weak|disabled/.test(signing))
      warnings.push(signingFlaw(key, signing).join(', so its signatures will be refused. '));
    if (state === 'valid' && !encryption)
      warnings.push(
        'Nothing can be encrypted to it, so it cannot fetch. Add an encryption subkey, or extend one that has expired.',
      );
    warnings.push(...(await revokerWarnings(key)));
  }
  if (decryptsHere && encryption) warnings.push(...(await cipherWarnings(key, now)));
  return {
    fingerprint: fingerprintOf(key),
    scheme: 'openpgp',
    userIds: key.getUserIDs(),
    algorithm: algorithmOf(key),
    created: key.getCreationTime().toISOString(),
    expires: expires === Infinity ? undefined : new Date(expires).toISOString(),
    state,
    canSign: state === 'valid',
    canEncrypt: encryption !== undefined,
    warnings,
  };
}

/** The mail addresses that the key itself vouches for at this time. */
export async function addressesOf(key: Key, now: number): Promise<string[]> {
  const date = usableAt([key], now);
  const valid = await Promise.all(key.users.map((user) => user.verify(date, config).catch(() => false)));
  return key.users.flatMap(({ userID }, index) =>
    valid[index] && userID ? [userID.email || userID.userID] : [],
  );
}
