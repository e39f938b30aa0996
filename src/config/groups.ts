// Groups, and the rights that each user has through them.
import { InputError } from '../errors/failures.js';
import { pageOrNothing } from '../protocol/page-name.js';
import { isUserName } from './names.js';
import { formatPermission, type Permission } from './permissions.js';

/** What users.yaml, groups.yaml and actions.yaml hold. */
interface People {
  users: ReadonlyMap<string, string>;
  groups: ReadonlyMap<string, readonly string[]>;
  grants: ReadonlyMap<string, readonly Permission[]>;
}

/** With or without its `@`; it is given back without. */
export function parseGroupName(text: string): string {
  const name = text.normalize('NFC').replace(/^@/, '');
  if (isUserName(name) && isUserName(`@${name}`) && !name.startsWith('@')) return name;
  throw new InputError(
    `"${text}" is not a group's name. That has 1 to 49 characters, no slash or control character, and no dot at its start.`,
  );
}

/** The group that a name in actions.yaml stands for. A site may have a user whose name starts with `@`, and that comes first. */
export function groupNamed(name: string, { users }: People): string | undefined {
  return name.startsWith('@') && ![...users.values()].includes(name) ? name.slice(1) : undefined;
}

export function groupsOf({ groups }: People, user: string): string[] {
  return [...groups].flatMap(([group, members]) => (members.includes(user) ? group : []));
}

/** A second dollar sign makes it plain text. */
const placeholder = /\$(\$*user)(?![\p{L}\p{N}])/gu;

/** The permission with the user's name for `$user`. A name that would act as a wildcard gets nothing. */
export function permissionFor(user: string, { right, pages: pattern }: Permission): Permission | undefined {
  const isNamed = [...pattern.matchAll(placeholder)].some(([, word]) => word === 'user');
  if (isNamed && user.includes('*')) return undefined;
  const pages = pageOrNothing(
    pattern.replace(placeholder, (_, word: string) => (word === 'user' ? user : word)),
  );
  return pages && { right, pages };
}

export function rightsByUser(config: People): Map<string, Permission[]> {
  const rights = new Map<string, Map<string, Permission>>();
  for (const [name, permissions] of config.grants) {
    const group = groupNamed(name, config);
    for (const user of group === undefined ? [name] : (config.groups.get(group) ?? [])) {
      const held = rights.get(user) ?? new Map<string, Permission>();
      for (const own of permissions.flatMap((written) => permissionFor(user, written) ?? []))
        held.set(formatPermission(own), own);
      rights.set(user, held);
    }
  }
  return new Map([...rights].map(([user, held]) => [user, [...held.values()]]));
}
