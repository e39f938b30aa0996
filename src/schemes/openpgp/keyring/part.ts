import { InputError, type LocalFault } from '../../../errors/failures.js';
import { KeyringPart, type KeyringPlan, type SaveCache, type Secret } from '../../keyring-part.js';
import type { GivenFile } from '../../row.js';
import type { Correspondent, MailedKey, Opener } from '../../scheme.js';
import type { Key, SecretKey } from '../keys/key.js';
import type { KeySource } from '../keys/source.js';
import { clearsign, signEntity } from '../mail/pgp-mime.js';
import type { Sign } from '../mail/seal.js';
import { keyIdIn } from '../packets/framing.js';
import { quickOpener } from '../quick/opener.js';
import { KeyCards } from './cards.js';
import type { ParsedKeys } from './parsed-keys.js';

/** The OpenPGP keys in a keyring. It loads openpgp only for what neither the index nor a card can answer. */
export class OpenPgpKeys extends KeyringPart implements KeySource {
  readonly cards: KeyCards;
  private parsedKeys?: Promise<ParsedKeys>;

  constructor(plan: KeyringPlan, passphrase: () => string | undefined, saveCard?: SaveCache) {
    super('openpgp', plan, passphrase);
    this.cards = new KeyCards(this, async (...what) => (await this.parsed()).card(...what), saveCard);
  }

  /** Loads openpgp. */
  parsed(): Promise<ParsedKeys> {
    return (this.parsedKeys ??= import('./parsed-keys.js').then(({ ParsedKeys }) => new ParsedKeys(this)));
  }

  /** The key with this fingerprint, or with a subkey that has it. */
  withPart(fingerprint: string): string[] {
    return this.withKeyId(keyIdIn(fingerprint));
  }

  /** The one key that a fingerprint, or a long or short key ID, names. */
  resolve(name: string): string {
    const hex = name
      .replace(/[\s:]+/g, '')
      .replace(/^0x/i, '')
      .toUpperCase();
    if (this.has(hex)) return hex;
    const isKeyId = /^(?:[0-9A-F]{8}){1,2}$/.test(hex);
    const named = this.keys.filter(({ ids }) => isKeyId && ids.some((id) => id.endsWith(hex)));
    const [only, ...others] = new Set(named.map(({ fingerprint }) => fingerprint));
    if (only === undefined)
      throw new InputError(`The keyring has no key "${name}". "moinspool key list" shows what it has.`);
    if (others.length > 0) throw new InputError(`"${name}" names several keys. Give the whole fingerprint.`);
    return only;
  }

  /** The mail addresses that a key vouches for. */
  async addressesOn(fingerprint: string, now: number): Promise<string[]> {
    const known = (await this.cards.card(fingerprint, now))?.addresses;
    return known ?? (await (await this.correspondent(fingerprint))?.addresses(now)) ?? [];
  }

  async mailedKeys(data: Uint8Array, now: number): Promise<MailedKey[]> {
    return (await import('./new-copies.js')).mailedKeys(await this.parsed(), data, now);
  }

  async publicKey(fingerprint: string): Promise<Key | undefined> {
    return this.has(fingerprint) ? (await this.parsed()).publicKey(fingerprint) : undefined;
  }

  /** The unlocked key. */
  async secretKey(fingerprint: string): Promise<SecretKey> {
    return (await this.parsed()).secretKey(fingerprint);
  }

  async publicKeys(keyId: string): Promise<Key[]> {
    return (await this.parsed()).publicKeys(keyId);
  }

  async secretKeys(keyId: string): Promise<(SecretKey | LocalFault)[]> {
    return (await this.parsed()).secretKeys(keyId);
  }

  private async signWith(fingerprint: string, now: number): Promise<Sign> {
    return (
      (await this.cards.signWith(fingerprint, now)) ??
      (await import('../mail/seal.js')).signWith(await this.secretKey(fingerprint), now)
    );
  }

  /** With LF line ends. */
  async clearsignAsSite(text: string, now: number): Promise<string> {
    const sign = await this.signWith(this.siteFingerprint(), now);
    return String(await clearsign(Buffer.from(text), sign)).replaceAll('\r', '');
  }

  /** Tells whether a key in `file` signed a text. Without a file, the site's key counts, and the earlier ones whose secret it still holds. */
  async checkerOfSite(
    file: GivenFile | undefined,
    isUsers: (fingerprint: string) => boolean,
  ): Promise<(text: string, signature: Buffer) => Promise<boolean>> {
    const [{ isSignedByAny }, { readKeyFile }] = await Promise.all([
      import('../cleartext.js'),
      import('../keys/key.js'),
    ]);
    const earlier = this.secretFingerprints.filter(
      (held) => !isUsers(held) && !this.plan.signingKeys.includes(held),
    );
    const found = file
      ? (await readKeyFile(file.data, file.source)).keys
      : await Promise.all([this.siteKey ?? '', ...earlier].map((fingerprint) => this.publicKey(fingerprint)));
    const keys = found.filter((key) => key !== undefined);
    return (text, signature) => isSignedByAny(text, signature, keys);
  }

  opener(): Opener {
    return quickOpener(this.cards, this);
  }

  async correspondent(fingerprint: string): Promise<Correspondent | undefined> {
    return this.has(fingerprint) ? (await this.parsed()).correspondent(fingerprint) : undefined;
  }

  /** Answers are never sent unsigned. If the key cannot sign, the mail waits. */
  override siteSigner(): Promise<string> {
    return Promise.resolve(this.siteFingerprint());
  }

  /** It is unlocked when it is used. */
  override secret(fingerprint: string): Promise<Secret> {
    return Promise.resolve({
      sign: async (head, entity, now) => signEntity(head, entity, await this.signWith(fingerprint, now)),
      requireUsable: async () => (await this.parsed()).requireUsable(fingerprint),
    });
  }
}
