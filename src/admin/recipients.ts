// Changes to recipients.yaml, a user's own recipients and relays.yaml. The caller holds the configuration lock.
import path from 'node:path';
import { type Change, readDictionary } from '../config/dictionary.js';
import { type Config, loadSettings } from '../config/load.js';
import { isPlainAddress, parseRecipient, parseUrl, type Recipient } from '../config/recipients.js';
import type { Settings } from '../config/settings.js';
import { listFolder } from '../disk/read.js';
import { InputError } from '../errors/failures.js';
import { mergedWithHeld } from '../schemes/openpgp/keyring/new-copies.js';
import { statusOfKey } from '../schemes/openpgp/keys/status.js';
import { fingerprintOf, type Key } from '../schemes/openpgp/keys/key.js';
import type { Site } from '../site/site.js';
import { listQueued } from '../spool/outbox.js';
import { importKeys } from './keys/key-folder.js';
import { editDictionary, requireUserName } from './rights.js';

export interface ListedRecipient {
  name: string;
  /** Whose own recipient it is; nobody's if it is the site's. */
  user?: string;
  type: Recipient['type'];
  /** The page, URL, relay or address. */
  location?: string;
  /** That of its relay. */
  url?: string;
  fingerprint?: string;
}

/** Its `url` goes into relays.yaml. */
export interface NewRecipient extends Omit<ListedRecipient, 'fingerprint'> {
  /** A public key. The keyring gets it, if it lacks it. */
  key?: Key;
  /** Whether an entry that says something else may be changed. */
  replace?: boolean;
}

function locationOf(recipient: Recipient): string | undefined {
  if (recipient.type === 'none') return undefined;
  return recipient.type === 'page' ? recipient.page : recipient.location;
}

function isRemote({ type }: Recipient): boolean {
  return type !== 'page' && type !== 'none';
}

function listed(name: string, recipient: Recipient, { relays }: Config, user?: string): ListedRecipient {
  const { type, fingerprint } = recipient;
  const url = type === 'relay' ? relays.get(recipient.location) : undefined;
  return { name, user, type, location: locationOf(recipient), url, fingerprint };
}

function asLine(recipient: Recipient): string {
  const quoted = (word: string): string =>
    /^[\p{L}\p{N}_/.:@%?&=+~-]+$/u.test(word) ? word : `"${word.replace(/["\\]/g, '\\$&')}"`;
  const words = [recipient.type, locationOf(recipient), recipient.fingerprint];
  return words.flatMap((word) => (word === undefined ? [] : quoted(word))).join(' ');
}

function fileOf(site: Site, settings: Settings, user: string | undefined): string {
  if (user === undefined) return site.path(settings.recipients_file);
  requireUserName(user);
  const folder = site.path(settings.user_recipients_folder);
  const name = `${user}.yaml`;
  return path.join(folder, listFolder(folder).find((found) => found.normalize('NFC') === name) ?? name);
}

function requireUser({ users, actions, signingUsers, ownRecipients }: Config, user?: string): void {
  const known = [...users.values(), ...actions.keys(), ...signingUsers.keys(), ...ownRecipients.keys()];
  if (user === undefined || known.includes(user)) return;
  const similar = known.find((other) => other.toLowerCase() === user.toLowerCase());
  const remedy = similar
    ? `Write "${similar}".`
    : 'Check the spelling, or add the user with "moinspool user add".';
  throw new InputError(`There is no user "${user}". ${remedy}`);
}

const lowerCase = (name: string): string => name.toLowerCase();

/** Relayed mail names only its recipient, and is sent wherever that then leads. */
function requireNothingQueued(site: Site, settings: Settings, name: string, remedy: string): void {
  const { length } = listQueued(site, settings).filter(
    ({ destination }) => 'recipient' in destination && destination.recipient === name,
  );
  if (length === 0) return;
  throw new InputError(
    `Mail for "${name}" waits to go out, and would have nowhere to go, so nothing was changed. "moinspool outbox list" shows it. ${remedy}`,
  );
}

async function requireEncryption(site: Site, key: Key): Promise<void> {
  const held = await (await site.keyring()).openpgp.parsed();
  const [merged = key] = await mergedWithHeld(held, { keys: [key], revocations: [] }, site.now());
  const { state, canEncrypt } = await statusOfKey(merged, site.now());
  if (canEncrypt) return;
  const flaw = state === 'valid' ? 'has no part that encrypts' : `is ${state}`;
  throw new InputError(
    `The key ${fingerprintOf(key)} ${flaw}, so nothing can be encrypted to it. Ask its owner for a current one.`,
  );
}

