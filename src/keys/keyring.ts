import { InputError } from '../errors/failures.js';
import { spellingsOf } from '../mime/addresses.js';
import type { Limits } from '../mime/limits.js';
import type { KeyringPart, KeyringPlan, SaveCache } from '../schemes/keyring-part.js';
import type { OpeningContext } from '../schemes/open-layers.js';
import type { Correspondent, SchemeName } from '../schemes/scheme.js';
import { allSchemes, defaultScheme, schemeNamed, type schemes } from '../schemes/table.js';
import { readPassphrase } from './passphrase.js';

type Parts = { [Name in SchemeName]: ReturnType<(typeof schemes)[Name]['keyringPart']> };

/** The key folder as it was at one moment, in one part for each scheme. */
export class Keyring {
  readonly parts: readonly KeyringPart[];

  constructor(
    readonly plan: KeyringPlan,
    saveCache?: SaveCache,
  ) {
    this.parts = allSchemes.map((scheme) => scheme.keyringPart(plan, () => this.passphrase(), saveCache));
  }

  part<Name extends SchemeName>(name: Name): Parts[Name] {
    return this.parts.find(({ scheme }) => scheme === name) as Parts[Name];
  }

  /** For what only OpenPGP can do: keys by mail, relaying, and sending as one of the site's users. */
  get openpgp(): Parts['openpgp'] {
    return this.part('openpgp');
  }

  /** The same, unless this key is one of another scheme. */
  openPgpFor(fingerprint: string): Parts['openpgp'] {
    const part = this.partWith(fingerprint);
    if (part === this.openpgp || !part.has(fingerprint)) return this.openpgp;
    const { label, noun, howToSend = 'Name one.' } = schemeNamed(part.scheme).wording;
    throw new InputError(
      `${fingerprint} is an ${label} ${noun}, and this needs an OpenPGP key. ${howToSend}`,
    );
  }

  /** The part that has this key, or should have it. */
  partWith(fingerprint: string): KeyringPart {
    return (
      this.parts.find((part) => part.has(fingerprint) || part.siteKey === fingerprint) ??
      this.part(defaultScheme)
    );
  }

  /** What to say if the site does without a key of its own in this scheme. */
  lackOfSiteKey(name: SchemeName): { toAdministrator: string; toUser: string } | undefined {
    return this.part(name).siteKey === undefined ? schemeNamed(name).siteKey?.optional : undefined;
  }

  has(fingerprint: string): boolean {
    return this.partWith(fingerprint).has(fingerprint);
  }

  hasSecret(fingerprint: string): boolean {
    return this.partWith(fingerprint).hasSecret(fingerprint);
  }

  correspondent(fingerprint: string): Promise<Correspondent | undefined> {
    return this.partWith(fingerprint).correspondent(fingerprint);
  }

  /** The keys that claim this address. */
  withAddress(address: string): string[] {
    const wanted = spellingsOf(address);
    return this.parts
      .flatMap(({ keys }) => keys)
      .filter(({ addresses }) => wanted.some((one) => addresses.includes(one)))
      .map((key) => key.fingerprint);
  }

  openingContext(limits: Limits, now: number): OpeningContext {
    return { openers: this.parts.map((part) => part.opener()), limits, now };
  }

  passphrase(): string | undefined {
    return (
      this.plan.passphrase ?? readPassphrase(this.plan.passphraseFile, this.plan.configuredPassphraseFile)
    );
  }
}
