// Changes to the key folder. The caller holds the configuration lock.
import fs from 'node:fs';
import path from 'node:path';
import { isMap, isScalar } from 'yaml';
import { editedDictionary, keyText, settingName } from '../config/dictionary.js';
import { layout } from '../config/layout.js';
import { makeFolder, replaceFile, sync } from '../disk/write.js';
import { InputError } from '../errors/failures.js';
import { privateFolder } from '../keys/key-files.js';
import type { Keyring } from '../keys/keyring.js';
import { parseMailboxes } from '../mime/addresses.js';
import { mergedWithHeld } from '../pgp/key-source.js';
import { cipherWarnings, type KeyStatus, statusOfKey } from '../pgp/key-status.js';
import {
  armorKey,
  fingerprintOf,
  generateKey,
  holdsSecretOf,
  isSecret,
  type Key,
  type KeyFile,
  keyIdsOf,
  mergeKeys,
  type SecretKey,
} from '../pgp/keys.js';
import { actingRevokers } from '../pgp/revocation.js';
import { type Site, siteKeyPointer } from '../site/site.js';
import { endSignInsOf } from '../spool/sign-ins.js';
import { checkedUserName, mapKeysToUser } from './rights.js';

export interface HeldKey extends KeyStatus {
  user?: string;
  secret: boolean;
  /** Whether it is the site's own key. */
  site: boolean;
}

export async function describeKeys(site: Site, fingerprints?: readonly string[]): Promise<HeldKey[]> {
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  const described: HeldKey[] = [];
  for (const fingerprint of fingerprints ?? keyring.fingerprints) {
    const key = await keyring.publicKey(fingerprint);
    const role = {
      user: users.get(fingerprint),
      secret: keyring.hasSecret(fingerprint),
      site: fingerprint === keyring.plan.siteKey,
    };
    if (!key) continue;
    const status = await statusOfKey(key, site.now());
    if (role.secret && status.canEncrypt) status.warnings.push(...(await cipherWarnings(key, site.now())));
    described.push({ ...status, ...role });
  }
  return described;
}

/** A key by fingerprint, key ID or the name of its user; the site's own by default. */
export async function findKey(site: Site, name?: string): Promise<Key> {
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  const [own, second] = [...users].filter(([, user]) => user === name).map(([fingerprint]) => fingerprint);
  if (second) throw new InputError(`The user "${name ?? ''}" has several keys. Give the fingerprint of one.`);
  const fingerprint = keyring.resolve(own ?? name ?? keyring.siteFingerprint());
  return (await keyring.publicKey(fingerprint)) as Key;
}

async function saveSecret(keyring: Keyring, key: SecretKey, now: number): Promise<void> {
  const fingerprint = fingerprintOf(key);
  const folder = path.join(keyring.plan.folder, privateFolder);
  makeFolder(folder, 0o700);
  const held = await keyring.storedSecret(fingerprint);
  // The new copy's secrets and passphrase win, unless it has only a stub where the held one has a secret.
  const losesSecret = held && keyIdsOf(key).some((id) => holdsSecretOf(held, id) && !holdsSecretOf(key, id));
  const merged = held && (await (losesSecret ? mergeKeys(held, key, now) : mergeKeys(key, held, now)));
  replaceFile(path.join(folder, `${fingerprint}.asc`), armorKey(merged ?? key), 0o600);
}

/** The setting `site_key` outranks the file in the key folder, so a new site key must go there too. */
async function updateSiteKeySetting(site: Site, fingerprint: string): Promise<void> {
  const { site_key: named } = (await site.config()).settings;
  if (named === undefined || named === fingerprint) return;
  const file = site.path(layout.settings);
  const text = editedDictionary(file, ({ contents }) => {
    for (const { key, value } of isMap(contents) ? contents.items : [])
      if (settingName(keyText(key)) === 'site_key' && isScalar(value)) value.value = fingerprint;
  });
  replaceFile(file, text);
  if ((await site.config()).settings.site_key !== fingerprint)
    throw new InputError(
      `The setting site_key in ${file} still names ${named}. Change it to ${fingerprint}.`,
    );
}

export interface ImportOptions {
  /** Maps the keys to this user. */
  user?: string;
  /** Makes the one secret key the site's own. */
  asSiteKey?: boolean;
}

