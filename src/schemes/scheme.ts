// The terms that all schemes share. A scheme is a way to sign and encrypt mail, and row.ts says what each must bring.
import type { Rejection } from '../errors/reasons.js';
import type { Free } from '../mime/bytes.js';
import type { Entity, Field } from '../mime/entity.js';
import type { Limits } from '../mime/limits.js';

export type SchemeName = 'openpgp' | 'smime' | 'dkim' | 'ssh';

/** How far a sender's clock may run ahead of ours, in milliseconds. */
export const clockSkew = 10 * 60_000;

/** What stays the same in every copy of a mail whose signature tolerates changes. */
export interface CopyMarks {
  body: string;
  /** By name, the hashes of the signed headers that tell mails with the same body apart. */
  headers: Partial<Record<string, string>>;
}

/** Plain data, so that it can cross threads. */
export interface GoodSignature {
  scheme: SchemeName;
  /** The fingerprint of the key or certificate that verified, or the address that a provider vouches for. */
  signer: string;
  /** Where one key can have several fingerprints, what they have in common. */
  keyName?: string;
  /** In milliseconds; always a whole second. */
  signedAt: number;
  /** The signature itself, in the scheme's own form. */
  packet: Uint8Array;
  /** The public key as it was held at that moment. */
  key: Uint8Array;
  keyDigest: string;
  userId: string;
  /** The fingerprints of the keys for which the signer meant the message, if the signature names any. */
  intendedFor?: string[];
  /** The domain that signed, if that is a provider and not the author. */
  vouchedBy?: string;
  /** Whether that provider signs neither To nor Cc. */
  lacksRecipients?: boolean;
  /** Mail that arrives after this time does not count. */
  expires?: number;
  marks?: CopyMarks;
}

declare const verified: unique symbol;

/** Content with at least one good signature. Only `verdictOn` makes one. */
export interface Verified {
  readonly [verified]: true;
  /** Exactly the bytes that were signed. */
  readonly content: Uint8Array;
  readonly signatures: readonly [GoodSignature, ...GoodSignature[]];
  /** Good signatures over the same text with other line ends. They prove nothing of `content`, but are used up with it. */
  readonly twins: readonly GoodSignature[];
}

/** Where a signature or an encryption lies in a mail. */
export interface Placement {
  /** The entity that is the layer. */
  entity: Entity;
  /** Whether text or attachments stood beside it. */
  leftOut: boolean;
  /** For a layer inside text, the charset that the mail around it declares. */
  charset?: string;
  /** For a detached signature: the content, then what it may have been before a mail program changed its form. */
  readings?: Buffer[];
}

/** What is inside one layer. Without a verdict it is unsigned. */
export interface Inside {
  content: Uint8Array;
  verdict?: Verified | Rejection;
  /** For the layer of `formOfWhole`: the same without such changes of spaces as its signature tolerates, if that differs. */
  evened?: Buffer;
  /** Whether the content starts with headers, whatever they are called. */
  isMessage?: true;
  /** Where the signature covers some of the layer's own headers: the others. */
  unsignedFields?: Field[];
}

/** What a layer tells before it is decrypted, so that this is also known of one that is refused. */
export interface Seen {
  encrypted: boolean;
  /** The encryption does not show whether the mail was changed, so how a changed copy fails tells of its text. */
  malleable?: true;
  /** With `malleable`: whether a refusal of what came out is rather for damage, and so must not be told. */
  looksGarbled?: (refusal: Rejection, content: Buffer) => boolean;
  /** Given if nothing that a layer was made from is needed once it is off. */
  free?: Free;
  /** For what may be a request that is answered directly: what all its copies share. It is known without the key. */
  trace?: { id: string; signedAt: number };
  /** Is given each signature that may carry its signer's key. */
  onCarrier?: (signature: Buffer) => void;
}

/** What is inside one layer, for a person to read. No signature has been checked. */
export interface Stripped {
  content: Buffer;
  isEncrypted: boolean;
  isSigned: boolean;
  /** If a signature lay inside the encryption: the content with that signature, as a mail with these header lines. */
  asSignedMail?: (head: string, charset?: string) => Buffer;
}

