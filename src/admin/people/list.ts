import { groupsOf } from '../../config/groups.js';
import type { Config } from '../../config/load.js';
import { formatPermission } from '../../config/permissions.js';
import { keysOfUser } from '../../keys/key-holders.js';
import type { Site } from '../../site/site.js';
import { subscriberNamed } from '../../spool/state/subscriptions.js';
import { describeKeys, type HeldKey } from '../keys/held-keys.js';

export interface ListedUser {
  user: string;
  keys: HeldKey[];
  /** Each with the domains whose word is taken for it. */
  addresses: { address: string; vouchedBy: string[] }[];
  groups: string[];
  /** Their own and those of their groups. */
  permissions: string[];
  /** The pages and patterns that they follow. */
  subscriptions: string[];
}

/** Also those who have rights or a group, but no key or address to use them with. */
export function userNames({ users, actions, groups }: Config): string[] {
  return [...new Set([...users.values(), ...actions.keys(), ...[...groups.values()].flat()])].sort();
}

export async function describeUser(site: Site, user: string): Promise<ListedUser> {
  const config = await site.config();
  const held = await describeKeys(site, keysOfUser(config.users, user));
  return {
    user,
    keys: held.filter(({ vouchedBy }) => !vouchedBy),
    addresses: held.flatMap(({ fingerprint, vouchedBy }) =>
      vouchedBy ? { address: fingerprint, vouchedBy } : [],
    ),
    groups: groupsOf(config, user),
    permissions: (config.actions.get(user) ?? []).map(formatPermission),
    subscriptions: subscriberNamed(site, user)?.pages ?? [],
  };
}

export async function listUsers(site: Site): Promise<ListedUser[]> {
  const listed = [];
  for (const user of userNames(await site.config())) listed.push(await describeUser(site, user));
  return listed;
}