export async function importKeys(site: Site, file: KeyFile, options: ImportOptions): Promise<HeldKey[]> {
  const user = options.user === undefined ? undefined : await checkedUserName(site, options.user);
  const keyring = await site.keyring();
  const { folder } = keyring.plan;
  const secrets = file.keys.filter(isSecret);
  const [own] = secrets;
  if (options.asSiteKey && new Set(secrets.map(fingerprintOf)).size !== 1) {
    throw new InputError(
      'The site\'s key must be one secret key. Export just that one, with "gpg --export-secret-keys FINGERPRINT".',
    );
  }
  const keys = await mergedWithHeld(keyring, file, site.now());

  makeFolder(folder);
  // With a second secret key, the first would no longer be the site's by being the only one.
  const siteKey = options.asSiteKey && own ? fingerprintOf(own) : keyring.plan.siteKey;
  const point = (): void => {
    if (own && siteKey) replaceFile(path.join(folder, siteKeyPointer), `${siteKey}\n`);
  };
  if (!options.asSiteKey) point();
  for (const key of secrets) await saveSecret(keyring, key, site.now());
  for (const key of keys) replaceFile(path.join(folder, `${fingerprintOf(key)}.asc`), armorKey(key));
  if (options.asSiteKey && own) {
    point();
    await updateSiteKeySetting(site, fingerprintOf(own));
  }
  const fingerprints = keys.map(fingerprintOf);
  if (user !== undefined) await mapKeysToUser(site, fingerprints, user);
  const described = await describeKeys(site, fingerprints);
  for (const key of file.keys.filter(({ revocationSignatures }) => revocationSignatures.length > 0)) {
    const held = described.find(({ fingerprint }) => fingerprint === fingerprintOf(key));
    const merged = keys.find((other) => fingerprintOf(other) === fingerprintOf(key)) ?? key;
    if (held && held.state !== 'revoked' && (await actingRevokers(merged)).length === 0) {
      held.warnings.push(
        'It came with a revocation that has no effect: that is damaged, dated in the future, or by a key that this one does not name as its revoker. If the key must go, use "moinspool key remove".',
      );
    }
  }
  return described;
}

/** A new key for a user ID such as `Wiki <wiki@example.org>`. */
export function generateFor(userId: string, options: Parameters<typeof generateKey>[1]): Promise<SecretKey> {
  const [mailbox] = userId.includes('@') ? parseMailboxes(userId) : [];
  return generateKey(
    mailbox ? { name: mailbox.name || undefined, email: mailbox.address } : { name: userId },
    options,
  );
}

/** A revocation by a designated revoker can be checked only while the revoker's key is held. */
async function requireNoRevoker(keyring: Keyring, fingerprint: string): Promise<void> {
  for (const other of keyring.fingerprints.filter((held) => held !== fingerprint)) {
    const revokers = await actingRevokers((await keyring.publicKey(other)) as Key);
    if (revokers.some((revoker) => keyring.withPart(revoker.fingerprint).includes(fingerprint))) {
      throw new InputError(
        `The key ${fingerprint} has revoked ${other}, which would be valid again without it. Remove that key first, or delete only this one's line in users.yaml.`,
      );
    }
  }
}

/** Removes a key and its entry in users.yaml. A secret key goes only with `withSecret`. */
export async function removeKey(site: Site, name: string, withSecret: boolean): Promise<string> {
  const fingerprint = fingerprintOf(await findKey(site, name));
  const keyring = await site.keyring();
  if (fingerprint === keyring.plan.siteKey) {
    throw new InputError(
      'This is the site\'s own key. Give the site another first, with "moinspool key generate --site-key".',
    );
  }
  if (keyring.hasSecret(fingerprint) && !withSecret) {
    throw new InputError(
      `The secret key of ${fingerprint} is held here, and cannot be made again. Add --secret to remove it.`,
    );
  }
  await requireNoRevoker(keyring, fingerprint);
  const files = keyring.plan.index.filter((file) => keyring.filesOf(fingerprint).includes(file.name));
  const shared = files.find(
    ({ keys, revokes }) =>
      keys.some((key) => key.fingerprint !== fingerprint) ||
      revokes.length > 1 ||
      revokes.some((issuer) => !keyring.withKeyId(issuer).includes(fingerprint)),
  );
  if (shared) {
    const remedy =
      'Move that file out of the key folder, import it with "moinspool key import", and try again.';
    throw new InputError(
      `${path.join(keyring.plan.folder, shared.name)} holds other keys too, or their revocations. ${remedy}`,
    );
  }
  await mapKeysToUser(site, [fingerprint], undefined);
  endSignInsOf(site, fingerprint);
  for (const file of files.map((held) => path.join(keyring.plan.folder, held.name))) {
    fs.unlinkSync(file);
    sync(path.dirname(file));
  }
  return fingerprint;
}
