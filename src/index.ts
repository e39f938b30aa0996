// The library's public face. Every name here is kept working in later releases, so there are few.
import { changeConfiguration } from './admin/hold.js';
import * as init from './admin/init.js';
import { findKey } from './admin/keys/held-keys.js';
import { importKeys } from './admin/keys/key-folder.js';
import { addUser } from './admin/people/add.js';
import { listUsers } from './admin/people/list.js';
import { removeUser } from './admin/people/remove.js';
import { changePermissions } from './admin/rights.js';
import { currentCheckpoint } from './engine/checkpoint.js';
import { inspect } from './engine/open/inspect.js';
import type { Inspection } from './engine/open/public-report.js';
import { InputError } from './errors/failures.js';
import { audit } from './history/audit/audit.js';
import type { AuditFinding, AuditReport } from './history/audit/report.js';
import type { SignedCheckpoint } from './protocol/checkpoint.js';
import { type GivenKeys, openersFor, readGivenFiles } from './keys/given-keys.js';
import { asBuffer } from './mime/bytes.js';
import { defaultLimits } from './mime/limits.js';
import {
  armorKey,
  fingerprintOf,
  generateKey as generateSecretKey,
  isSecret,
  publicHalf,
  readKeyFile,
  unlock,
} from './schemes/openpgp/keys/key.js';
import { encryptTo, signWith } from './schemes/openpgp/mail/seal.js';
import { parsePageName } from './protocol/page-name.js';
import type { MessageAttachment, MessageOptions } from './protocol/sender/message-options.js';
import { composeMessage, encryptMail, signMail } from './protocol/sender/outgoing.js';
import { readingUnder } from './reader/options.js';
import { runForever, runOnce } from './service/scheduler.js';
import { Site as SiteFolder } from './site/site.js';
import { deliver, type Envelope } from './spool/deliver.js';
import type { Outcome } from './spool/outcome.js';

export { ConfigError, InputError, LocalFault, UsageError } from './errors/failures.js';
export { type Reason, Rejection } from './errors/reasons.js';
export type {
  AuditFinding,
  AuditReport,
  Envelope,
  Inspection,
  MessageAttachment,
  MessageOptions,
  Outcome,
  SignedCheckpoint,
};

/** A message or a key file. Keys may be armored or binary, and where they are only read, S/MIME certificates. */
export type Data = Uint8Array | string;

export interface SiteOptions {
  /** Unlocks the site's secret keys, and protects the one that `initSite` makes. */
  passphrase?: string;
}

export interface User {
  user: string;
  /** The fingerprints of their keys. */
  keys: string[];
  /** Each with the domains whose signature counts for it. */
  addresses: { address: string; vouchedBy: string[] }[];
  groups: string[];
  /** Their own and those of their groups. */
  permissions: string[];
  /** The pages and patterns that they follow. */
  subscriptions: string[];
}

export interface Site {
  /** The site's folder, as an absolute path. */
  readonly root: string;
  /** The site's armored public key, for senders to encrypt to. */
  publicKey(): Promise<string>;
  /** Adds or merges keys or certificates, maps them to `user`, and returns their fingerprints. */
  importKey(keys: Data, options?: { user?: string }): Promise<string[]>;
  /** Makes a user, or adds to one. `signedBy` names further domains whose signature counts for the `addresses`. */
  addUser(
    user: string,
    additions: {
      keys?: readonly Data[];
      addresses?: readonly string[];
      signedBy?: readonly string[];
      groups?: readonly string[];
    },
  ): Promise<void>;
  listUsers(): Promise<User[]>;
  /** Ends their keys, addresses, permissions, groups, subscriptions, invitations and sessions. */
  removeUser(user: string): Promise<void>;
  /** Grants permissions such as `Update:Notes`, to a user or to `@group`. */
  allow(user: string, ...permissions: string[]): Promise<void>;
  /** Puts a message into the spool durably, and returns its file name. */
  deliver(message: Data, envelope?: Envelope): Promise<string>;
  /** Drains the spool once. Gives no outcomes if another process is doing that. */
  run(): Promise<Outcome[]>;
  /** The state of the site's log, signed. */
  checkpoint(): Promise<SignedCheckpoint>;
  /** Audits these pages, or all. The history must extend the checkpoints or decrypted receipts in `against`, which `key` or else the site's has signed. */
  audit(options?: { pages?: readonly string[]; against?: readonly Data[]; key?: Data }): Promise<AuditReport>;
  /** Drains the spool until `signal` aborts. */
  watch(options: {
    signal: AbortSignal;
    onOutcome?: (outcome: Outcome) => void;
    onNotice?: (message: string) => void;
  }): Promise<void>;
}

