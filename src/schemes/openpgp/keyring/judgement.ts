// openpgp's judgement of a key, as plain data. With it, everyday mail is opened and answered without openpgp.
import * as openpgp from 'openpgp';
import type { Key, SecretKey } from '../keys/key.js';
import { clockSkew } from '../../scheme.js';
import { asBuffer } from '../../../mime/bytes.js';
import type { KeyCard } from './cards.js';
import { turnsOf } from '../keys/eras.js';
import { addressesOf, isRevokedPart, refusalOfKey, weaknessOf } from '../keys/status.js';
import { config } from '../library-config.js';
import { revokersOf } from '../keys/revocation.js';
import { preferNewestSelfSignatures } from '../keys/user-ids.js';
import { identityOf } from '../mail/verify.js';

async function signersOf(key: Key, now: number): Promise<string[]> {
  // What a designated revoker does lies in other keys' files, whose changes the card would miss.
  if (weaknessOf(key) || (await revokersOf(key)).length > 0) return [];
  const signers: string[] = [];
  for (const part of key.getKeys()) {
    const isAmbiguous = key.getKeys(part.getKeyID()).length > 1;
    if (isAmbiguous || weaknessOf(part) || (await refusalOfKey(key, part, now, now))) continue;
    signers.push(asBuffer(part.keyPacket.write()).toString('base64'));
  }
  return signers;
}

/** What openpgp would choose for mail to this key. */
async function recipientOf(key: Key, date: Date): Promise<KeyCard['recipient']> {
  const part = await key.getEncryptionKey(undefined, date, undefined, config);
  const { algorithm, aeadAlgorithm } = await openpgp.generateSessionKey({
    encryptionKeys: key.toPublic(),
    date,
    config,
  });
  const packet = asBuffer(part.keyPacket.write()).toString('base64');
  return aeadAlgorithm ? undefined : { packet, cipher: openpgp.enums.symmetric[algorithm] };
}

/** The same for a signature. It takes SHA-512 if the key lists that. */
async function signingPartOf(secret: SecretKey, date: Date): Promise<string | undefined> {
  await preferNewestSelfSignatures(secret);
  const part = await secret.getSigningKey(undefined, date, undefined, config);
  const { selfCertification } = await secret.getPrimaryUser(date, undefined, config);
  const isListed = selfCertification.preferredHashAlgorithms?.includes(openpgp.enums.hash.sha512);
  return isListed ? part.getFingerprint().toUpperCase() : undefined;
}

/** `copies` are the key as its files have it, with signatures from the future that merging has dropped. */
export async function cardOf(
  key: Key,
  copies: readonly Key[],
  secret: SecretKey | undefined,
  now: number,
): Promise<KeyCard> {
  const turns = [key, ...copies].flatMap(turnsOf).filter(Number.isFinite);
  const from = turns.reduce((latest, turn) => (turn <= now ? Math.max(latest, turn) : latest), 0);
  const until = turns.reduce(
    (next, turn) => (turn > now ? Math.min(next, turn) : next),
    Number.MAX_SAFE_INTEGER,
  );
  // Self-signatures count early, by as much as clocks may differ. In that time the card allows nothing.
  const isNearTurn = now >= until - clockSkew;
  const { userId, key: bytes } = await identityOf(key);
  const decrypting = await secret?.getDecryptionKeys(undefined, null, undefined, config).catch(() => []);
  const mayChange = isNearTurn || (await revokersOf(key)).length > 0;
  const date = new Date(now);
  return {
    from: isNearTurn ? Math.max(from, until - clockSkew) : from,
    until: isNearTurn ? until : until - clockSkew,
    userId,
    key: asBuffer(bytes).toString('base64'),
    addresses: mayChange || (await isRevokedPart(key)) ? undefined : await addressesOf(key, now),
    signers: isNearTurn ? [] : await signersOf(key, now),
    decrypters: decrypting?.map((part) => part.getFingerprint().toUpperCase()) ?? [],
    recipient: mayChange ? undefined : await recipientOf(key, date).catch(() => undefined),
    signsWith: mayChange || !secret ? undefined : await signingPartOf(secret, date).catch(() => undefined),
  };
}
