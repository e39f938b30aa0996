import { InputError, LocalFault } from '../errors/failures.js';
import type { Limits } from '../mime/limits.js';
import { spellingsOf } from '../mime/addresses.js';
import type { HeldKeys } from '../schemes/openpgp/keys/source.js';
import type { Key, SecretKey } from '../schemes/openpgp/keys/key.js';
import { keyIdIn } from '../schemes/openpgp/packets/framing.js';
import { openPgpForSite, quickOpenPgp } from '../schemes/openpgp/quick/opener.js';
import { onlyOpenPgp } from '../schemes/key-labels.js';
import type { OpeningContext } from '../schemes/open-layers.js';
import type { Correspondent, MailedKey, SchemeName, SiteScheme } from '../schemes/scheme.js';
import { KeyCards, type SaveCard } from '../schemes/openpgp/keyring/cards.js';
import type { KeyringPlan } from './key-files.js';
import type { ParsedKeys } from '../schemes/openpgp/keyring/parsed-keys.js';
import { readPassphrase } from './passphrase.js';
import { PinnedCertificates } from '../schemes/smime/keyring/pinned.js';

function add<T>(map: Map<string, Set<T>>, key: string, value: T): void {
  map.set(key, (map.get(key) ?? new Set<T>()).add(value));
}

/** The key folder as it was at one moment. What its index and its cards can answer needs no library. */
export class Keyring implements HeldKeys {
  readonly certificates: PinnedCertificates;
  readonly cards: KeyCards;
  private readonly files = new Map<string, Set<string>>();
  private readonly secretFiles = new Map<string, Set<string>>();
  private readonly fingerprintsById = new Map<string, Set<string>>();
  private readonly openPgp = openPgpForSite(this);
  private parsedKeys?: Promise<ParsedKeys>;

  constructor(
    readonly plan: KeyringPlan,
    saveCard?: SaveCard,
  ) {
    this.cards = new KeyCards(this, saveCard);
    this.certificates = new PinnedCertificates(plan, () => this.passphrase());
    for (const { name, keys } of plan.index) {
      for (const { fingerprint, ids, secret } of keys) {
        add(this.files, fingerprint, name);
        if (secret) add(this.secretFiles, fingerprint, name);
        for (const id of ids) add(this.fingerprintsById, id, fingerprint);
      }
    }
    for (const { name, revokes } of plan.index) {
      for (const fingerprint of revokes.flatMap((id) => this.withKeyId(id)))
        add(this.files, fingerprint, name);
    }
  }

  openingContext(limits: Limits, now: number): OpeningContext {
    return { schemes: [quickOpenPgp(this.cards, this), this.certificates.opener()], limits, now };
  }

  scheme(name: SchemeName = 'openpgp'): Promise<SiteScheme> {
    return name === 'smime' ? this.certificates.scheme() : Promise.resolve(this.openPgp);
  }

  /** The scheme of the key or certificate with this fingerprint. */
  schemeOf(fingerprint: string): Promise<SiteScheme> {
    const isCertificate = this.certificates.has(fingerprint) || fingerprint === this.plan.siteCertificate;
    return this.scheme(isCertificate ? 'smime' : 'openpgp');
  }

  async correspondent(fingerprint: string): Promise<Correspondent | undefined> {
    return (await this.schemeOf(fingerprint)).correspondent(fingerprint);
  }

  /** The mail addresses that a key vouches for. */
  async addressesOn(fingerprint: string, now: number): Promise<string[]> {
    const known = (await this.cards.card(fingerprint, now))?.addresses;
    return known ?? (await (await this.correspondent(fingerprint))?.addresses(now)) ?? [];
  }

  async mailedKeys(data: Uint8Array, now: number): Promise<MailedKey[]> {
    return (await import('../schemes/openpgp/mail/peel.js')).mailedKeys(this, data, now);
  }

  /** Those of the OpenPGP keys. */
  get fingerprints(): string[] {
    return [...this.files.keys()].sort();
  }

  /** Those of the OpenPGP keys whose secret is held. */
  get secretFingerprints(): string[] {
    return [...this.secretFiles.keys()];
  }

  /** Whether it is an OpenPGP key that is held. */
  has(fingerprint: string): boolean {
    return this.files.has(fingerprint);
  }

  secretFilesOf(fingerprint: string): string[] {
    return [...(this.secretFiles.get(fingerprint) ?? [])];
  }

  withKeyId(keyId: string): string[] {
    return [...(this.fingerprintsById.get(keyId) ?? [])];
  }

  /** The key with this fingerprint, or with a subkey that has it. */
  withPart(fingerprint: string): string[] {
    return this.withKeyId(keyIdIn(fingerprint));
  }

  /** The keys and certificates that claim this address. */
  withAddress(address: string): string[] {
    const wanted = spellingsOf(address);
    return this.plan.index.flatMap(({ keys, certificates = [] }) =>
      [...keys, ...certificates]
        .filter(({ addresses }) => wanted.some((one) => addresses.includes(one)))
        .map((key) => key.fingerprint),
    );
  }

  /** The files that hold a copy of the key, or a revocation for it. */
  filesOf(fingerprint: string): string[] {
    return [...(this.files.get(fingerprint) ?? this.certificates.filesOf(fingerprint))];
  }

  hasSecret(fingerprint: string): boolean {
    return this.secretFiles.has(fingerprint) || this.certificates.hasSecret(fingerprint);
  }

  /** The one OpenPGP key that a fingerprint, or a long or short key ID, names. */
  resolve(name: string): string {
    const hex = name
      .replace(/[\s:]+/g, '')
      .replace(/^0x/i, '')
      .toUpperCase();
    if (this.files.has(hex)) return hex;
    if (this.certificates.has(hex)) throw onlyOpenPgp(`${hex} is`);
    const ids = /^(?:[0-9A-F]{8}){1,2}$/.test(hex)
      ? [...this.fingerprintsById.keys()].filter((id) => id.endsWith(hex))
      : [];
    const [only, ...others] = new Set(ids.flatMap((id) => this.withKeyId(id)));
    if (only === undefined)
      throw new InputError(`The keyring has no key "${name}". "moinspool key list" shows what it has.`);
    if (others.length > 0) throw new InputError(`"${name}" names several keys. Give the whole fingerprint.`);
    return only;
  }

  passphrase(): string | undefined {
    return (
      this.plan.passphrase ?? readPassphrase(this.plan.passphraseFile, this.plan.configuredPassphraseFile)
    );
  }

  siteFingerprint(): string {
    if (this.plan.siteKey) return this.plan.siteKey;
    throw new LocalFault('The site has no key of its own. Run "moinspool init", or restore the key folder.');
  }

  /** Loads openpgp. */
  parsed(): Promise<ParsedKeys> {
    return (this.parsedKeys ??= import('../schemes/openpgp/keyring/parsed-keys.js').then(
      ({ ParsedKeys }) => new ParsedKeys(this),
    ));
  }

  async publicKey(fingerprint: string): Promise<Key | undefined> {
    return this.has(fingerprint) ? (await this.parsed()).publicKey(fingerprint) : undefined;
  }

  async secretKey(fingerprint: string): Promise<SecretKey> {
    return (await this.parsed()).secretKey(fingerprint);
  }

  async publicKeys(keyId: string): Promise<Key[]> {
    return (await this.parsed()).publicKeys(keyId);
  }

  async secretKeys(keyId: string): Promise<(SecretKey | LocalFault)[]> {
    return (await this.parsed()).secretKeys(keyId);
  }
}
