// One scheme's part of a site's keyring.
import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, InputError, LocalFault, unless } from '../errors/failures.js';
import { remembered } from './remembered.js';
import type { Correspondent, Encrypter, KeyStatus, Opener, SchemeName } from './scheme.js';

export const privateFolder = 'private';

export interface IndexedKey {
  fingerprint: string;
  /** What a signature or an encryption may call it. */
  ids: string[];
  /** As in `GoodSignature`. */
  keyName?: string;
  secret: boolean;
  /** In lower case, and only claimed: no signature on them has been checked. */
  addresses: string[];
}

export interface IndexedFile {
  /** Relative to the key folder. */
  name: string;
  scheme: SchemeName;
  stamp: string;
  /** With it, a copy of a site need not parse its keys again. */
  sha256: string;
  keys: IndexedKey[];
  /** The key IDs that its revocation certificates name. */
  revokes: string[];
}

/** Plain data from which any thread can make the same keyring. */
export interface KeyringPlan {
  folder: string;
  index: IndexedFile[];
  /** Where the cards of its keys are kept. */
  cardFolder: string;
  /** The fingerprints of the site's own keys. */
  siteKeys: Partial<Record<SchemeName, string>>;
  /** The other keys whose secret half should be here. Mail for them waits if it is not. */
  signingKeys: string[];
  /** The users' addresses for which a provider's word counts, each with the further domains that may sign for it. */
  vouched: Map<string, string[]>;
  /** The name servers that are asked for providers' keys; the system's if there are none. */
  dns: string[];
  passphrase?: string;
  passphraseFile?: string;
  configuredPassphraseFile?: string;
}

/** A secret key that the site holds. */
export interface Secret {
  /** A mail with these header lines that holds `entity`, signed. */
  sign(head: string, entity: Buffer, now: number): Promise<Buffer>;
  /** Throws unless it can do what the site needs of it. */
  requireUsable(): Promise<void>;
}

export type SaveCache = (file: string, value: unknown, origin: string) => void;

function add(map: Map<string, Set<string>>, key: string, value: string): void {
  map.set(key, (map.get(key) ?? new Set<string>()).add(value));
}

/** What `parse` makes of a file in the key folder, which should hold a `noun` such as "certificate". */
export function readHeld<T>(
  folder: string,
  name: string,
  noun: string,
  parse: (data: Buffer, source: string) => T,
): T {
  const file = path.join(folder, name);
  const parsed = unless(InputError, () => parse(fs.readFileSync(file), file));
  if (parsed) return parsed;
  throw new ConfigError(`${file} is damaged. Move it out of the key folder, and import the ${noun} again.`);
}

/** What the index can answer needs no library. The abstract members load one when they must. */
export abstract class KeyringPart {
  readonly siteKey?: string;
  readonly keys: readonly IndexedKey[];
  private readonly files = new Map<string, Set<string>>();
  private readonly secretFiles = new Map<string, Set<string>>();
  private readonly fingerprintsById = new Map<string, Set<string>>();
  private readonly heldKeys = new Map<string, Promise<unknown>>();

  constructor(
    readonly scheme: SchemeName,
    readonly plan: KeyringPlan,
    readonly passphrase: () => string | undefined,
  ) {
    const index = plan.index.filter((file) => file.scheme === scheme);
    this.siteKey = plan.siteKeys[scheme];
    this.keys = index.flatMap(({ keys }) => keys);
    for (const { name, keys } of index) {
      for (const { fingerprint, ids, secret } of keys) {
        add(this.files, fingerprint, name);
        if (secret) add(this.secretFiles, fingerprint, name);
        for (const id of ids) add(this.fingerprintsById, id, fingerprint);
      }
    }
    for (const { name, revokes } of index) {
      for (const fingerprint of revokes.flatMap((id) => this.withKeyId(id)))
        add(this.files, fingerprint, name);
    }
  }

  get fingerprints(): string[] {
    return [...this.files.keys()].sort();
  }

  get secretFingerprints(): string[] {
    return [...this.secretFiles.keys()];
  }

  has(fingerprint: string): boolean {
    return this.files.has(fingerprint);
  }

  hasSecret(fingerprint: string): boolean {
    return this.secretFiles.has(fingerprint);
  }

  /** The files that hold a copy of the key, or a revocation for it. */
  filesOf(fingerprint: string): string[] {
    return [...(this.files.get(fingerprint) ?? [])];
  }

  secretFilesOf(fingerprint: string): string[] {
    return [...(this.secretFiles.get(fingerprint) ?? [])];
  }

  withKeyId(keyId: string): string[] {
    return [...(this.fingerprintsById.get(keyId) ?? [])];
  }

  /** The other fingerprints of the same key. */
  twinsOf({ fingerprint, keyName }: Pick<IndexedKey, 'fingerprint' | 'keyName'>): string[] {
    const same = this.keys.filter((key) => keyName !== undefined && key.keyName === keyName);
    return [...new Set(same.map((key) => key.fingerprint))].filter((other) => other !== fingerprint);
  }

  siteFingerprint(): string {
    if (this.siteKey) return this.siteKey;
    throw new LocalFault('The site has no key of its own. Run "moinspool init", or restore the key folder.');
  }

  /** `subject` is such as "The secret key 1234". */
  missingSecret(subject: string): LocalFault {
    const remedy = `Restore it to ${this.plan.folder}/${privateFolder}, or import it with "moinspool key import".`;
    return new LocalFault(`${subject} is missing. ${remedy}`);
  }

  async status(fingerprint: string, now: number): Promise<KeyStatus | undefined> {
    return (await this.correspondent(fingerprint))?.status(now);
  }

  /** The key with which the site signs its answers; undefined if they go unsigned. */
  async siteSigner(now: number): Promise<string | undefined> {
    return (await this.status(this.siteKey ?? '', now))?.canSign ? this.siteKey : undefined;
  }

  /** A scheme in which a site holds no secret leaves this as it is. */
  secret(fingerprint: string): Promise<Secret> {
    return Promise.reject(this.missingSecret(`The secret key ${fingerprint}`));
  }

  /** For a key that one file holds whole. `read` gives the keys in a file, and is asked once. */
  protected async heldKey<Key extends { fingerprint: string }>(
    fingerprint: string,
    read: (folder: string, name: string) => Key[] | Promise<Key[]>,
  ): Promise<Key | undefined> {
    const [name] = this.filesOf(fingerprint);
    if (name === undefined) return undefined;
    return remembered(this.heldKeys, fingerprint, async () => {
      const found = (await read(this.plan.folder, name)).find((key) => key.fingerprint === fingerprint);
      if (found) return found;
      throw new LocalFault(
        `${path.join(this.plan.folder, name)} changed while it was being read. Try again.`,
      );
    }) as Promise<Key>;
  }

  /** For a key that nothing revokes. It counts while the site holds it. */
  protected whileHeld(
    fingerprint: string,
    addresses: string[],
    statusAt: (now: number) => KeyStatus,
    encrypt?: Encrypter['encrypt'],
  ): Correspondent {
    return {
      scheme: this.scheme,
      fingerprint,
      isRevoked: () => Promise.resolve(false),
      addresses: () => Promise.resolve(addresses),
      status: (now) => Promise.resolve(statusAt(now)),
      encrypter: (now) =>
        Promise.resolve(encrypt && statusAt(now).canEncrypt ? { keyId: fingerprint, encrypt } : undefined),
    };
  }

  abstract opener(): Opener;
  abstract correspondent(fingerprint: string): Promise<Correspondent | undefined>;
}
