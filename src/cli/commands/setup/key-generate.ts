import fs from 'node:fs';
import { changeConfiguration } from '../../../admin/hold.js';
import { describeKeys, type HeldKey } from '../../../admin/keys/held-keys.js';
import { importKeys } from '../../../admin/keys/key-folder.js';
import { replaceFile } from '../../../disk/write.js';
import { InputError, UsageError } from '../../../errors/failures.js';
import { keysIn } from '../../../keys/given-keys.js';
import { readPassphrase } from '../../../keys/passphrase.js';
import { parseMailboxes } from '../../../mime/addresses.js';
import type { Generate, KeyTerms } from '../../../schemes/row.js';
import { schemeNamed } from '../../../schemes/table.js';
import type { Site } from '../../../site/site.js';
import { type Call, defineCommand, jsonOption } from '../../command.js';
import { durationOption } from '../../input.js';
import { reportKeys } from '../../keys/key-report.js';
import { unlockedSite } from '../../terminal/site-passphrase.js';

const options = {
  user: { value: 'NAME', help: 'Map the key to this user' },
  'site-key': { help: "Make it the site's own key; the old one still decrypts" },
  smime: { help: "Make an S/MIME certificate; the site's own, unless --user or --output is given" },
  output: { value: 'FILE', help: 'Write the secret key to this new file; needs no site' },
  expires: { value: 'TIME', help: 'Its lifetime, such as 2y' },
  ...jsonOption,
} as const;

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

async function inKeyring(
  site: Site,
  generate: Generate,
  call: Call<typeof options>,
  terms: KeyTerms,
): Promise<HeldKey[]> {
  const { user, smime } = call.options;
  const asSiteKey = call.options['site-key'] ?? (smime && user === undefined);
  const userId = call.args[0] ?? (smime && asSiteKey ? await siteUserId(site) : (user ?? 'moinspool site'));
  // The new key is locked as the site's others are.
  const { keys, status } = await generate(userId, {
    ...terms,
    passphrase: (await site.keyring()).passphrase(),
  });
  return importKeys(site, keysIn(schemeNamed(status.scheme), keys), { user, asSiteKey });
}

export default defineCommand({
  summary: "Make a key pair or a certificate in the site's keyring, or in a file",
  args: '[USER-ID]',
  options,
  example: "moinspool key generate 'Build server <ci@example.org>' --user ci",
  async run(call) {
    const { user, output, json, smime = false, 'site-key': asSiteKey } = call.options;
    if (!asSiteKey && !smime) required(call.args[0] ?? user);
    const { generate } = await (smime
      ? import('../../../schemes/smime/key-tools.js')
      : import('../../../schemes/openpgp/key-tools.js'));
    const terms = { lifetime: durationOption('expires', call.options.expires), now: Date.now() };
    if (output === undefined) {
      const site = await unlockedSite(call);
      reportKeys(await changeConfiguration(site, () => inKeyring(site, generate, call, terms)), json);
      return;
    }
    if (user !== undefined || asSiteKey)
      throw new UsageError('--output changes no site. Leave out --user and --site-key.');
    if (fs.existsSync(output)) throw new InputError(`${output} exists already. Name a new file.`);
    const passphrase = readPassphrase(call.options['passphrase-file']);
    const made = await generate(required(call.args[0]), { ...terms, passphrase });
    replaceFile(output, made.secretText(), 0o600);
    reportKeys([{ ...made.status, secret: true, site: false }], json);
  },
});
