// Lines of groups.yaml and actions.yaml that give nobody what they seem to give.
import { groupNamed, permissionFor } from '../../config/groups.js';
import type { Config } from '../../config/load.js';
import { formatPermission } from '../../config/permissions.js';
import { unlessFaulty } from '../../errors/failures.js';
import { listPages } from '../../history/page-record.js';
import type { Site } from '../../site/site.js';

const remedy = 'Correct the name, or add them with "moinspool user add".';

const knownUsers = ({ users, signingUsers }: Config): Set<string> =>
  new Set([...users.values(), ...signingUsers.keys()]);

function unknownMembers(config: Config, group: string): string[] {
  const known = knownUsers(config);
  return (config.groups.get(group) ?? [])
    .filter((member) => !known.has(member))
    .map(
      (member) =>
        `${config.settings.groups_file} puts ${member} into the group ${group}, but there is no such user. ${/[\s,;]/.test(member) ? 'If these are several, write them as [one, other].' : remedy}`,
    );
}

/** Of the line in actions.yaml for a user or `@group`. */
export function doubtsAboutGrant(config: Config, name: string): string[] {
  const { settings, groups, grants } = config;
  const group = groupNamed(name, config);
  const users = group === undefined ? [name] : groups.get(group);
  if (!users)
    return [
      `${settings.actions_file} names the group ${name}, which is not in ${settings.groups_file}. Correct the name, or give it a member with "moinspool user add NAME --group GROUP".`,
    ];
  const withheld = users.flatMap((user) =>
    (grants.get(name) ?? [])
      .filter((written) => !permissionFor(user, written))
      .map(
        (written) =>
          `${formatPermission(written)} gives ${user} nothing, since that name cannot stand in it. Allow ${user} a page by its name.`,
      ),
  );
  return [...(group === undefined ? [] : unknownMembers(config, group)), ...withheld];
}

function pagesLikePlaceholder(site: Site, { settings, grants }: Config): string[] {
  if (![...grants.values()].flat().some(({ pages }) => /(?<!\$)\$user/.test(pages))) return [];
  // What cannot be read is among the obstacles.
  const pages = unlessFaulty(() => listPages(site, settings.page_extension)) ?? [];
  return pages.filter((page) => page.includes('$user'));
}

export function doubtsAboutPeople(site: Site, config: Config): string[] {
  const { settings, groups, grants } = config;
  const known = knownUsers(config);
  const doubts = [
    ...[...grants.keys()]
      .filter((name) => !known.has(name) && groupNamed(name, config) === undefined)
      .map((name) => `${settings.actions_file} names ${name}, who has no key or address. ${remedy}`),
    ...[...groups.keys()].flatMap((group) => unknownMembers(config, group)),
    ...[...grants.keys()].flatMap((name) => doubtsAboutGrant(config, name)),
    ...pagesLikePlaceholder(site, config).map(
      (page) =>
        `In ${settings.actions_file}, "$user" stands for each user's own name. Where the page ${page} is meant, write "$$user".`,
    ),
  ];
  return [...new Set(doubts)];
}
