import type { Reason } from '../../errors/reasons.js';
import { orNothing } from '../refusals.js';
import type { KeyTools } from '../row.js';
import { mergedWithHeld } from './keyring/new-copies.js';
import type { OpenPgpKeys } from './keyring/part.js';
import {
  armorKey,
  combineKeys,
  fingerprintOf,
  generateKey,
  holdsSecretOf,
  isSecret,
  joinKeyFiles,
  type Key,
  type KeyFile,
  keyIdsOf,
  mergeKeys,
  readKeyFile,
  type SecretKey,
} from './keys/key.js';
import { actingRevokers } from './keys/revocation.js';
import { keysFrom } from './keys/source.js';
import { statusOfKey } from './keys/status.js';
import { openPgpOpener } from './mail/peel.js';
import { boundedKeyData } from './packets/key-bounds.js';

/** Each is tried by opening the mail again. */
const mostCarried = 8;

/** Only a signature that matches is refused for these. A weak key or an unknown algorithm is refused unchecked. */
const afterMatch: Reason[] = ['key-expired', 'key-revoked', 'too-old'];

const idleRevocation =
  'It came with a revocation that has no effect: that is damaged, or by a key that this one does not name as its revoker. If the key must go, use "moinspool key remove".';

const fileOf = (...keys: Key[]): KeyFile => ({ keys, revocations: [] });

/** The new copy's secrets and passphrase win, unless it has only a stub where the held one has a secret. */
function mergeSecrets(held: SecretKey, key: SecretKey, now: number): Promise<SecretKey> {
  const losesSecret = keyIdsOf(key).some((id) => holdsSecretOf(held, id) && !holdsSecretOf(key, id));
  return losesSecret ? mergeKeys(held, key, now) : mergeKeys(key, held, now);
}

const asTexts = (keys: Iterable<Key>): Map<string, string> =>
  new Map(Array.from(keys, (key) => [fingerprintOf(key), armorKey(key)]));

export const keyTools: KeyTools<KeyFile, OpenPgpKeys> = {
  read: (files) => Promise.all(files.map(({ data, source }) => readKeyFile(data, source))),

  async held(part, fingerprint, withSecret) {
    const key = (await part.publicKey(fingerprint)) as Key;
    return withSecret ? fileOf(key, await part.secretKey(fingerprint)) : fileOf(key);
  },

  exported: async (given, now) => (await combineKeys(joinKeyFiles(given), now)).map(armorKey).join(''),

  async imported(part, given, { now }) {
    const [file, parsed] = [joinKeyFiles(given), await part.parsed()];
    const keys = await mergedWithHeld(parsed, file, now);
    const secrets = new Map<string, SecretKey>();
    for (const key of file.keys.filter(isSecret)) {
      const held = secrets.get(fingerprintOf(key)) ?? (await parsed.storedSecret(fingerprintOf(key)));
      secrets.set(fingerprintOf(key), held ? await mergeSecrets(held, key, now) : key);
    }
    const warnings = new Map<string, string>();
    const revoked = file.keys.filter((key) => key.revocationSignatures.length > 0).map(fingerprintOf);
    for (const key of keys.filter((one) => revoked.includes(fingerprintOf(one)))) {
      if ((await statusOfKey(key, now)).state !== 'revoked' && (await actingRevokers(key)).length === 0)
        warnings.set(fingerprintOf(key), idleRevocation);
    }
    return { publics: asTexts(keys), secrets: asTexts(secrets.values()), warnings };
  },

  async opener(given, { passphrase, now }, secrets) {
    const keys = await keysFrom(given, passphrase, now);
    return openPgpOpener(secrets ? { ...keys, secretKeys: (keyId) => secrets.secretKeys(keyId) } : keys);
  },

  async generate(userId, terms) {
    const key = await generateKey(userId, terms);
    return { keys: fileOf(key), status: await statusOfKey(key, terms.now), secretText: () => armorKey(key) };
  },

  async carriedBy(mail) {
    const read = mail.files.map((data) =>
      orNothing(async () => combineKeys(await readKeyFile(boundedKeyData(data), 'The mail'), mail.now)),
    );
    const carried = [];
    for (const key of (await Promise.all(read)).flat().slice(0, mostCarried)) {
      const refusal = await mail.refusalWith(fileOf(key));
      if (refusal && !afterMatch.includes(refusal.reason)) continue;
      const description = { ...(await statusOfKey(key, mail.now)), signed: true };
      carried.push({ description, keys: fileOf(key) });
    }
    return carried;
  },
};
