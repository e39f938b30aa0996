import fs from 'node:fs';
import { changeConfiguration } from '../../../admin/hold.js';
import { describeKeys, findHeld, type HeldKey } from '../../../admin/keys/held-keys.js';
import { invite } from '../../../admin/keys/invite.js';
import { importKeys, removeKey } from '../../../admin/keys/key-folder.js';
import { checkedUserName } from '../../../admin/rights.js';
import { replaceFile } from '../../../disk/write.js';
import { InputError, UsageError } from '../../../errors/failures.js';
import { type GivenKeys, heldIn, keysIn } from '../../../keys/given-keys.js';
import { readPassphrase } from '../../../keys/passphrase.js';
import { parseMailboxes } from '../../../mime/addresses.js';
import { buildKeyMail } from '../../../protocol/key-mail.js';
import type { KeyTools, Scheme } from '../../../schemes/row.js';
import { allSchemes, defaultScheme, schemeNamed } from '../../../schemes/table.js';
import type { Site } from '../../../site/site.js';
import { type Call, defineCommand } from '../../command.js';
import { administer, durationFormat, readStandardInput, siteOf, siteOrExportOf } from '../../input.js';
import { gpgOption, keysFor, onlyRevocation } from '../../keys/key-arguments.js';
import { readKeysToImport, unlockOption, warnAboutImport, warnAboutLeftOut } from '../../keys/key-import.js';
import { reportKeys } from '../../keys/key-report.js';
import { printData, report, warn } from '../../output.js';
import { unlockedSite } from '../../terminal/site-passphrase.js';

const importOptions = {
  user: { value: 'NAME', help: 'Map the keys to this user' },
  'site-key': {
    conflicts: 'from-rejected',
    help: "Make this secret key, or certificate with its key, the site's own",
  },
  ...unlockOption,
  'from-rejected': { value: 'NAME', help: 'Take the key that this refused mail carries, in place of a FILE' },
  fingerprint: {
    value: 'F',
    implies: 'from-rejected',
    multiple: true,
    help: 'The fingerprint of that key, once you have compared it with its owner',
  },
} as const;

async function fromFiles(call: Call<typeof importOptions>): Promise<HeldKey[]> {
  const { user, 'site-key': asSiteKey } = call.options;
  if (call.args.length === 0)
    throw new UsageError('FILE is missing. Name a key file, or a refused mail with --from-rejected.');
  const { site, given } = await readKeysToImport(call, call.args);
  const keys = await changeConfiguration(site, () => importKeys(site, given, { user, asSiteKey }));
  warnAboutLeftOut(given);
  return keys;
}

async function fromRejected(call: Call<typeof importOptions>, name: string): Promise<HeldKey[]> {
  const { user, fingerprint, json } = call.options;
  if (call.args.length > 0) throw new UsageError('--from-rejected takes no FILE. Leave it out.');
  if (user === undefined || !fingerprint) {
    throw new UsageError(
      `--from-rejected needs --user and --fingerprint. "moinspool rejected show ${name}" prints the fingerprint. Compare it with the key's owner, but not by mail.`,
    );
  }
  const { admitFromRejected } = await import('../../../admin/keys/admit.js');
  const site = await unlockedSite(call);
  const keys = await changeConfiguration(site, () => admitFromRejected(site, name, user, fingerprint));
  const held = (await site.config()).actions.get(keys[0]?.user ?? '') ?? [];
  const first = held.length > 0 ? '' : `Give ${user} permissions with "moinspool allow". Then `;
  if (!json) warn(`${first}"moinspool rejected retry ${name}" takes the mail again.`);
  return keys;
}

export const keyImportCommand = defineCommand({
  summary: 'Add or merge keys, revocations, SSH keys and certificates; "-" is standard input',
  args: '[FILE]...',
  options: importOptions,
  example: 'gpg --export alice@example.org | moinspool key import - --user alice',
  async run(call) {
    const { json, 'from-rejected': name } = call.options;
    const keys = await (name === undefined ? fromFiles(call) : fromRejected(call, name));
    reportKeys(keys, json);
    await warnAboutImport(siteOf(call), keys, json);
  },
});

/** An option with a scheme's name chooses that one. */
const chosenScheme = (options: object) =>
  allSchemes.find(({ name }) => Reflect.get(options, name)) ?? schemeNamed();

async function siteKeyIn(site: Site, { name: scheme }: Scheme): Promise<GivenKeys> {
  const keyring = await site.keyring();
  const lack = keyring.lackOfSiteKey(scheme);
  if (lack) throw new InputError(lack.toAdministrator);
  return heldIn(keyring, await findHeld(site, keyring.part(scheme).siteFingerprint()));
}

