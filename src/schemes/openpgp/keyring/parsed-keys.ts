import { InputError, LocalFault } from '../../../errors/failures.js';
import { cardOf } from './judgement.js';
import { anyKeyId } from '../keys/source.js';
import { addressesOf, isRevokedPart, keyIdFor, missingSecret, statusOfKey } from '../keys/status.js';
import {
  combineKeys,
  fingerprintOf,
  holdsSecretOf,
  isLocked,
  isSecret,
  joinKeyFiles,
  type Key,
  type KeyFile,
  mergeKeys,
  renewedBy,
  type SecretKey,
  unlock,
} from '../keys/key.js';
import type { KeyCard, KeyCards } from './cards.js';
import { actingRevokers, revokersOf } from '../keys/revocation.js';
import { asResult, OtherKeyFault } from '../../refusals.js';
import { readHeldFile } from './held-file.js';
import type { KeyringPart } from '../../keyring-part.js';
import type { Correspondent } from '../../scheme.js';
import { wrapEncrypted } from '../mail/pgp-mime.js';
import { encryptTo } from '../mail/seal.js';
import { remembered } from '../../remembered.js';

function incomplete(fingerprint: string, purpose: string, keyId: string): LocalFault {
  const remedy = 'Import a copy that has it, from "gpg --export-secret-keys".';
  return new LocalFault(
    `The key ${fingerprint} cannot ${purpose}: the secret of ${keyId} is missing. ${remedy}`,
  );
}

/** The OpenPGP keys of a keyring, as openpgp reads them. Each is parsed when first needed. */
export class ParsedKeys {
  private readonly publics = new Map<string, Promise<Key | undefined>>();
  private readonly secrets = new Map<string, Promise<SecretKey>>();

  constructor(readonly part: KeyringPart & { cards: KeyCards; withPart(fingerprint: string): string[] }) {}

  publicKey(fingerprint: string): Promise<Key | undefined> {
    return remembered(this.publics, fingerprint, () => this.readPublic(fingerprint));
  }

  private async read(names: readonly string[]): Promise<KeyFile> {
    return joinKeyFiles(await Promise.all(names.map((name) => readHeldFile(this.part.plan.folder, name))));
  }

  /** The key as each of its files has it, and the revocations that lie in those. */
  private async copiesOf(fingerprint: string): Promise<KeyFile> {
    const { keys, revocations } = await this.read(this.part.filesOf(fingerprint));
    return { keys: keys.filter((key) => fingerprintOf(key) === fingerprint), revocations };
  }

  async card(fingerprint: string, now: number): Promise<KeyCard | undefined> {
    // Reading a key drops signatures from the future, so one that was read long ago may lack some that count by now.
    this.publics.delete(fingerprint);
    const [key, stored] = [await this.publicKey(fingerprint), await this.storedSecret(fingerprint)];
    if (!key) return undefined;
    const { keys: copies } = await this.copiesOf(fingerprint);
    return cardOf(key, copies, stored && (await renewedBy(stored, key, Date.now())), now);
  }

  private async readPublic(fingerprint: string): Promise<Key | undefined> {
    const { keys, revocations: own } = await this.copiesOf(fingerprint);
    // A revoker's certificates are indexed under the revoker. Its files are read as they are, not through
    // `publicKey`, since two keys may name each other.
    const revokers = (await Promise.all(keys.map(revokersOf)))
      .flat()
      .flatMap((one) => this.part.withPart(one));
    const others = await this.read(revokers.flatMap((revoker) => this.part.filesOf(revoker)));
    const revocations = [...own, ...others.revocations];
    return (await combineKeys({ keys, revocations }, Date.now(), () => Promise.resolve(others.keys)))[0];
  }

  /** The secret key as it lies on disk, perhaps locked. */
  async storedSecret(fingerprint: string): Promise<SecretKey | undefined> {
    let merged: SecretKey | undefined;
    for (const key of (await this.read(this.part.secretFilesOf(fingerprint))).keys) {
      if (isSecret(key) && fingerprintOf(key) === fingerprint)
        merged = merged ? await mergeKeys(merged, key, Date.now()) : key;
    }
    return merged;
  }

  /** The unlocked key. A failure is not remembered, so a mended passphrase file works at once. */
  secretKey(fingerprint: string): Promise<SecretKey> {
    return remembered(this.secrets, fingerprint, async () => {
      const stored = await this.storedSecret(fingerprint);
      if (!stored) throw this.part.missingSecret(`The secret key ${fingerprint}`);
      const renewed = await renewedBy(stored, (await this.publicKey(fingerprint)) ?? stored, Date.now());
      return unlock(renewed, isLocked(stored) ? this.part.passphrase() : undefined);
    });
  }