/** What finds a scheme's layers and takes them off, with the keys that it may use. */
export interface Opener<Form extends Placement = Placement> {
  scheme: SchemeName;
  /** Its layers count only in mail that has no other. */
  isLastResort?: boolean;
  /** The layer that this part of unsigned mail is. */
  formOf(entity: Entity): Form | undefined;
  /** The layer that a whole mail is, if it has no other. Headers outside that signature count for nothing. */
  formOfWhole?(message: Entity): Form | undefined;
  /** Whether a mail that has no good signature may only lack its end. */
  lacksEnd?(message: Entity): boolean;
  /** The layer that signed content consists of, which makes its signer a forwarder. */
  forwardedFormOf?(entity: Entity): Form | undefined;
  /**
   * Decrypts and verifies; undefined if the layer is encrypted for someone else. It may look a key up first.
   * If that fails for now, an `OtherKeyFault` makes this mail wait, and no other.
   */
  peel(form: Form, limits: Limits, now: number, seen: Seen): Promise<Inside | undefined>;
  /** The same without verifying, for a form that has no `readings`. */
  strip?(form: Form, limits: Limits): Promise<Stripped | undefined>;
  /** The same opener, seeing its keys as they would be after these mailed copies of them. */
  withMailedKeys?(data: Uint8Array, now: number): Promise<Opener>;
}

export interface Encrypter {
  /** The ID of the key or subkey that is encrypted to. */
  keyId: string;
  /** A mail with these header lines that holds `entity`, encrypted. */
  encrypt(head: string, entity: Buffer): Promise<Buffer>;
}

/** The holder of a key in the site's keyring. */
export interface Correspondent {
  scheme: SchemeName;
  fingerprint: string;
  /** Whether the key, or its part with this ID, is revoked. */
  isRevoked(keyId: string, now: number): Promise<boolean>;
  /** The mail addresses that the key vouches for; none once it is revoked. */
  addresses(now: number): Promise<string[]>;
  status(now: number): Promise<KeyStatus>;
  /** Undefined if nothing can be encrypted to the key, as in a scheme that only signs. */
  encrypter(now: number): Promise<Encrypter | undefined>;
  /** Throws if another key depends on this one. */
  requireRemovable?(): Promise<void>;
}

export interface KeyStatus {
  fingerprint: string;
  scheme: SchemeName;
  userIds: string[];
  algorithm: string;
  created: string;
  /** When the key stops being able to sign or to be encrypted to, whichever comes first. */
  expires?: string;
  state: 'valid' | 'expired' | 'revoked' | 'weak' | 'unusable';
  canSign: boolean;
  canEncrypt: boolean;
  /** What will go wrong with this key, each a sentence with its remedy. */
  warnings: string[];
}

/** The status of what has no dates, and only signs. */
export function alwaysValid(
  key: Pick<KeyStatus, 'fingerprint' | 'scheme' | 'userIds' | 'algorithm'>,
): KeyStatus {
  return { ...key, created: '', state: 'valid', canSign: true, canEncrypt: false, warnings: [] };
}

/** An OpenPGP key that came by mail, merged with what the keyring has of it. */
export interface MailedKey {
  fingerprint: string;
  state: KeyStatus['state'];
  /** The keys of the designated revokers that have revoked it. */
  revokedBy: string[];
  /** The text of a file for the key folder. */
  text: string;
}

/** What a proof shows. `keyId` names the key or subkey that signed. */
export interface Proven {
  content: Buffer;
  signedAt: number;
  keyId: string;
  /** As in `GoodSignature`. */
  keyName?: string;
  vouchedBy?: string;
  /** What all copies have in common, if that is not the content. */
  identity?: string;
  /** As in `Inside`. */
  isMessage?: true;
}

/** Undefined if the signature does not hold. */
export type ProofChecker = (proof: Buffer) => Promise<Proven | undefined> | Proven | undefined;

/** How a site keeps a scheme's signatures, and checks them later. It needs no keyring. */
export interface Proofs {
  /** Content and signature as one file for the history, in pieces. The scheme's usual tools can check it. */
  proofOf(content: Uint8Array, signature: GoodSignature): Uint8Array[];
  /** Signed content as a mail with these header lines, whose signature a mail reader can still check. */
  asMail(head: string, content: Uint8Array, signature: GoodSignature, charset?: string): Buffer;
  /** A checker for proofs by `signer`, from a `GoodSignature.key`; undefined if that is another's key. */
  proofChecker(signer: string, key: Buffer): Promise<ProofChecker | undefined> | ProofChecker | undefined;
  /** The content of a kept original, unverified. Absent where the original is itself a mail. */
  contentOf?(proof: Buffer): Promise<Buffer> | Buffer | undefined;
  /** A kept original or key, as the scheme's usual tool takes it, unless that is as it is kept. */
  evidenceAsText?(data: Buffer, kind: 'original' | 'key'): Promise<string> | string;
  /** That of a kept key at this time; empty if it has none. */
  primaryUserId?(key: Buffer, time: number): Promise<string> | string;
}