export const keyExportCommand = defineCommand({
  summary: "Print an armored public key or a certificate; the site's by default",
  args: '[KEY]',
  options: {
    mime: { help: 'As a message, to be signed and sent to a site' },
    secret: {
      help: "As a message with an invitation's secret from standard input, to be encrypted to the site",
    },
    smime: { help: "The site's or the user's S/MIME certificate, in PEM" },
    ...gpgOption,
  },
  hasReport: false,
  example: 'moinspool key export > site.asc',
  async run(call) {
    const { mime, secret: wantsSecret } = call.options;
    const [wanted, [name]] = [chosenScheme(call.options), call.args];
    const given = await (name === undefined
      ? siteKeyIn(siteOrExportOf(call), wanted)
      : keysFor(call, name, wanted.name));
    const scheme = given[wanted.name] ? wanted : schemeNamed(allSchemes.find((one) => given[one.name])?.name);
    if (scheme !== wanted && wanted.name !== defaultScheme)
      throw new InputError(
        `"${name ?? ''}" stands for no ${wanted.wording.label} ${wanted.wording.noun}. Leave out --${wanted.name}, or see "moinspool key list".`,
      );
    if (scheme.name !== defaultScheme && (mime ?? wantsSecret))
      throw new UsageError(
        `A ${scheme.wording.noun} needs no message of its own: any mail that it signs carries it.`,
      );
    const armored = await (await scheme.keyTools()).exported(given[scheme.name] ?? [], Date.now());
    if (armored === '') throw onlyRevocation(name ?? '');
    const secret = wantsSecret ? (await readStandardInput()).toString().trim() : undefined;
    if (secret === '')
      throw new InputError(
        'The secret is empty. Give the one from "moinspool key invite" on standard input.',
      );
    printData(mime || secret ? buildKeyMail(armored, secret, Date.now()) : armored);
  },
});

function required(userId: string | undefined): string {
  if (userId !== undefined) return userId;
  throw new UsageError("Name the key's owner, such as 'Build server <ci@example.org>'.");
}

/** The name and address for a second key of the site's own: those on its first, or its first address. */
async function siteUserId(site: Site): Promise<string> {
  const [{ settings }, keyring] = [await site.config(), await site.keyring()];
  const [key] = await describeKeys(site, [keyring.openpgp.siteKey ?? []].flat());
  const [mailbox] = parseMailboxes(key?.userIds[0]);
  const address = settings.addresses[0] ?? mailbox?.address ?? '';
  return `"${mailbox?.name.replace(/["\\]/g, '') ?? ''}" <${address}>`;
}

export const keyGenerateCommand = defineCommand({
  summary: "Make a key pair or a certificate in the site's keyring, or in a file",
  args: '[USER-ID]',
  options: {
    user: { value: 'NAME', conflicts: 'output', help: 'Map the key to this user' },
    'site-key': { conflicts: 'output', help: "Make it the site's own key; the old one still decrypts" },
    smime: { help: "Make an S/MIME certificate; the site's own, unless --user or --output is given" },
    output: { value: 'FILE', help: 'Write the secret key to this new file; needs no site' },
    expires: { value: 'TIME', format: durationFormat, help: 'Its lifetime, such as 2y' },
  },
  example: "moinspool key generate 'Build server <ci@example.org>' --user ci",
  async run(call) {
    const { user, output, json, expires: lifetime } = call.options;
    const scheme = chosenScheme(call.options);
    // In a scheme that a site can do without, a key is the site's own unless it is given to someone.
    const isSecond = scheme.siteKey?.optional !== undefined;
    const asSiteKey = call.options['site-key'] ?? (isSecond && user === undefined);
    if (!asSiteKey) required(call.args[0] ?? user);
    const { generate } = (await scheme.keyTools()) as Required<KeyTools>;
    const terms = { lifetime, now: Date.now() };
    if (output === undefined) {
      const site = await unlockedSite(call);
      const held = await changeConfiguration(site, async () => {
        const userId =
          call.args[0] ?? (isSecond && asSiteKey ? await siteUserId(site) : (user ?? 'moinspool site'));
        // The new key is locked as the site's others are.
        const { keys } = await generate(userId, {
          ...terms,
          passphrase: (await site.keyring()).passphrase(),
        });
        return importKeys(site, keysIn(scheme, keys), { user, asSiteKey });
      });
      reportKeys(held, json);
      return;
    }
    if (fs.existsSync(output)) throw new InputError(`${output} exists already. Name a new file.`);
    const passphrase = readPassphrase(call.options['passphrase-file']);
    const made = await generate(required(call.args[0]), { ...terms, passphrase });
    replaceFile(output, made.secretText(), 0o600);
    reportKeys([{ ...made.status, secret: true, site: false }], json);
  },
});

export const keyListCommand = defineCommand({
  example: 'moinspool key list --json',
  async run(call) {
    reportKeys(await describeKeys(siteOf(call)), call.options.json);
  },
});

export const keyRemoveCommand = defineCommand({
  args: 'KEY',
  options: { secret: { help: 'Remove its secret half too' } },
  example: 'moinspool key remove 0123456789ABCDEF',
  async run(call) {
    const { removed, twins } = await administer(call, (site) =>
      removeKey(site, call.args[0] ?? '', call.options.secret ?? false),
    );
    report(call.options.json, { removed }, () => [`Removed ${removed}.`]);
    for (const twin of twins)
      warn(
        `The certificate ${twin} has the same key, and still counts. If the key was lost or stolen, remove that too.`,
      );
  },
});

export const keyInviteCommand = defineCommand({
  args: 'USER',
  options: {
    expires: { value: 'TIME', format: durationFormat, help: 'Its lifetime; 7d by default' },
  },
  example: 'moinspool key invite carol --expires 2d',
  async run(call) {
    const { expires: lifetime = 7 * 86_400_000 } = call.options;
    const invitation = await administer(call, async (site) =>
      invite(site, await checkedUserName(site, call.args[0] ?? ''), lifetime),
    );
    report(call.options.json, invitation, () => [invitation.secret]);
    if (!call.options.json)
      warn(
        `Give this secret to ${invitation.user} in private. It enrols one key until ${invitation.expires}.`,
      );
  },
});
