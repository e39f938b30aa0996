// Changes to users.yaml and actions.yaml. The caller holds the configuration lock.
import path from 'node:path';
import { type Change, editedDictionary } from '../config/dictionary.js';
import { requirePlainSpaces } from '../config/encodings.js';
import { groupNamed, groupsOf, permissionFor } from '../config/groups.js';
import type { Config } from '../config/load.js';
import { isUserName, parseSigner, userNameRule } from '../config/names.js';
import { covers, formatPermission, parsePermissionItem, type Permission } from '../config/permissions.js';
import { makeFolder, replaceFile } from '../disk/write.js';
import { InputError, UsageError } from '../errors/failures.js';
import type { Site } from '../site/site.js';
import { endSignInsOf } from '../spool/state/sign-ins.js';

/** Saves a dictionary, if there are changes. */
export function editDictionary(...[file, changes, meaningOf]: Parameters<typeof editedDictionary>): void {
  if (changes.length === 0) return;
  makeFolder(path.dirname(file));
  replaceFile(file, editedDictionary(file, changes, meaningOf));
}

export function requireUserName(name: string): void {
  if (!isUserName(name)) throw new UsageError(`"${name}" is not a user name. ${userNameRule}`);
}

/** The name as the dictionaries spell it. One that differs from a known name only in case is a slip. */
export async function checkedUserName(site: Site, text: string): Promise<string> {
  const name = text.normalize('NFC');
  requireUserName(name);
  const config = await site.config();
  if (groupNamed(name, config) !== undefined)
    throw new UsageError(`"${name}" is not a user name, since "@" marks a group. Choose a name without it.`);
  const { users, actions } = config;
  const known = [...users.values(), ...actions.keys()];
  if (known.includes(name)) return name;
  requirePlainSpaces(name);
  const similar = known.find((other) => other.toLowerCase() === name.toLowerCase());
  if (similar === undefined) return name;
  throw new InputError(`There is a user "${similar}" already. Use that spelling, or another name.`);
}

/** Maps each signer to `user`, or with none, to nobody. No sign-in outlasts such a change. */
export async function mapKeysToUser(
  site: Site,
  fingerprints: readonly string[],
  user: string | undefined,
): Promise<void> {
  const { settings, users } = await site.config();
  const changed = fingerprints.filter((fingerprint) => users.get(fingerprint) !== user);
  if (changed.length === 0) return;
  const entries = changed.map<Change>((fingerprint) => [fingerprint, user]);
  editDictionary(site.path(settings.users_file), entries, parseSigner);
  endSignInsOf(site, changed);
}

function asWord({ right, pages }: Permission): string {
  return `${right}:${/^[\p{L}\p{N}_/*.+$-]+$/u.test(pages) ? pages : `"${pages.replace(/["\\]/g, '\\$&')}"`}`;
}

/** A list stays a list, and the items that stay keep their spelling. */
function asValue(wanted: ReadonlyMap<string, Permission>, items?: string[]): string | string[] {
  if (!items) return [...wanted.values()].map(asWord).join(' ');
  const namesIn = (item: string): string[] => parsePermissionItem(item).map(formatPermission);
  const kept = items.filter((item) => namesIn(item).every((name) => wanted.has(name)));
  const held = new Set(kept.flatMap(namesIn));
  return [
    ...kept,
    ...[...wanted].flatMap(([name, permission]) => (held.has(name) ? [] : asWord(permission))),
  ];
}

const within = (inner: Permission, outer: Permission): boolean =>
  inner.right === outer.right && covers(outer.pages, inner.pages);

/** Says which groups give the user any of these permissions, or with none named, any at all. */
function heldThroughGroups(config: Config, user: string, named: readonly Permission[]): string | undefined {
  const forUser = (all: readonly Permission[] = []): Permission[] =>
    all.flatMap((written) => permissionFor(user, written) ?? []);
  const isDenied = (held: Permission): boolean =>
    named.length === 0 || forUser(named).some((denied) => within(held, denied) || within(denied, held));
  const sentences = groupsOf(config, user).flatMap((group) => {
    const given = forUser(config.grants.get(`@${group}`))
      .filter(isDenied)
      .map(formatPermission);
    return given.length > 0 ? `The group @${group} still gives ${user} ${given.join(', ')}.` : [];
  });
  const remedy = `Deny that to the group, or take ${user} out of it in ${config.settings.groups_file}.`;
  return sentences.length > 0 ? [...sentences, remedy].join(' ') : undefined;
}

/** What stays of the line for `name`. To name nothing is to deny all. */
function afterDenial(config: Config, name: string, named: Permission[]): Permission[] {
  const [held, remaining] = [config.grants.get(name), heldThroughGroups(config, name, named)];
  if (!held) {
    requireUserName(name);
    throw new InputError(
      `"${name}" has no permissions of its own, so nothing was changed. ${remaining ?? `${config.settings.actions_file} lists those who have some.`}`,
    );
  }
  if (named.length === 0) return [];
  // In a user's own line, `$user` and their name are the same.
  const meant = (written: Permission): Permission =>
    (groupNamed(name, config) === undefined && permissionFor(name, written)) || written;
  const isWithin = (inner: Permission, outer: Permission): boolean => within(meant(inner), meant(outer));
  const kept = held.filter((permission) => !named.some((denied) => isWithin(permission, denied)));
  const wider = kept.find((permission) => named.some((denied) => isWithin(denied, permission)));
  if (wider)
    throw new InputError(
      `${formatPermission(wider)} would still allow it, so nothing was changed. Deny that instead, and allow the pages that should stay.`,
    );
  const unheld = named.find((denied) => !held.some((permission) => isWithin(permission, denied)));
  if (!unheld) return kept;
  const holding = held.map(formatPermission).join(', ') || 'no permissions';
  throw new InputError(
    remaining === undefined
      ? `${name} does not have ${formatPermission(unheld)}, so nothing was changed. Check its spelling: ${name} has ${holding}.`
      : `The line of ${name} does not have ${formatPermission(unheld)}, so nothing was changed. ${remaining}`,
  );
}

/** A user, or `@group`. */
async function checkedGrantee(site: Site, name: string): Promise<string> {
  const config = await site.config();
  const group = groupNamed(name, config);
  if (group === undefined) return checkedUserName(site, name);
  if (config.groups.has(group)) return name;
  const others = [...config.groups.keys()].map((known) => `@${known}`).join(', ');
  throw new InputError(
    `There is no group "${group}", so nothing was changed. Make it with "moinspool user add NAME --group GROUP"${others && `, or name one of: ${others}`}.`,
  );
}

/**
 * Grants or withdraws permissions of a user or of `@group`, and returns those on its line. If a group still gives
 * what was denied to a user, it throws once their own line is changed.
 */
export async function changePermissions(
  site: Site,
  change: 'allow' | 'deny',
  typed: string,
  items: readonly string[],
): Promise<string[]> {
  const name =
    change === 'allow' ? await checkedGrantee(site, typed.normalize('NFC')) : typed.normalize('NFC');
  const [named, config] = [items.flatMap(parsePermissionItem), await site.config()];
  const all =
    change === 'allow' ? [...(config.grants.get(name) ?? []), ...named] : afterDenial(config, name, named);
  const wanted = new Map(all.map((permission) => [formatPermission(permission), permission]));
  editDictionary(site.path(config.settings.actions_file), [[name, (items) => asValue(wanted, items)]]);
  const remaining = change === 'deny' && heldThroughGroups(config, name, named);
  if (remaining) throw new InputError(`That was taken off the line of ${name}. ${remaining}`);
  return [...wanted.keys()];
}
