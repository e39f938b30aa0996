// The caller holds the configuration lock.
import type { Change } from '../../config/dictionary.js';
import { requirePlainSpaces } from '../../config/encodings.js';
import { parseGroupName } from '../../config/groups.js';
import type { Config } from '../../config/load.js';
import { parseDomain, parseSigner, parseVouchedAddress } from '../../config/names.js';
import { InputError, UsageError } from '../../errors/failures.js';
import type { GivenKeys } from '../../keys/given-keys.js';
import { parseMailboxes } from '../../mime/addresses.js';
import { isAmong, siteAddresses } from '../../site/addresses.js';
import type { Site } from '../../site/site.js';
import { endSignInsOf } from '../../spool/state/sign-ins.js';
import { importKeys } from '../keys/key-folder.js';
import { checkedUserName, editDictionary } from '../rights.js';
import { describeUser, type ListedUser, userNames } from './list.js';

export interface Additions {
  keys?: GivenKeys;
  addresses?: readonly string[];
  /** Further domains whose signature counts for those addresses. */
  signedBy?: readonly string[];
  groups?: readonly string[];
}

/** It may come with a name, as a mail program copies it. */
function checkedAddress(typed: string, user: string, { users }: Config, own: readonly string[]): string {
  const [mailbox, second] = typed.includes('<') ? parseMailboxes(typed) : [];
  const address = parseVouchedAddress(mailbox && !second ? mailbox.address : typed);
  if (!address)
    throw new InputError(`"${typed}" is not a mail address. Give one such as carol@mail.example.`);
  if (own.length === 0)
    throw new InputError(
      "The site has no mail address, and a provider's signature counts only on mail to it. Set addresses in site.yaml.",
    );
  if (isAmong(address, own))
    throw new InputError(
      `${address} is the site's own address, and its receipts would count as mail from ${user}. Give an address of ${user}'s own.`,
    );
  const holder = users.get(address) ?? user;
  if (holder === user) return address;
  throw new InputError(
    `${address} is the address of ${holder} already, so nothing was changed. If it has changed hands, first run "moinspool key remove ${address}".`,
  );
}

function checkedDomain(typed: string): string {
  const domain = parseDomain(typed.trim());
  if (domain) return domain;
  throw new InputError(`"${typed}" is not a domain. Give one such as corp.onmicrosoft.com.`);
}

/** A name that differs from a known one only in case is a slip. */
function checkedGroup(typed: string, { groups, users }: Config): string {
  const group = parseGroupName(typed);
  if (groups.has(group)) return group;
  requirePlainSpaces(group);
  if ([...users.values()].includes(`@${group}`))
    throw new InputError(`There is a user "@${group}" already. Give the group another name.`);
  const similar = [...groups.keys()].find((known) => known.toLowerCase() === group.toLowerCase());
  if (similar === undefined) return group;
  throw new InputError(`There is a group "${similar}" already. Use that spelling, or another name.`);
}

/** Makes a user, or adds to one. Nothing is written unless all can be taken. */
export async function addUser(site: Site, name: string, additions: Additions): Promise<ListedUser> {
  const [user, config] = [await checkedUserName(site, name), await site.config()];
  const { keys = {}, addresses: typed = [] } = additions;
  const own = await siteAddresses({ config, keyring: await site.keyring() }, site.now());
  const addresses = typed.map((address) => checkedAddress(address, user, config, own));
  const signedBy = (additions.signedBy ?? []).map(checkedDomain);
  const groups = (additions.groups ?? []).map((group) => checkedGroup(group, config));
  const hasKeys = Object.keys(keys).length > 0;
  if (signedBy.length > 0 && addresses.length === 0)
    throw new UsageError('A signing domain is named for an address. Give that address too.');
  if (!hasKeys && addresses.length + groups.length === 0 && !userNames(config).includes(user))
    throw new UsageError(`Say how the site will know ${user}'s mail: by --key FILE or --address ADDRESS.`);

  const imported = hasKeys ? await importKeys(site, keys, { user, onlyIfFree: true }) : [];
  const fresh = addresses.filter((address) => !config.users.has(address));
  // One that was taken out of the file by hand has left its sessions behind.
  if (fresh.length > 0) endSignInsOf(site, fresh);
  const entries = addresses.map((address): Change => {
    const domains = [...(config.signingDomains.get(address) ?? []), ...signedBy];
    return [address, domains.length > 0 ? [user, ...domains] : user];
  });
  editDictionary(site.path(config.settings.users_file), entries, parseSigner);
  const joined = groups.map((group): Change => [group, [...(config.groups.get(group) ?? []), user]]);
  editDictionary(site.path(config.settings.groups_file), joined, parseGroupName);
  const described = await describeUser(site, user);
  // An import knows of further warnings.
  const held = described.keys.map(
    (key) => imported.find((one) => one.fingerprint === key.fingerprint) ?? key,
  );
  return { ...described, keys: held };
}
