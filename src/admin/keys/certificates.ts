// Certificates into the key folder. The caller holds the configuration lock.
import path from 'node:path';
import { makeFolder, replaceFile } from '../../disk/write.js';
import { InputError } from '../../errors/failures.js';
import { privateFolder } from '../../keys/key-files.js';
import type { Keyring } from '../../keys/keyring.js';
import { parseMailboxes } from '../../mime/addresses.js';
import { isLocked } from '../../schemes/openpgp/keys/key.js';
import { ownKeyPointers, type Site } from '../../site/site.js';
import { certificateAsText, identityAsText, type Opened } from '../../schemes/smime/certificates/file.js';
import type { Identity } from '../../schemes/smime/envelope.js';
import { generateIdentity } from '../../schemes/smime/certificates/generate.js';
import { checkedUserName, mapKeysToUser } from '../rights.js';
import { describeKeys, type HeldKey } from './held-keys.js';
import type { ImportOptions } from './key-folder.js';

/** One passphrase must fit all of a site's secret keys, so a new one is locked if, and as, the site's own is. */
async function lockingPassphrase(keyring: Keyring): Promise<string | undefined> {
  const { siteKey } = keyring.plan;
  const stored = siteKey === undefined ? undefined : await (await keyring.parsed()).storedSecret(siteKey);
  if (!stored || !isLocked(stored)) return undefined;
  await keyring.secretKey(keyring.siteFingerprint());
  return keyring.passphrase();
}

/** A signature does not say which certificate of its key it is for, so one user could pass another's mail off as their own. */
async function requireOwnKeys(site: Site, { certificates }: Opened, user: string): Promise<void> {
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  for (const { fingerprint, keyName } of certificates) {
    const twin = keyring.certificates
      .withKey(keyName)
      .find((other) => other !== fingerprint && (users.get(other) ?? user) !== user);
    if (twin === undefined) continue;
    throw new InputError(
      `The certificate ${fingerprint} has the same key as ${twin} of ${users.get(twin) ?? ''}, and a key can stand for one user only. If the key has changed hands, remove that certificate first.`,
    );
  }
}

/** The one that is to be the site's own from now on, if any. */
function newSiteCertificate(
  { plan }: Keyring,
  { identities }: Opened,
  options: ImportOptions,
): string | undefined {
  const [first, second] = identities.map(({ certificate }) => certificate.fingerprint);
  if (options.asSiteKey && (first === undefined || second !== undefined)) {
    throw new InputError(
      "The site's certificate must be one, with its private key. Name a PKCS #12 file, or PEM files of both.",
    );
  }
  return options.asSiteKey || (options.user === undefined && plan.siteCertificate === undefined)
    ? first
    : undefined;
}

export async function importCertificates(
  site: Site,
  opened: Opened,
  options: ImportOptions,
): Promise<HeldKey[]> {
  const user = options.user === undefined ? undefined : await checkedUserName(site, options.user);
  const keyring = await site.keyring();
  const { folder, siteCertificate: former } = keyring.plan;
  const own = newSiteCertificate(keyring, opened, options);
  if (user !== undefined) await requireOwnKeys(site, opened, user);
  const passphrase = opened.identities.length > 0 ? await lockingPassphrase(keyring) : undefined;

  const point = (fingerprint: string | undefined): void => {
    if (fingerprint !== undefined) replaceFile(path.join(folder, ownKeyPointers.smime), `${fingerprint}\n`);
  };
  makeFolder(folder);
  // With a second secret key, the first would no longer be the site's by being the only one.
  if (opened.identities.length > 0) point(former);
  for (const identity of opened.identities) {
    makeFolder(path.join(folder, privateFolder), 0o700);
    const file = path.join(folder, privateFolder, `${identity.certificate.fingerprint}.pem`);
    replaceFile(file, identityAsText(identity, passphrase), 0o600);
  }
  for (const certificate of opened.certificates)
    replaceFile(path.join(folder, `${certificate.fingerprint}.pem`), certificateAsText(certificate));
  point(own);
  const fingerprints = opened.certificates.map(({ fingerprint }) => fingerprint);
  if (user !== undefined) await mapKeysToUser(site, fingerprints, user);
  return describeKeys(site, fingerprints);
}

/** A new key and certificate for a name such as `Wiki <wiki@example.org>`. */
export function generateCertificateFor(
  userId: string,
  terms: Parameters<typeof generateIdentity>[1],
): Promise<Identity> {
  const [mailbox = { name: '', address: '' }] = parseMailboxes(userId);
  return generateIdentity(mailbox, terms);
}

/** The name and address for a certificate of the site's own: those on its OpenPGP key, or its first address. */
export async function siteUserId(site: Site): Promise<string> {
  const [{ settings }, keyring] = [await site.config(), await site.keyring()];
  const [key] = await describeKeys(site, [keyring.plan.siteKey ?? []].flat());
  const [mailbox] = parseMailboxes(key?.userIds[0]);
  const address = settings.addresses[0] ?? mailbox?.address ?? '';
  return `"${mailbox?.name.replace(/["\\]/g, '') ?? ''}" <${address}>`;
}