function readKeyData(keys: readonly Data[], passphrase: string | undefined): Promise<GivenKeys> {
  return readGivenFiles(
    keys.map((data) => ({ data, source: 'The key data' })),
    { passphrase: () => passphrase, remedy: 'Give it as the option passphrase.' },
  );
}

function publicFace(site: SiteFolder): Site {
  return {
    root: site.root,
    publicKey: async () => armorKey(await findKey(site)),
    async importKey(keys, { user } = {}) {
      const given = await readKeyData([keys], site.opening().options.passphrase);
      return (await changeConfiguration(site, () => importKeys(site, given, { user }))).map(
        (key) => key.fingerprint,
      );
    },
    async addUser(user, additions) {
      const keys = await readKeyData(additions.keys ?? [], site.opening().options.passphrase);
      await changeConfiguration(site, () => addUser(site, user, { ...additions, keys }));
    },
    listUsers: async () =>
      (await listUsers(site)).map((user) => ({ ...user, keys: user.keys.map((key) => key.fingerprint) })),
    async removeUser(user) {
      await removeUser(site, user);
    },
    async allow(user, ...permissions) {
      await changeConfiguration(site, () => changePermissions(site, 'allow', user, permissions));
    },
    deliver: (message, envelope) => deliver(site.root, [asBuffer(message)], envelope),
    async run() {
      const all: Outcome[] = [];
      const { faults } = await runOnce(site, {
        onOutcomes: (outcomes) => outcomes.forEach((outcome) => all.push(outcome)),
      });
      if (faults[0] && all.length === 0) throw faults[0];
      return all;
    },
    checkpoint: () => currentCheckpoint(site),
    audit: async ({ pages = [], against = [], key } = {}) =>
      audit(site, pages.map(parsePageName), undefined, {
        against: against.map((data, index) => ({ data, source: `against[${index}]` })),
        key: key === undefined ? undefined : { data: key, source: 'the option key' },
      }),
    watch: ({ signal, onOutcome, onNotice }) =>
      runForever(site, {
        signal,
        onNotice,
        onOutcomes: (outcomes) => outcomes.forEach((outcome) => onOutcome?.(outcome)),
      }),
  };
}

/**
 * Makes a site and its key in `folder`. It is safe to repeat. `name` is the key's user ID. With `wiki`, the site
 * gets the settings for people with ordinary mail programs, and `name` must hold its address.
 */
export async function initSite(
  folder: string,
  options: SiteOptions & { name?: string; wiki?: boolean; public?: boolean } = {},
): Promise<Site> {
  return publicFace((await init.initSite(folder, options)).site);
}

export function openSite(folder: string, { passphrase }: SiteOptions = {}): Site {
  return publicFace(new SiteFolder(folder, { passphrase }));
}

/** A new key pair, armored, for a user ID such as `Build server <ci@example.org>`. */
export async function generateKey(
  userId: string,
  { passphrase }: { passphrase?: string } = {},
): Promise<{ fingerprint: string; publicKey: string; secretKey: string }> {
  const key = await generateSecretKey(userId, { passphrase, now: Date.now() });
  return { fingerprint: fingerprintOf(key), publicKey: armorKey(publicHalf(key)), secretKey: armorKey(key) };
}

/** An unsigned message: one update for one text, a collection for several. Give `[]` where no text is needed. */
export function createMessage(texts: string | readonly string[], options: MessageOptions = {}): Uint8Array {
  return composeMessage([texts].flat(), options);
}

export async function signMessage(
  message: Data,
  secretKey: Data,
  { passphrase }: { passphrase?: string } = {},
): Promise<Uint8Array> {
  const key = (await readKeyFile(secretKey, 'The key data')).keys.find(isSecret);
  if (!key) throw new InputError('The key data holds no secret key. Signing needs one.');
  return signMail(asBuffer(message), signWith(await unlock(key, passphrase), Date.now()));
}

export async function encryptMessage(message: Data, publicKeys: Data | readonly Data[]): Promise<Uint8Array> {
  const files = await Promise.all([publicKeys].flat().map((data) => readKeyFile(data, 'The key data')));
  const keys = files.flatMap((file) => file.keys);
  return encryptMail(asBuffer(message), encryptTo(keys, Date.now()));
}

/** Opens a message with these keys as a site would, and changes nothing. `at` stands in for now. */
export async function inspectMessage(
  message: Data,
  { keys, passphrase, at = new Date() }: { keys: readonly Data[]; passphrase?: string; at?: Date },
): Promise<Inspection> {
  const now = at.getTime();
  const openers = await openersFor(await readKeyData(keys, passphrase), { passphrase, now });
  return inspect(asBuffer(message), { openers, limits: defaultLimits, now, reading: readingUnder() });
}
