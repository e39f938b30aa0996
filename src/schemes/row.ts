// What a scheme brings to the table in table.ts. A row loads no library: it imports what is costly when that is used.
// A scheme that only signs can leave out all that is optional, here and in `Opener`.
import type { Rejection } from '../errors/reasons.js';
import type { Entity } from '../mime/entity.js';
import type { IndexedFile, KeyringPart, KeyringPlan, SaveCache } from './keyring-part.js';
import type { Unlocking } from './passphrase-asker.js';
import type { KeyStatus, Opener, Placement, Proofs, SchemeName } from './scheme.js';

/** Some keys of one scheme, in a form that only the scheme looks into. */
export interface KeySet {
  /** What their file holds that cannot be used, each in a sentence with its remedy. */
  leftOut?: string[];
  /** Whether importing them locks a secret with the site's passphrase. */
  needsSitePassphrase?: boolean;
}

export interface GivenFile {
  data: Uint8Array | string;
  /** Names it in errors. */
  source: string;
}

export interface KeyTerms {
  passphrase?: string;
  lifetime?: number;
  now: number;
}

/** What an import writes: by fingerprint, the text of each key's file. */
export interface Imported {
  publics: Map<string, string>;
  secrets: Map<string, string>;
  /** What to tell of a key beyond its status. */
  warnings?: Map<string, string>;
}

export interface ImportTerms {
  now: number;
  /** What new secrets are to be locked with, if anything. */
  sitePassphrase: () => Promise<string | undefined>;
  /** The user who has this key, unless that is the one whom the import is for. */
  otherHolderOf: (fingerprint: string) => string | undefined;
}

export interface CarriedKey extends KeyStatus {
  /** Whether it made the mail's signature. Otherwise it is the signer's second key, for encryption. */
  signed: boolean;
  /** A certificate's SHA-1, which is all that Windows shows its owner. */
  thumbprint?: string;
}

/** Refused mail, as far as it may carry its signer's key. Anyone can have written it. */
export interface Carrier<Keys> {
  /** The files in it that may be keys of this scheme. */
  files: Buffer[];
  /** Its innermost signature, if the scheme gave that to `Seen.onCarrier`. */
  signature?: Buffer;
  /** Why the mail is refused if only these keys are trusted, unless it opens. Each call opens it again. */
  refusalWith(keys: Keys): Promise<Rejection | undefined>;
  now: number;
}

/** Reading, importing and exporting a scheme's keys. None of it writes. */
export interface KeyTools<Keys extends KeySet = KeySet, Part extends KeyringPart = KeyringPart> {
  read(files: readonly GivenFile[], unlocking: Unlocking): Promise<Keys[]>;
  /** A key that the keyring has, and with `withSecret` its unlocked secret too. */
  held(part: Part, fingerprint: string, withSecret: boolean): Promise<Keys>;
  /** The public halves, as other programs import them. */
  exported(given: readonly Keys[], now: number): Promise<string>;
  imported(part: Part, given: readonly Keys[], terms: ImportTerms): Promise<Imported>;
  /** Trusts the given keys alone. It decrypts with them too, or with those of `secrets` in their place. */
  opener(given: readonly Keys[], terms: KeyTerms, secrets?: Part): Promise<Opener> | Opener;
  carriedBy?(mail: Carrier<Keys>): Promise<{ description: CarriedKey; keys: Keys }[]>;
  /** A new key for a user ID such as `Wiki <wiki@example.org>`. */
  generate?: (
    userId: string,
    terms: KeyTerms,
  ) => Promise<{ keys: Keys; status: KeyStatus; secretText(): string }>;
}

export interface Scheme<Keys extends KeySet = KeySet, Part extends KeyringPart = KeyringPart> {
  name: SchemeName;
  /** Whether its mail programs sign the Subject, and show one that lies under the encryption. */
  protectsSubject: boolean;
  /** Whether people commonly have one key that signs, and another that is encrypted to. */
  hasPairedKeys?: true;
  /** Whether nothing can ever be encrypted to its signers. */
  signsOnly?: true;
  /** Whether no mail program writes its messages, so that they have no footer or quote to trim. */
  isByPrograms?: true;
  /** Whether its signers get their answers in the clear, on the connection that brought the request. */
  isAnsweredDirectly?: true;
  wording: {
    /** Such as "S/MIME" and "certificate". */
    label: string;
    noun: string;
    /** For someone whose mail came unsigned. */
    howToSign: string;
    /** For someone to whose key nothing can be encrypted. */
    howToGetAnswers: string;
    /** For the administrator, when a key is about to expire. */
    howToRenew?(key: { secret: boolean; site: boolean }): string;
    /** For someone who names such a key to a command that takes only OpenPGP. */
    howToSend?: string;
  };
  /** The site's own key. Absent if a site has none in this scheme. */
  siteKey?: {
    /** The file in the key folder that holds its fingerprint. */
    pointer: string;
    /** Why an import with no secret key, or with several, cannot give the site its own. */
    mustBeOne: string;
    /** If a site can do without one, what is then said. */
    optional?: { toAdministrator: string; toUser: string };
  };
  /** Absent if it keeps nothing in the key folder. */
  keyFiles?: {
    /** Those of its files in the key folder. An import writes the first. */
    endings: readonly [string, ...string[]];
    /** The types under which mail programs attach them. */
    mediaTypes?: RegExp;
    /** Whether mail waits while this file cannot be read. Otherwise it is passed over, and `check` names it. */
    isNeeded(name: string): boolean;
    /** Whether data that someone gives holds keys of this scheme. */
    recognises(data: Uint8Array | string): boolean;
    index(folder: string, name: string): Promise<Pick<IndexedFile, 'keys' | 'revokes'>>;
  };
  /** The ending of a signer's key in the history. */
  keptKeyEnding: string;
  /** How anyone can check a proof, which is handed out with its key in files with these endings. */
  proofCheck: {
    endings: Record<'proof' | 'key', string>;
    /** The commands leave what was signed in the file `mail`. No name needs quoting. */
    steps(
      files: Record<'proof' | 'key' | 'mail', string>,
      signer: string,
    ): { commands: string[]; result: string };
  };
  /** The layer that this part of a mail is, as far as that shows without keys. */
  formOf(entity: Entity): Placement | undefined;
  /** Whether the part is labelled as encrypted. */
  isEncrypted?(entity: Entity): boolean;
  /** Only the main thread gives a `saveCache`. */
  keyringPart(plan: KeyringPlan, passphrase: () => string | undefined, saveCache?: SaveCache): Part;
  proofs(): Promise<Proofs>;
  keyTools(): Promise<KeyTools<Keys, Part>>;
}
