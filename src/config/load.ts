import path from 'node:path';
import { listFolder, stampOf } from '../disk/read.js';
import { InputError } from '../errors/failures.js';
import { type Entry, mapEntries, readDictionary, type Value } from './dictionary.js';
import { parseGroupName, rightsByUser } from './groups.js';
import { layout } from './layout.js';
import {
  fingerprintRule,
  isUserName,
  parseDomain,
  parseFingerprint,
  parseSigner,
  userNameRule,
} from './names.js';
import { parsePermissions, type Permission, type Publicity } from './permissions.js';
import { parseRecipient, parseUrl, type Recipient } from './recipients.js';
import { parseSettings, type Settings } from './settings.js';

/** What the files in config say. */
export interface ConfigFiles {
  settings: Settings;
  /** Fingerprint, or address that a provider vouches for, to user. */
  users: Map<string, string>;
  /** For each such address, the domains other than its own that may sign for it. */
  signingDomains: Map<string, string[]>;
  /** Each group's members. */
  groups: Map<string, string[]>;
  /** The lines of actions.yaml as they are written, by user or `@group`. */
  grants: Map<string, Permission[]>;
  /** What each user may do, by their own line and those of their groups. */
  actions: Map<string, Permission[]>;
  /** User to fingerprint. */
  signingUsers: Map<string, string>;
  /** By lower-case name. */
  recipients: Map<string, Recipient>;
  ownRecipients: Map<string, Map<string, Recipient>>;
  relays: Map<string, string>;
  /** The stamp of every file and folder that was read. */
  sources: Map<string, string>;
}

export type Config = ConfigFiles & Pick<Publicity, 'closed'>;

function userName(value: Value): string {
  if (typeof value === 'string' && isUserName(value)) return value;
  throw new InputError(`${JSON.stringify(value)} is not a user name. ${userNameRule}`);
}

function fingerprint(value: Value): string {
  const parsed = typeof value === 'string' ? parseFingerprint(value) : undefined;
  if (parsed) return parsed;
  throw new InputError(`${JSON.stringify(value)} is not a fingerprint. ${fingerprintRule}`);
}

function signingDomain(value: Value): string {
  const parsed = typeof value === 'string' ? parseDomain(value) : undefined;
  if (parsed) return parsed;
  throw new InputError(`${JSON.stringify(value)} is not a domain. Write ADDRESS: [USER, DOMAIN].`);
}

export function loadSettings(root: string): Settings {
  return parseSettings(readDictionary(path.join(root, layout.settings)));
}

/** Reads the settings and every dictionary, or throws a ConfigError for the first thing that is wrong. */
export function loadConfig(root: string): ConfigFiles {
  const sources = new Map<string, string>();
  // The stamp is taken before the read, so a change in between causes another read.
  const source = (name: string): string => {
    const file = path.resolve(root, name);
    sources.set(file, stampOf(file));
    return file;
  };
  const dictionary = <T>(name: string, read: (entry: Entry) => [string, T]): Map<string, T> =>
    mapEntries(readDictionary(source(name)), read);

  source(layout.settings);
  const settings = loadSettings(root);
  const signingDomains = new Map<string, string[]>();
  const users = dictionary(settings.users_file, ({ key, value }) => {
    const signer = parseSigner(key) ?? fingerprint(key);
    if (!signer.includes('@')) return [signer, userName(value)];
    const [user = '', ...domains] = [value].flat();
    signingDomains.set(signer, domains.map(signingDomain));
    return [signer, userName(user)];
  });
  const names = new Set(users.values());
  const folded = new Map([...names].map((name) => [name.toLowerCase(), name]));
  const groups = dictionary(settings.groups_file, ({ key, value }) => {
    const group = parseGroupName(key);
    if (names.has(`@${group}`))
      throw new InputError(`There is a user "@${group}" already. Give the group another name.`);
    return [group, value === '' ? [] : [value].flat().map(userName)];
  });
  const grants = dictionary(settings.actions_file, ({ key, value }) => {
    const meant = names.has(key) ? undefined : folded.get(key.toLowerCase());
    if (meant)
      throw new InputError(
        `The user "${key}" is called "${meant}" in ${settings.users_file}. Spell both alike.`,
      );
    return [userName(key), parsePermissions(value)];
  });
  const relays = dictionary(settings.relays_file, ({ key, value }) => [key, parseUrl(value)]);
  const recipientsIn = (name: string): Map<string, Recipient> =>
    dictionary(name, ({ key, value }) => {
      const recipient = parseRecipient(value);
      if (recipient.type === 'relay' && !relays.has(recipient.location)) {
        throw new InputError(
          `The relay "${recipient.location}" is not known. Add it to ${settings.relays_file}.`,
        );
      }
      return [key.toLowerCase(), recipient];
    });
  const ownFolder = source(settings.user_recipients_folder);
  const ownFiles = listFolder(ownFolder).filter((name) => /^[^.].*\.yaml$/.test(name));
  return {
    settings,
    users,
    signingDomains,
    groups,
    grants,
    actions: rightsByUser({ users, groups, grants }),
    signingUsers: dictionary(settings.signing_users_file, ({ key, value }) => [
      userName(key),
      fingerprint(value),
    ]),
    recipients: recipientsIn(settings.recipients_file),
    ownRecipients: new Map(
      ownFiles.map((name) => [
        path.basename(name, '.yaml').normalize('NFC'),
        recipientsIn(path.join(ownFolder, name)),
      ]),
    ),
    relays,
    sources,
  };
}
