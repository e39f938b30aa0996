// Changes to the key folder. The caller holds the configuration lock.
import fs from 'node:fs';
import path from 'node:path';
import { editedDictionary, setSetting } from '../../config/dictionary.js';
import { layout } from '../../config/layout.js';
import { makeFolder, removeIfPresent, replaceFile, sync } from '../../disk/write.js';
import { InputError } from '../../errors/failures.js';
import type { GivenKeys } from '../../keys/given-files.js';
import { privateFolder } from '../../keys/key-files.js';
import type { Keyring } from '../../keys/keyring.js';
import { parseMailboxes } from '../../mime/addresses.js';
import { mergedWithHeld } from '../../schemes/openpgp/keys/source.js';
import {
  armorKey,
  fingerprintOf,
  generateKey,
  holdsSecretOf,
  isSecret,
  joinKeyFiles,
  type Key,
  type KeyFile,
  keyIdsOf,
  mergeKeys,
  type SecretKey,
} from '../../schemes/openpgp/keys/key.js';
import { actingRevokers } from '../../schemes/openpgp/keys/revocation.js';
import { type Site, ownKeyPointers } from '../../site/site.js';
import { endSignInsOf } from '../../spool/sign-ins.js';
import { checkedUserName, mapKeysToUser } from '../rights.js';
import { describeKeys, findHeld, type HeldKey } from './held-keys.js';

async function saveSecret(keyring: Keyring, key: SecretKey, now: number): Promise<void> {
  const fingerprint = fingerprintOf(key);
  const folder = path.join(keyring.plan.folder, privateFolder);
  makeFolder(folder, 0o700);
  const held = await (await keyring.parsed()).storedSecret(fingerprint);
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
  replaceFile(
    file,
    editedDictionary(file, (document) => setSetting(document, 'site_key', fingerprint)),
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
    if (own && siteKey) replaceFile(path.join(folder, ownKeyPointers.openpgp), `${siteKey}\n`);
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
        'It came with a revocation that has no effect: that is damaged, or by a key that this one does not name as its revoker. If the key must go, use "moinspool key remove".',
      );
    }
  }
  return described;
}

/** Keys and certificates alike. With `asSiteKey`, each scheme must bring its one secret key. */
export async function importGiven(
  site: Site,
  { openpgp, smime }: GivenKeys,
  options: ImportOptions,
): Promise<HeldKey[]> {
  const certificates =
    smime && (await (await import('./certificates.js')).importCertificates(site, smime, options));
  const keys = openpgp.length > 0 ? await importKeys(site, joinKeyFiles(openpgp), options) : [];
  return [...keys, ...(certificates ?? [])];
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

/**
 * Removes a key or certificate, and its entry in users.yaml. A secret key goes only with `withSecret`.
 * `twins` are the certificates for the same key that stay.
 */
export async function removeKey(
  site: Site,
  name: string,
  withSecret: boolean,
): Promise<{ removed: string; twins: string[] }> {
  const fingerprint = await findHeld(site, name);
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
  if (!keyring.certificates.has(fingerprint)) await requireNoRevoker(keyring, fingerprint);
  const files = keyring.plan.index.filter((file) => keyring.filesOf(fingerprint).includes(file.name));
  const shared = files.find(
    ({ keys, revokes, certificates = [] }) =>
      [...keys, ...certificates].some((key) => key.fingerprint !== fingerprint) ||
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
  const keyName = (await keyring.certificates.certificate(fingerprint))?.keyName ?? '';
  const twins = keyring.certificates.withKey(keyName).filter((other) => other !== fingerprint);
  await mapKeysToUser(site, [fingerprint], undefined);
  endSignInsOf(site, fingerprint);
  // A site can do without a certificate of its own.
  if (fingerprint === keyring.plan.siteCertificate)
    removeIfPresent(path.join(keyring.plan.folder, ownKeyPointers.smime));
  for (const file of files.map((held) => path.join(keyring.plan.folder, held.name))) {
    fs.unlinkSync(file);
    sync(path.dirname(file));
  }
  return { removed: fingerprint, twins };
}
