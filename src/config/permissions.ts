import { split } from 'shlex';
import { InputError, messageOf } from '../errors/failures.js';
import { type PageName, parsePageName } from '../protocol/page-name.js';
import type { Value } from './dictionary.js';

const rights = ['Update', 'Replace', 'Store', 'Fetch', 'Delete', 'Read'] as const;

export type Right = (typeof rights)[number];

export interface Permission {
  right: Right;
  /** A page, `Parent/*` or `*`. */
  pages: string;
}

const example = 'Write ACTION:PAGE, such as Update:Notes or Store:"Team inbox".';

/** A page, `Parent/*` or `*`. */
export function parsePattern(pages: string): PageName {
  const pattern = pages.trim();
  if (pattern.replace(/(?:^|\/)\*$/, '').includes('*')) {
    throw new InputError(
      `"${pattern}" has a "*" inside. Write "*" for all pages, or "Parent/*" for those below one.`,
    );
  }
  return parsePageName(pattern);
}

function permission(action: string, pages: string): Permission {
  const right = rights.find((name) => name.toLowerCase() === action.trim().toLowerCase());
  if (!right) throw new InputError(`"${action}" is not an action. Use one of: ${rights.join(', ')}.`);
  try {
    return { right, pages: parsePattern(pages) };
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`"${action}:${pages}" names no valid page. ${messageOf(error)}`);
  }
}

function parseWord(word: string): Permission {
  const colon = word.indexOf(':');
  if (colon < 0) throw new InputError(`"${word}" lacks an action or a page. ${example}`);
  return permission(word.slice(0, colon), word.slice(colon + 1));
}

/** Splits a line as a shell would. */
export function splitWords(line: string): string[] {
  try {
    return split(line);
  } catch {
    throw new InputError(
      'A quotation mark is not closed. Close it, or put double quotes around a name with an apostrophe.',
    );
  }
}

const actionStart = `(?:${rights.join('|')}):`;

/** Refuses what looks like a list with commas, since a comma may also end a page's name. */
function parseLine(line: string): Permission[] {
  if (new RegExp(`[,;]\\s*${actionStart}`, 'i').test(line)) {
    throw new InputError(
      'Permissions on one line are parted by spaces. Remove the commas, or put [ ] around the list.',
    );
  }
  return splitWords(line).map(parseWord);
}

/** One item of a list, or one argument of a command: its page needs no quotes, but may have them. */
export function parsePermissionItem(item: string): Permission[] {
  return new RegExp(`^\\w+:["']|\\s${actionStart}`, 'i').test(item) ? parseLine(item) : [parseWord(item)];
}

/** A value of actions.yaml: a line, a list, or a map from action to pages. */
export function parsePermissions(value: Value): Permission[] {
  if (typeof value === 'string') return parseLine(value);
  if (Array.isArray(value)) {
    return value.flatMap((item) =>
      typeof item === 'string' ? parsePermissionItem(item) : parsePermissions(item),
    );
  }
  return Object.entries(value).flatMap(([action, pages]) =>
    [pages].flat().map((page) => {
      if (typeof page === 'string') return permission(action, page);
      throw new InputError(`"${action}" needs a page or a list of pages.`);
    }),
  );
}

export function formatPermission({ right, pages }: Permission): string {
  return `${right}:${pages}`;
}

export function covers(pattern: string, page: string): boolean {
  return pattern.endsWith('*') ? page.startsWith(pattern.slice(0, -1)) : pattern === page;
}

export function isPermitted(
  permissions: readonly Permission[] | undefined,
  right: Right,
  page: PageName,
): boolean {
  return permissions?.some((held) => held.right === right && covers(held.pages, page)) ?? false;
}

/** What decides which pages are public. */
export interface Publicity {
  settings: { web?: { public: readonly string[] } };
  /** `stamp` is that of the page's file, from a caller that has it. */
  closed: { has(page: PageName, stamp?: string): boolean };
}

/** It tells nothing of the page itself, so it may be told to anyone. */
export function hasPublicName({ web }: Publicity['settings'], page: PageName): boolean {
  return web?.public.some((pattern) => covers(pattern, page)) ?? false;
}

/** Whether the web view shows the page to anyone. */
export function isPublic({ settings, closed }: Publicity, page: PageName, stamp?: string): boolean {
  return hasPublicName(settings, page) && !closed.has(page, stamp);
}

/** Without a user, this asks about the public. */
export function mayRead(
  config: Publicity & { actions: ReadonlyMap<string, Permission[]> },
  user: string | undefined,
  page: PageName,
  stamp?: string,
): boolean {
  return (
    (user !== undefined && isPermitted(config.actions.get(user), 'Read', page)) ||
    isPublic(config, page, stamp)
  );
}
