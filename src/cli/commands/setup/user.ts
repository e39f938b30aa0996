import { quote } from 'shlex';
import { changeConfiguration } from '../../../admin/hold.js';
import { addUser } from '../../../admin/people/add.js';
import { type ListedUser, listUsers } from '../../../admin/people/list.js';
import { removeUser } from '../../../admin/people/remove.js';
import { vouching } from '../../../protocol/vouching.js';
import { defineCommand } from '../../command.js';
import { siteOf } from '../../input.js';
import { readKeysToImport, unlockOption, warnAboutImport, warnAboutLeftOut } from '../../keys/key-import.js';
import { describeKey } from '../../keys/key-report.js';
import { type Lines, report, warn } from '../../output.js';

const either = (domains: readonly string[]): string => domains.join(' or ');

function linesOn({ user, keys, addresses, groups, permissions, subscriptions }: ListedUser): Lines {
  return [
    user,
    keys.map((key) => `  key: ${describeKey({ ...key, user: undefined }).trimEnd()}`),
    addresses.map(({ address, vouchedBy }) => `  address: ${address}, ${vouching(either(vouchedBy))}`),
    keys.length + addresses.length === 0 && '  has no key or address yet',
    groups.length > 0 && `  groups: ${groups.join(', ')}`,
    `  may: ${permissions.join(', ') || 'nothing yet'}`,
    subscriptions.length > 0 && `  follows: ${subscriptions.join(', ')}`,
  ];
}

/** What the administrator should know of what was just done, and what is left to do. */
function adviceOn({ user, addresses, groups, permissions }: ListedUser, tookAddress: boolean): Lines {
  const grantee = groups[0] === undefined ? user : `@${groups[0]}`;
  return [
    (tookAddress ? addresses : []).map(
      ({ address, vouchedBy }) =>
        `The site takes the word of ${either(vouchedBy)} that mail from ${address} is ${user}'s, so whoever controls that mailbox or that domain can act as ${user}.`,
    ),
    permissions.length === 0 &&
      `To let ${user} read, add and correct, run: moinspool allow ${quote(grantee)} 'Read:*' 'Update:*' 'Replace:*'`,
  ];
}

export const userAddCommand = defineCommand({
  summary: 'Add a user, or give one more keys, addresses or groups; it grants no permission',
  args: 'NAME',
  options: {
    key: {
      value: 'FILE',
      multiple: true,
      help: 'An OpenPGP key, SSH key or S/MIME certificate; "-" is standard input',
    },
    address: {
      value: 'ADDRESS',
      multiple: true,
      help: "Take the provider's signature (DKIM) on mail from this address for the user's",
    },
    'signed-by': {
      value: 'DOMAIN',
      multiple: true,
      implies: 'address',
      help: 'Take the signature of this domain for that address too',
    },
    group: {
      value: 'GROUP',
      multiple: true,
      help: 'Put the user into this group, which may be new',
    },
    ...unlockOption,
  },
  example: 'moinspool user add carol --address carol@mail.example --group team',
  async run(call) {
    const { key = [], address: addresses, 'signed-by': signedBy, group: groups, json } = call.options;
    const { site, given } = await readKeysToImport(call, key);
    const added = await changeConfiguration(site, () =>
      addUser(site, call.args[0] ?? '', { keys: given, addresses, signedBy, groups }),
    );
    report(json, added, () => [linesOn(added), adviceOn(added, addresses !== undefined)]);
    warnAboutLeftOut(given);
    if (key.length > 0) await warnAboutImport(site, added.keys, json);
  },
});

export const userListCommand = defineCommand({
  summary: 'List the users, with their keys, addresses, groups, subscriptions and all that they may do',
  example: 'moinspool user list',
  async run(call) {
    const users = await listUsers(siteOf(call));
    report(call.options.json, users, () => users.map(linesOn));
  },
});

export const userRemoveCommand = defineCommand({
  summary:
    "End a user's keys, addresses, permissions, groups, subscriptions, invitations and sessions; their history stays",
  args: 'NAME',
  example: 'moinspool user remove carol',
  async run(call) {
    const { removed, kept } = await removeUser(siteOf(call), call.args[0] ?? '');
    report(call.options.json, { removed, kept }, () => [`Removed ${removed}.`]);
    for (const key of kept)
      warn(
        `The key ${key} gives no rights any more. It stays in the keyring, since the site holds its secret, or needs it for a recipient or another key.`,
      );
  },
});
