import {
  addRecipient,
  type ListedRecipient,
  listRecipients,
  removeRecipient,
} from '../../../admin/recipients.js';
import { InputError, UsageError } from '../../../errors/failures.js';
import type { Key } from '../../../schemes/openpgp/keys/key.js';
import { defineCommand } from '../../command.js';
import { administer, siteOf } from '../../input.js';
import { gpgOption, type KeyCall, publicKeysFor } from '../../keys/key-arguments.js';
import { report, warn } from '../../output.js';

const types = ['page', 'url', 'relay', 'mail', 'none'] as const;

function typeNamed(word: string): (typeof types)[number] {
  const type = types.find((known) => known === word.toLowerCase());
  if (type) return type;
  throw new UsageError(`"${word}" is not a type of recipient. Use one of: ${types.join(', ')}.`);
}

async function onlyKey(call: KeyCall, name: string): Promise<Key> {
  const [key, second] = await publicKeysFor(call, name, 'encrypt');
  if (key && !second) return key.toPublic();
  throw new InputError(`${name} holds several keys. Import it, and give the fingerprint of one.`);
}

export const recipientAddCommand = defineCommand({
  summary: 'Give a name or a mail address a destination, and a key to encrypt to',
  args: 'NAME TYPE LOCATION [KEY]',
  details: {
    'After NAME, write one of': {
      'page PAGE [KEY]': 'The store of a page on this site',
      'url URL KEY': 'A page of another site, which takes mail by HTTP',
      'relay RELAY KEY': 'The same through a relay; --url says where a new one is',
      'mail ADDRESS KEY': 'A mail address',
      'none KEY': "Nowhere: the mail stays in the target page's store",
    },
    'KEY is one of': {
      FILE: 'A key file; the keyring gets its public key',
      FINGERPRINT: 'A key in the keyring; its ID or its user names it too',
    },
  },
  options: {
    user: { value: 'USER', help: "Add it to this user's own recipients" },
    url: { value: 'URL', help: "The relay's address, for relays.yaml" },
    replace: { help: 'Change a recipient or a relay that exists' },
    ...gpgOption,
  },
  example: 'moinspool recipient add wiki@example.org relay hub wiki.asc --url https://hub.example.org/',
  async run(call) {
    const { url, replace, json } = call.options;
    const user = call.options.user?.normalize('NFC');
    const [name = '', word = '', ...rest] = call.args;
    const type = typeNamed(word);
    const [location, keyName, extra] = type === 'none' ? [undefined, ...rest] : rest;
    if (extra !== undefined)
      throw new UsageError('The type none has no LOCATION. Write "moinspool recipient add NAME none KEY".');
    if (keyName === undefined && type !== 'page')
      throw new UsageError(
        'KEY is missing. Mail for this recipient is encrypted, so name a key file or a key in the keyring.',
      );
    if (url !== undefined && type !== 'relay')
      throw new UsageError('--url is only for the type relay. Leave it out.');
    const { settings } = await siteOf(call).config();
    const key = keyName === undefined ? undefined : await onlyKey(call, keyName);
    const added = await administer(call, (site) =>
      addRecipient(site, { name, user, type, location, key, url, replace }),
    );
    report(json, added, () => [describeRecipient(added)]);
    if (!json && user === undefined && type !== 'page' && type !== 'none' && !settings.relaying_user)
      warn(
        '"send --as" can use it. To pass on other people\'s mail for it too, set relaying_user in site.yaml.',
      );
  },
});

function describeRecipient({ name, user, type, location, url, fingerprint }: ListedRecipient): string {
  const words = [type, location, url && `(${url})`, fingerprint];
  return `${name}${user === undefined ? '' : ` (${user}'s own)`}: ${words.filter(Boolean).join(' ')}`;
}

export const recipientListCommand = defineCommand({
  options: { user: { value: 'USER', help: "Only this user's own recipients" } },
  example: 'moinspool recipient list --user alice',
  async run(call) {
    const recipients = await listRecipients(siteOf(call), call.options.user?.normalize('NFC'));
    report(call.options.json, recipients, () => recipients.map(describeRecipient));
  },
});

export const recipientRemoveCommand = defineCommand({
  args: 'NAME',
  options: {
    user: { value: 'USER', help: "From this user's own recipients" },
    force: { help: 'Even if mail for it waits to go out' },
  },
  example: 'moinspool recipient remove wiki@example.org',
  async run(call) {
    const { force, json } = call.options;
    const user = call.options.user?.normalize('NFC');
    const removed = await administer(call, (site) =>
      Promise.resolve(removeRecipient(site, call.args[0] ?? '', { user, force })),
    );
    report(json, { removed, user }, () => [`Removed ${removed}.`]);
  },
});