  /** One passphrase must fit all of a site's secret keys, so a new one is locked if, and as, the site's own is. */
  async lockingPassphrase(): Promise<string | undefined> {
    const stored = await this.storedSecret(this.part.siteKey ?? '');
    if (!stored || !isLocked(stored)) return undefined;
    await this.secretKey(this.part.siteFingerprint());
    return this.part.passphrase();
  }

  /** Senders encrypt to the public half, whose newest subkey the secret half may not have. */
  private async missingForDecryption(fingerprint: string): Promise<string | undefined> {
    const secret = await this.secretKey(fingerprint);
    return missingSecret((await this.publicKey(fingerprint)) ?? secret, secret, 'decrypt', Date.now());
  }

  private isInUse(fingerprint: string): boolean {
    return fingerprint === this.part.siteKey || this.part.plan.signingKeys.includes(fingerprint);
  }

  async requireUsable(fingerprint: string): Promise<void> {
    const key = await this.secretKey(fingerprint);
    // A key that the site no longer uses need only unlock.
    if (!this.isInUse(fingerprint)) return;
    const signing = await missingSecret(key, key, 'sign', Date.now());
    if (signing) throw incomplete(fingerprint, 'sign', signing);
    const decrypting = await this.missingForDecryption(fingerprint);
    if (decrypting) throw incomplete(fingerprint, 'decrypt', decrypting);
  }

  async correspondent(fingerprint: string): Promise<Correspondent | undefined> {
    const key = await this.publicKey(fingerprint);
    if (!key) return undefined;
    return {
      scheme: 'openpgp',
      fingerprint,
      isRevoked: (keyId) => isRevokedPart(key, keyId),
      addresses: async (now) => ((await isRevokedPart(key)) ? [] : addressesOf(key, now)),
      status: (now) => statusOfKey(key, now, this.part.hasSecret(fingerprint)),
      encrypter: async (now) => {
        const keyId = await keyIdFor(key, 'decrypt', now);
        if (keyId === undefined) return undefined;
        return {
          keyId,
          encrypt: async (head, entity) =>
            (await this.part.cards.encrypter(fingerprint, now))?.encrypt(head, entity) ??
            wrapEncrypted(head, await encryptTo([key], now)(entity)),
        };
      },
      requireRemovable: () => this.requireNoRevoker(fingerprint),
    };
  }

  /** A revocation by a designated revoker can be checked only while the revoker's key is held. */
  private async requireNoRevoker(fingerprint: string): Promise<void> {
    for (const other of this.part.fingerprints.filter((held) => held !== fingerprint)) {
      const revokers = await actingRevokers((await this.publicKey(other)) as Key);
      if (revokers.some((revoker) => this.part.withPart(revoker.fingerprint).includes(fingerprint))) {
        throw new InputError(
          `The key ${fingerprint} has revoked ${other}, which would be valid again without it. Remove that key first, or delete only this one's line in users.yaml.`,
        );
      }
    }
  }

  async publicKeys(keyId: string): Promise<Key[]> {
    const keys = await Promise.all(
      this.part.withKeyId(keyId).map((fingerprint) => this.publicKey(fingerprint)),
    );
    return keys.filter((key) => key !== undefined);
  }

  /** The key, and the fault if mail for `keyId` may need a secret that cannot be had. */
  private async secretFor(fingerprint: string, keyId: string): Promise<(SecretKey | LocalFault)[]> {
    const key = await this.secretKey(fingerprint).catch(asResult);
    if (key instanceof LocalFault || !this.isInUse(fingerprint) || holdsSecretOf(key, keyId)) return [key];
    // Only the current subkey makes mail wait. An older one may have been destroyed on purpose.
    const missing = await this.missingForDecryption(fingerprint);
    const isNeeded = missing !== undefined && (keyId === missing || keyId === anyKeyId);
    return isNeeded ? [key, incomplete(fingerprint, 'decrypt', missing)] : [key];
  }

  async secretKeys(keyId: string): Promise<(SecretKey | LocalFault)[]> {
    const siteKey = this.part.siteFingerprint();
    // Without even the public half, there is no telling whether a message is for the site.
    if (!this.part.has(siteKey)) await this.secretKey(siteKey);
    const named =
      keyId === anyKeyId ? new Set([siteKey, ...this.part.secretFingerprints]) : this.part.withKeyId(keyId);
    const keys: (SecretKey | LocalFault)[] = [];
    for (const fingerprint of named) {
      const inUse = this.isInUse(fingerprint);
      if (!inUse && !this.part.hasSecret(fingerprint)) continue;
      const wayOut = inUse
        ? ''
        : ` One passphrase must fit all secret keys. To give up this key and the mail for it, run "moinspool key remove ${fingerprint} --secret".`;
      for (const found of await this.secretFor(fingerprint, keyId)) {
        const isOthers = found instanceof LocalFault && fingerprint !== siteKey;
        keys.push(isOthers ? new OtherKeyFault(found.message + wayOut) : found);
      }
    }
    return keys;
  }
}
