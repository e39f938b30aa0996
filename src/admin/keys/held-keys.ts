// What the keyring holds, in all schemes.
import { parseSigner } from '../../config/names.js';
import { InputError } from '../../errors/failures.js';
import { keysOfUser } from '../../keys/key-holders.js';
import type { Key } from '../../schemes/openpgp/keys/key.js';
import type { KeyStatus, SchemeName } from '../../schemes/scheme.js';
import { schemes } from '../../schemes/table.js';
import type { Site } from '../../site/site.js';

export interface HeldKey extends KeyStatus {
  user?: string;
  secret: boolean;
  /** Whether it is the site's own in its scheme. */
  site: boolean;
  /** For an address, the domains whose signature counts: its own, and any that the administrator has named. */
  vouchedBy?: string[];
}

/** Of a key that signs and one that is encrypted to, either is of little use alone. */
async function lackOf(
  site: Site,
  { scheme, canSign, canEncrypt, user, site: isOwn }: HeldKey,
): Promise<string[]> {
  const { noun } = schemes[scheme].wording;
  if (canSign === canEncrypt) return [];
  if (isOwn)
    return [`The site cannot ${canSign ? 'decrypt' : 'sign'} with it. Give it a ${noun} that is for both.`];
  const [{ users }, keyring] = [await site.config(), await site.keyring()];
  for (const other of keysOfUser(users, user)) {
    const status = await keyring.partWith(other).status(other, site.now());
    if (canSign ? status?.canEncrypt : status?.canSign) return [];
  }
  return [
    canSign
      ? `Nothing can be encrypted to it, so its owner gets no receipts or other answers. Import the owner's ${noun} for encryption too.`
      : `It is not for signing. Import the owner's ${noun} for that too.`,
  ];
}

export async function describeKeys(site: Site, fingerprints?: readonly string[]): Promise<HeldKey[]> {
  const [{ users, signingDomains }, keyring] = [await site.config(), await site.keyring()];
  const described: HeldKey[] = [];
  for (const fingerprint of fingerprints ?? keyring.parts.flatMap((part) => part.fingerprints)) {
    const part = keyring.partWith(fingerprint);
    const status = await part.status(fingerprint, site.now());
    if (!status) continue;
    const further = signingDomains.get(fingerprint);
    const key = {
      ...status,
      user: users.get(fingerprint),
      secret: part.hasSecret(fingerprint),
      site: fingerprint === part.siteKey,
      ...(further && { vouchedBy: [...new Set([fingerprint.replace(/.*@/, ''), ...further])] }),
    };
    if (schemes[key.scheme].hasPairedKeys) key.warnings.push(...(await lackOf(site, key)));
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
  const fitting = all.filter((one) => keyring.partWith(one).scheme === preferred);
  const [own, second] = fitting.length > 0 ? fitting : all;
  if (second) throw new InputError(`The user "${name}" has several keys. Give the fingerprint of one.`);
  const fingerprint = own ?? parseSigner(name);
  return fingerprint && keyring.has(fingerprint) ? fingerprint : keyring.openpgp.resolve(own ?? name);
}

/** An OpenPGP key by fingerprint, key ID or the name of its user; the site's own by default. */
export async function findKey(site: Site, name?: string): Promise<Key> {
  const keyring = await site.keyring();
  const found =
    name === undefined ? keyring.openpgp.siteFingerprint() : await findHeld(site, name, 'openpgp');
  const openpgp = keyring.openPgpFor(found);
  return (await openpgp.publicKey(openpgp.resolve(found))) as Key;
}
