// What the keyring holds, in both schemes.
import { parseFingerprint } from '../../config/names.js';
import { InputError } from '../../errors/failures.js';
import { keysOfUser } from '../../keys/key-holders.js';
import type { Keyring } from '../../keys/keyring.js';
import { cipherWarnings, statusOfKey } from '../../schemes/openpgp/keys/status.js';
import type { Key } from '../../schemes/openpgp/keys/key.js';
import type { KeyStatus, SchemeName } from '../../schemes/scheme.js';
import type { Site } from '../../site/site.js';

export interface HeldKey extends KeyStatus {
  user?: string;
  secret: boolean;
  /** Whether it is the site's own key, or its own certificate. */
  site: boolean;
}

async function statusIn(keyring: Keyring, fingerprint: string, now: number): Promise<KeyStatus | undefined> {
  const certificate = await keyring.certificates.certificate(fingerprint);
  if (certificate)
    return (await import('../../schemes/smime/certificates/status.js')).statusOfCertificate(certificate, now);
  const key = await keyring.publicKey(fingerprint);
  const status = key && (await statusOfKey(key, now));
  if (key && status?.canEncrypt && keyring.hasSecret(fingerprint))
    status.warnings.push(...(await cipherWarnings(key, now)));
  return status;
}

/** Many people have one certificate that signs and one that is encrypted to. Either is of little use alone. */
async function lackOf(site: Site, { canSign, canEncrypt, user, site: isOwn }: HeldKey): Promise<string[]> {
  if (canSign === canEncrypt) return [];
  if (isOwn)
    return [
      `The site cannot ${canSign ? 'decrypt' : 'sign'} with it. Give it a certificate that is for both.`,
    ];
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  for (const other of keysOfUser(users, user)) {
    const status = await statusIn(keyring, other, site.now());
    if (canSign ? status?.canEncrypt : status?.canSign) return [];
  }
  return [
    canSign
      ? "Nothing can be encrypted to it, so its owner gets no receipts or other answers. Import the owner's certificate for encryption too."
      : "It is not for signing. Import the owner's certificate for that too.",
  ];
}

export async function describeKeys(site: Site, fingerprints?: readonly string[]): Promise<HeldKey[]> {
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  const { siteKey, siteCertificate } = keyring.plan;
  const described: HeldKey[] = [];
  for (const fingerprint of fingerprints ?? [...keyring.fingerprints, ...keyring.certificates.fingerprints]) {
    const status = await statusIn(keyring, fingerprint, site.now());
    if (!status) continue;
    const key = {
      ...status,
      user: users.get(fingerprint),
      secret: keyring.hasSecret(fingerprint),
      site: fingerprint === siteKey || fingerprint === siteCertificate,
    };
    if (key.scheme === 'smime') key.warnings.push(...(await lackOf(site, key)));
    described.push(key);
  }
  return described;
}

/**
 * The fingerprint that a fingerprint, a key ID or a user's name stands for. Of a user's keys, those of the
 * `preferred` scheme count, if there are any.
 */
export async function findHeld(site: Site, name: string, preferred?: SchemeName): Promise<string> {
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  const all = keysOfUser(users, name);
  const fitting = all.filter((one) => (keyring.certificates.has(one) ? 'smime' : 'openpgp') === preferred);
  const [own, second] = fitting.length > 0 ? fitting : all;
  if (second) throw new InputError(`The user "${name}" has several keys. Give the fingerprint of one.`);
  const fingerprint = own ?? parseFingerprint(name);
  return fingerprint && keyring.certificates.has(fingerprint) ? fingerprint : keyring.resolve(own ?? name);
}

/** An OpenPGP key by fingerprint, key ID or the name of its user; the site's own by default. */
export async function findKey(site: Site, name?: string): Promise<Key> {
  const keyring = await site.keyring();
  const found = name === undefined ? keyring.siteFingerprint() : await findHeld(site, name, 'openpgp');
  return (await keyring.publicKey(keyring.resolve(found))) as Key;
}