function changeOfRelay({ relays }: Config, { location: relay = '', url, replace }: NewRecipient): Change[] {
  const held = relays.get(relay);
  const wanted = url === undefined ? held : parseUrl(url);
  if (wanted === undefined) {
    const others = relays.size > 0 ? `, or name one of: ${[...relays.keys()].join(', ')}` : '';
    throw new InputError(`The relay "${relay}" is not known. Give its address with --url URL${others}.`);
  }
  if (wanted === held) return [];
  if (held !== undefined && !replace)
    throw new InputError(
      `The relay "${relay}" is at ${held}. Add --replace to move it, for all its recipients.`,
    );
  if (held === undefined && !isPlainName(relay))
    throw new InputError(
      `"${relay}" cannot be a relay's name. Name it with one word, and give its address with --url.`,
    );
  return [[relay, wanted]];
}

/** One that a To header can hold as it is. */
function isPlainName(name: string): boolean {
  return isPlainAddress(name.includes('@') ? name : `${name}@example.org`);
}

/** The site's recipients and then each user's own, or only those of `user`. */
export async function listRecipients(site: Site, user?: string): Promise<ListedRecipient[]> {
  const config = await site.config();
  requireUser(config, user);
  return [[undefined, config.recipients] as const, ...config.ownRecipients]
    .filter(([owner]) => user === undefined || owner === user)
    .flatMap(([owner, all]) => [...all].map(([name, recipient]) => listed(name, recipient, config, owner)));
}

/** Writes nothing until all is checked, and then in an order that leaves a sound configuration after each step. */
export async function addRecipient(site: Site, wanted: NewRecipient): Promise<ListedRecipient> {
  const { user, type, location, key, replace } = wanted;
  const spelling = wanted.name.normalize('NFC');
  const name = spelling.toLowerCase();
  if (!isPlainName(name))
    throw new InputError(`"${spelling}" cannot be a recipient's name. Use one word, or a bare mail address.`);
  const config = await site.config();
  const { settings } = config;
  const file = fileOf(site, settings, user);
  requireUser(config, user);
  const words = [type, location?.normalize('NFC'), key && fingerprintOf(key)];
  const line = asLine(parseRecipient(words.filter((word) => word !== undefined)));
  const recipient = parseRecipient(line);
  if (key) await requireEncryption(site, key);

  const held = (user === undefined ? config.recipients : config.ownRecipients.get(user))?.get(name);
  const isHeld = held !== undefined && asLine(held) === line;
  if (held && !isHeld && !replace)
    throw new InputError(
      `"${spelling}" is a recipient already: ${asLine(held)}. Add --replace to change it.`,
    );
  const relaying = user === undefined ? settings.relaying_user : undefined;
  if (relaying && isRemote(recipient) && !config.signingUsers.has(relaying)) {
    throw new InputError(
      `Mail for "${spelling}" would wait, since the relaying user ${relaying} has no key to sign with. Add one to ${settings.signing_users_file} first.`,
    );
  }
  if (held && user === undefined && !isRemote(recipient))
    requireNothingQueued(site, settings, name, 'Let it go out first.');
  const relays = recipient.type === 'relay' ? changeOfRelay(config, { ...wanted, ...recipient }) : [];

  if (key && !(await site.keyring()).has(fingerprintOf(key)))
    await importKeys(site, { openpgp: [{ keys: [key], revocations: [] }] }, {});
  editDictionary(site.path(settings.relays_file), relays);
  if (!isHeld) editDictionary(file, [[spelling, line]], lowerCase);
  return listed(name, recipient, await site.config(), user);
}

/** Needs only the settings to be sound, so it can remove the very entry that makes mail wait. Gives the name. */
export function removeRecipient(
  site: Site,
  typed: string,
  { user, force }: { user?: string; force?: boolean },
): string {
  const name = typed.normalize('NFC').toLowerCase();
  const settings = loadSettings(site.root);
  const file = fileOf(site, settings, user);
  if (!readDictionary(file).some(({ key }) => lowerCase(key) === name)) {
    throw new InputError(
      `${file} has no recipient "${typed}". "moinspool recipient list" shows them all; a user's own needs --user.`,
    );
  }
  if (user === undefined && !force)
    requireNothingQueued(site, settings, name, 'Let it go out first, or add --force.');
  editDictionary(file, [[name]], lowerCase);
  return name;
}
