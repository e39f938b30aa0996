// Changes to users.yaml and actions.yaml. The caller holds the configuration lock.
import { type Document, isScalar, isSeq } from 'yaml';
import {
  commentsIn,
  editedDictionary,
  findEntry,
  keyText,
  removeEntries,
  setValue,
} from '../config/dictionary.js';
import { isUserName, parseFingerprint, userNameRule } from '../config/names.js';
import {
  covers,
  formatPermission,
  parsePermissionItem,
  parsePermissions,
  type Permission,
} from '../config/permissions.js';
import { replaceFile } from '../disk/write.js';
import { InputError, UsageError } from '../errors/failures.js';
import type { Site } from '../site/site.js';

function editDictionary(file: string, edit: (document: Document) => void): void {
  replaceFile(file, editedDictionary(file, edit));
}

/** The name as the dictionaries spell it. One that differs from a known name only in case is a slip. */
export async function checkedUserName(site: Site, text: string): Promise<string> {
  const name = text.normalize('NFC');
  if (!isUserName(name)) throw new UsageError(`"${name}" is not a user name. ${userNameRule}`);
  const { users, actions } = await site.config();
  const known = [...users.values(), ...actions.keys()];
  const similar = known.find((other) => other.toLowerCase() === name.toLowerCase());
  if (similar === undefined || known.includes(name)) return name;
  throw new InputError(`There is a user "${similar}" already. Use that spelling, or another name.`);
}

/** Maps each key to `user`, or with none, to nobody. */
export async function mapKeysToUser(
  site: Site,
  fingerprints: readonly string[],
  user: string | undefined,
): Promise<void> {
  const { settings, users } = await site.config();
  const changed = fingerprints.filter((fingerprint) => users.get(fingerprint) !== user);
  if (changed.length === 0) return;
  editDictionary(site.path(settings.users_file), (document) => {
    for (const fingerprint of changed) {
      const matches = (key: string): boolean => parseFingerprint(key) === fingerprint;
      if (user === undefined) removeEntries(document, matches);
      else setValue(document, matches, fingerprint, user);
    }
  });
}

function asLine(permissions: readonly Permission[]): string {
  const quoted = (pages: string): string =>
    /^[\p{L}\p{N}_/*.+-]+$/u.test(pages) ? pages : `"${pages.replace(/["\\]/g, '\\$&')}"`;
  return permissions.map(({ right, pages }) => `${right}:${quoted(pages)}`).join(' ');
}

function writePermissions(document: Document, user: string, wanted: ReadonlyMap<string, Permission>): void {
  const matches = (key: string): boolean => key === user;
  const old = findEntry(document, matches)?.value;
  if (isSeq(old) && old.items.every(isScalar)) {
    // A list stays a list, and the items that stay keep their comments.
    const missing = new Map(wanted);
    const held = (item: unknown): string[] => parsePermissions([keyText(item)]).map(formatPermission);
    const kept = old.items.filter((item) => held(item).every((name) => missing.has(name)));
    const dropped = old.items.filter((item) => !kept.includes(item));
    for (const name of kept.flatMap(held)) missing.delete(name);
    old.items = [...kept, ...[...missing.values()].map((added) => document.createNode(asLine([added])))];
    old.comment = [...dropped.flatMap(commentsIn), old.comment ?? []].flat().join('\n') || null;
    return;
  }
  setValue(document, matches, user, asLine([...wanted.values()]));
}

const within = (inner: Permission, outer: Permission): boolean =>
  inner.right === outer.right && covers(outer.pages, inner.pages);

/** What stays of `held`. To name nothing is to deny all. */
function afterDenial(user: string, held: Permission[], named: Permission[]): Permission[] {
  if (named.length === 0) return [];
  const kept = held.filter((permission) => !named.some((denied) => within(permission, denied)));
  const wider = kept.find((permission) => named.some((denied) => within(denied, permission)));
  if (wider)
    throw new InputError(
      `${formatPermission(wider)} would still allow it, so nothing was changed. Deny that instead, and allow the pages that should stay.`,
    );
  const unheld = named.find((denied) => !held.some((permission) => within(permission, denied)));
  if (!unheld) return kept;
  const holding = held.map(formatPermission).join(', ') || 'no permissions';
  throw new InputError(
    `${user} does not have ${formatPermission(unheld)}, so nothing was changed. Check its spelling: ${user} has ${holding}.`,
  );
}

/** Grants or withdraws permissions, and returns those that the user then has. */
export async function changePermissions(
  site: Site,
  change: 'allow' | 'deny',
  name: string,
  items: readonly string[],
): Promise<string[]> {
  const user = change === 'allow' ? await checkedUserName(site, name) : name.normalize('NFC');
  const named = items.flatMap(parsePermissionItem);
  const { settings, actions } = await site.config();
  if (change === 'deny' && !actions.has(user)) {
    if (!isUserName(user)) throw new UsageError(`"${user}" is not a user name. ${userNameRule}`);
    throw new InputError(
      `"${user}" has no permissions, so nothing was changed. ${settings.actions_file} lists the users who have some.`,
    );
  }
  const held = actions.get(user) ?? [];
  const all = change === 'allow' ? [...held, ...named] : afterDenial(user, held, named);
  const wanted = new Map(all.map((permission) => [formatPermission(permission), permission]));
  editDictionary(site.path(settings.actions_file), (document) => writePermissions(document, user, wanted));
  return [...wanted.keys()];
}
